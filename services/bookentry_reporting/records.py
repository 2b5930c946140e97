"""An instruction as reporting keeps it: what was said, and what has become of it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from bookentry_contracts.codes import Status

#: A pending transaction can change its cause without end; the first and the latest steps are kept.
_MOST_STEPS = 40


@dataclass(slots=True)
class Record:
    id: int
    #: The participant who may see it, and the stream it came on.
    owner: str | None
    origin: str
    message_id: str | None
    sender: str | None
    year: int
    number: int | None
    code: str | None
    reference: str | None
    #: The instruction, as JSON. Of one rejected at intake, at most its `tx_id`.
    terms: str | None
    original: int | None
    updated_at: datetime
    status: Status = Status.ACCEPTED
    rule: str | None = None
    reason: str = ""
    transaction: str | None = None
    history: list[tuple[datetime, Status, str]] = field(default_factory=list)

    def step(self, at: datetime, status: Status, rule: str | None, reason: str) -> None:
        self.updated_at, self.status, self.rule, self.reason = at, status, rule, reason
        if len(self.history) == _MOST_STEPS:
            del self.history[_MOST_STEPS // 2]
        self.history.append((at, status, reason))

    @property
    def open(self) -> bool:
        return not (self.history and self.status.final)


class Records(Protocol):
    def get(self, record_id: int) -> Record:
        """Any record, open or not."""

    def open(self, record_id: int) -> Record | None:
        """The record, unless it has reached a final status."""

    def add(self, record: Record) -> None: ...

    def save(self, record: Record) -> None: ...
