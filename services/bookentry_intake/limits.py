"""Keeps one participant's flood from starving the others or filling Redis. The operator is exempt.

The rate limit only delays: what is over it stays on the stream. When too much has piled up there, the
participant may not add more until half of it is gone. Nothing that it has added is dropped.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

_BYTES_PER_UNIT = 1024
#: Answering these costs far more than taking an instruction.
_QUERY_UNITS = 10
_HEAVY_QUERY_UNITS = 200
_HEAVY_QUERIES = (b'"resend"', b'"invoice"', b'"equity_balances"', b'"equity_instructions"')
_ESCAPED_ASCII = re.compile(rb"\\u00([0-7][0-9A-Fa-f])")


def units(message: bytes) -> int:
    size = 1 + len(message) // _BYTES_PER_UNIT
    if b"\\u" in message:
        message = _ESCAPED_ASCII.sub(lambda found: bytes([int(found[1], 16)]), message)
    if b'"query"' not in message:
        return size
    return size + (_HEAVY_QUERY_UNITS if any(name in message for name in _HEAVY_QUERIES) else _QUERY_UNITS)


@dataclass
class RateLimit:
    """A bucket for each participant that holds one second's units.

    The message that empties it may overdraw it.
    """

    units_per_second: int
    monotonic: Callable[[], float]
    _buckets: dict[str, tuple[float, float]] = field(default_factory=dict)

    def allow(self, participant: str, messages: Iterable[bytes]) -> int:
        """How many of these may be taken now."""
        now, full = self.monotonic(), self.units_per_second
        left, then = self._buckets.get(participant, (full, now))
        left, count = min(full, left + (now - then) * full), 0
        for message in messages:
            if left <= 0:
                break
            left, count = left - units(message), count + 1
        self._buckets[participant] = left, now
        return count


@dataclass
class Backlogs:
    most_messages: int
    most_bytes: int
    full: set[str] = field(default_factory=set)

    def measure(self, participant: str, messages: int, size: int) -> bool:
        """Whether its stream has just been closed or opened."""
        share, was_full = max(messages / self.most_messages, size / self.most_bytes), participant in self.full
        if share >= 1:
            self.full.add(participant)
        elif share <= 0.5:
            self.full.discard(participant)
        return was_full != (participant in self.full)
