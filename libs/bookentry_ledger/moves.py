"""Positions, and moves between them.

A position is one bucket of one asset in one account. An asset is an ISIN or a currency; the ledger
treats them alike. Buckets carry balance types and blocks: to block is to move into another bucket of
the same account. A move has a source and a target in the same asset, so no posting can unbalance it.
"""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

FREE = ""
ZERO = Decimal("0.00")


class Position(NamedTuple):
    account: str
    asset: str
    bucket: str = FREE


class Move(NamedTuple):
    source: Position
    target: Position
    quantity: Decimal


Effects = dict[Position, Decimal]


def net(moves: Iterable[Move]) -> Effects:
    """The change that the moves together make to each position."""
    effects: Effects = {}
    for source, target, quantity in moves:
        assert source.asset == target.asset, "a move stays within one asset"
        assert quantity > 0, "a move has a positive quantity"
        effects[source] = effects.get(source, ZERO) - quantity
        effects[target] = effects.get(target, ZERO) + quantity
    return effects
