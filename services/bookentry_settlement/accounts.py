"""The accounts of the register, and movements between them.

A securities account is its B-ID-4 number. A cash account is named by its holder's participant code.
"""

from decimal import Decimal

from bookentry_contracts.identifiers import split_account
from bookentry_contracts.transactions import Movement
from bookentry_contracts.values import EURO
from bookentry_ledger.moves import FREE, Move, Position

#: B-ACC-6: the contra of every creation and deletion of securities.
ISSUE = "ISSUE"
#: The contra of cash that enters or leaves the system.
OUTSIDE = "OUTSIDE"
#: Net cash passes through here in a cycle, and leaves nothing behind.
NETTING = "NETTING"
CONTRA_ACCOUNTS = frozenset({ISSUE, OUTSIDE})


def is_cash(position: Position) -> bool:
    return position.asset == EURO


def _holder(account: str) -> str | None:
    return None if account == ISSUE else split_account(account).holder


def deliver(isin: str, nominal: Decimal, source: str, target: str) -> Movement:
    return Movement(
        asset=isin,
        quantity=nominal,
        source=source,
        target=target,
        giver=_holder(source),
        taker=_holder(target),
    )


def as_move(movement: Movement) -> Move:
    return Move(
        Position(movement.source, movement.asset, movement.source_bucket or FREE),
        Position(movement.target, movement.asset, movement.target_bucket or FREE),
        movement.quantity,
    )
