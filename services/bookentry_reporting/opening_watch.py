"""Alerts the operator when the opening waits too long for a side service.

A waiting settlement says nothing, so only the passing of real time can show it. A replay therefore
does not reproduce this alert.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from bookentry_contracts.events import Alerted
from bookentry_contracts.requests import Checkpoint, Opened


@dataclass
class Wait:
    #: The opening that is waiting, until it has been reported.
    opening: datetime | None = None


@dataclass
class OpeningWatch:
    wait: Wait
    patience_seconds: float
    monotonic: Callable[[], float]
    alert: Callable[[Alerted], None]

    def __post_init__(self) -> None:
        self._since = self.monotonic()

    def began(self, event: Checkpoint) -> None:
        if event.opening:
            self.wait.opening, self._since = event.at, self.monotonic()

    def ended(self, _: Opened) -> None:
        self.wait.opening = None

    def look(self) -> None:
        if self.wait.opening and self.monotonic() - self._since > self.patience_seconds:
            reason = "the opening waits for corporate actions or fees: start it, or use open_without"
            self.alert(Alerted(at=self.wait.opening, rule="B-SET-1", reason=reason))
            self.wait.opening = None
