"""How two halves are compared (B-MAT-1 to B-MAT-3).

An instruction's model lists the fields that must agree. How a field agrees depends only on the field:
cash and times within a tolerance, sides and directions by being opposite, the rest exactly.
"""

from collections.abc import Hashable, Iterator
from datetime import time
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from bookentry_contracts.codes import Side
from bookentry_contracts.events import Difference
from bookentry_contracts.instructions.shapes import Bilateral
from bookentry_contracts.reference import Parameters

CASH_FIELDS = frozenset({"amount", "end_amount", "swap_amount", "interest_amount"})
TIME_FIELDS = frozenset({"value_time", "end_time"})

_SIDE_PAIRS = [(Side.BUYER, Side.SELLER), (Side.LENDER, Side.BORROWER), (Side.PLEDGOR, Side.PLEDGEE)]
_OPPOSITE: dict[str, dict[Any, Any]] = {"side": {a: b for pair in _SIDE_PAIRS for a, b in (pair, pair[::-1])}}


class Fields(NamedTuple):
    exact: tuple[str, ...]
    cash: tuple[str, ...]
    times: tuple[str, ...]


@cache
def _fields(model: type[Bilateral]) -> Fields:
    names = ("code", "value_date", "value_time", *model.matched)
    return Fields(
        tuple(name for name in names if name not in CASH_FIELDS | TIME_FIELDS),
        tuple(name for name in names if name in CASH_FIELDS),
        tuple(name for name in names if name in TIME_FIELDS),
    )


class Terms:
    """One half's side of the bargain."""

    __slots__ = ("cash", "exact", "fields", "instruction", "times", "wanted")

    def __init__(self, instruction: Bilateral) -> None:
        self.instruction = instruction
        self.fields = fields = _fields(type(instruction))
        stated = instruction.__dict__
        self.exact: tuple[Hashable, ...] = tuple([stated[name] for name in fields.exact])
        #: What the other half must state.
        self.wanted: tuple[Hashable, ...] = tuple([_counterpart(name, stated) for name in fields.exact])
        self.cash: tuple[Decimal | None, ...] = tuple([stated[name] for name in fields.cash])
        self.times: tuple[time | None, ...] = tuple([stated[name] for name in fields.times])


def _counterpart(name: str, stated: dict[str, Any]) -> Any:
    return _OPPOSITE[name].get(stated[name]) if name in _OPPOSITE else stated[name]


def _seconds(at: time) -> int:
    return (at.hour * 60 + at.minute) * 60 + at.second


def _cash_agrees(ours: Decimal | None, theirs: Decimal | None, rules: Parameters) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return abs(ours - theirs) <= rules.cash_tolerance


def _times_agree(ours: time | None, theirs: time | None, rules: Parameters) -> bool:
    if ours is None or theirs is None:
        return True
    return abs(_seconds(ours) - _seconds(theirs)) <= rules.time_tolerance_minutes * 60


def disagreements(ours: Terms, theirs: Terms, rules: Parameters) -> Iterator[str]:
    """The fields in which two halves fail to match."""
    if ours.fields is not theirs.fields:
        yield "code"
        stated, other = ours.instruction.__dict__, theirs.instruction.__dict__
        shared = (name for name in ours.fields.exact[1:] if name in theirs.fields.exact)
        yield from (name for name in shared if _counterpart(name, stated) != other[name])
        return
    for name, wanted, given in zip(ours.fields.exact, ours.wanted, theirs.exact, strict=True):
        if wanted != given:
            yield name
    for name, our_cash, their_cash in zip(ours.fields.cash, ours.cash, theirs.cash, strict=True):
        if not _cash_agrees(our_cash, their_cash, rules):
            yield name
    for name, our_time, their_time in zip(ours.fields.times, ours.times, theirs.times, strict=True):
        if not _times_agree(our_time, their_time, rules):
            yield name


def describe(names: list[str], ours: Terms, theirs: Terms) -> tuple[Difference, ...]:
    def stated(terms: Terms, name: str) -> str:
        value = getattr(terms.instruction, name)
        return "none" if value is None else str(value)

    return tuple(
        Difference(field=name, ours=stated(ours, name), theirs=stated(theirs, name)) for name in names
    )


def cash_difference(ours: Terms, theirs: Terms) -> Decimal:
    pairs = zip(ours.cash, theirs.cash, strict=True)
    return sum((abs(a - b) for a, b in pairs if a is not None and b is not None), Decimal(0))


def agreed(ours: Terms, theirs: Terms) -> dict[str, Any]:
    """B-MAT-3: where matching halves differ, the lower amount and the later time apply."""
    if ours.cash == theirs.cash and ours.times == theirs.times:
        return {}
    values: dict[str, Any] = {}
    for names, pick in ((ours.fields.cash, min), (ours.fields.times, max)):
        for name in names:
            stated = (getattr(terms.instruction, name) for terms in (ours, theirs))
            values[name] = pick((value for value in stated if value is not None), default=None)
    return values
