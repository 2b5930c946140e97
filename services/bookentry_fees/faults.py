"""Whose fault the day's fails are (B-PEN-1, B-PEN-2).

A participant that was short of something is at fault, unless what others failed to deliver to it would
have made up for all that it failed to deliver. So in a chain of fails the blame ends at the first link.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from bookentry_contracts.events import Unsettled
from bookentry_contracts.transactions import Movement, Transaction
from bookentry_contracts.values import EURO

Place = tuple[str, str]
#: The participant who answers for a code: a subsidiary's parent.
Owner = Callable[[str], str]


@dataclass
class Fault:
    transactions: list[str] = field(default_factory=list)
    lacked: set[str] = field(default_factory=set)
    #: It made another participant fail in turn.
    knock_on: bool = False


def _between_participants(movement: Movement, owner: Owner) -> bool:
    return bool(movement.giver and movement.taker and owner(movement.giver) != owner(movement.taker))


def _isin_of(transaction: Transaction, lacking: str) -> str:
    securities = (movement.asset for movement in transaction.movements if movement.asset != EURO)
    return lacking if lacking != EURO else transaction.isin or next(securities)


def find_faults(fails: Sequence[Unsettled], owner: Owner) -> dict[tuple[str, str], Fault]:
    """By participant and ISIN."""
    fails = [
        fail
        for fail in fails
        if len(fail.transaction.parties) > 1
        or any(_between_participants(m, owner) for m in fail.transaction.movements)
    ]
    owed: defaultdict[Place, Decimal] = defaultdict(Decimal)
    awaited: defaultdict[Place, Decimal] = defaultdict(Decimal)
    for movement in (movement for fail in fails for movement in fail.transaction.movements):
        owed[movement.source, movement.asset] += movement.quantity
        if _between_participants(movement, owner):
            awaited[movement.target, movement.asset] += movement.quantity

    let_down: set[Place] = set()
    blamed = []
    for fail in fails:
        for short in fail.shortfalls:
            place = (short.account, short.asset)
            if short.held + awaited[place] >= owed[place]:
                let_down.add(place)
            else:
                blamed.append((fail.transaction, short))

    faults: dict[tuple[str, str], Fault] = {}
    for transaction, short in blamed:
        culprit = owner(short.participant)
        fault = faults.setdefault((culprit, _isin_of(transaction, short.asset)), Fault())
        if transaction.id not in fault.transactions[-1:]:
            fault.transactions.append(transaction.id)
        fault.lacked.add("cash" if short.asset == EURO else "securities")
        fault.knock_on |= any(
            (m.target, m.asset) in let_down and m.taker and owner(m.taker) != culprit
            for m in transaction.movements
        )
    return faults
