"""What a kind of transaction supplies to the engine."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from bookentry_contracts.codes import Side
from bookentry_contracts.events import Accepted
from bookentry_contracts.instructions.shapes import Dated
from bookentry_contracts.refusals import Refusal
from bookentry_contracts.transactions import Movement, Party
from bookentry_settlement.book import Book, Plan
from bookentry_settlement.live import Hold, Live

M = TypeVar("M")


class Kind(ABC):
    @abstractmethod
    def plan(self, book: Book, halves: Sequence[Accepted]) -> Plan | Refusal:
        """What these instructions would move. This changes nothing."""

    def booked(self, book: Book, live: Live, halves: Sequence[Accepted]) -> None:
        return None

    def settled(self, book: Book, live: Live) -> None:
        return None

    def failed(self, book: Book, live: Live) -> None:
        """It was cancelled, or has lapsed."""
        return


def only(halves: Sequence[Accepted], model: type[M]) -> M:
    (half,) = halves
    assert isinstance(half.instruction, model)
    return half.instruction


def by_side(halves: Sequence[Accepted], model: type[M], first: Side) -> tuple[M, M]:
    """The instruction with that side, then the other. Matching has made their terms equal."""
    one: Any
    other: Any
    one, other = (half.instruction for half in halves)
    assert type(one) is model
    return (one, other) if one.side is first else (other, one)  # type: ignore[attr-defined]


def as_instructed(
    halves: Sequence[Accepted], movements: Iterable[Movement], holds: tuple[Hold, ...] = ()
) -> Plan:
    terms = halves[0].instruction
    assert isinstance(terms, Dated)
    return Plan(
        code=terms.code,
        value_date=terms.value_date,
        value_time=terms.value_time,
        priority=min(half.priority for half in halves),
        parties=tuple(Party(participant=half.instruction.sender, instruction=half.id) for half in halves),
        movements=tuple(movements),
        holds=holds,
    )
