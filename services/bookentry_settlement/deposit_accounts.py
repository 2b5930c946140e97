"""The cash of a deposit-account participant's linked batch (B-MEM-8)."""

from collections.abc import Sequence

from bookentry_contracts.events import Accepted, Link
from bookentry_contracts.instructions import PrimaryAllocation
from bookentry_contracts.participants import CashRoute
from bookentry_contracts.transactions import Movement
from bookentry_contracts.values import EURO, ZERO
from bookentry_ledger.moves import Effects, Position
from bookentry_settlement.accounts import block, undo
from bookentry_settlement.book import Book
from bookentry_settlement.live import Live

SURPLUS = "surplus until the close"


def link_of(book: Book, halves: Sequence[Accepted]) -> Link | None:
    """An allocation paid from the deposit account alone is a batch of one."""
    first = halves[0]
    if link := first.link or halves[-1].link:
        return link
    sender = first.instruction.sender
    if (
        isinstance(first.instruction, PrimaryAllocation)
        and book.directory.participants[sender].cash_route is CashRoute.DEPOSIT
    ):
        return Link(batch=first.id, size=1, participant=sender)
    return None


def _deposit(batch: Live) -> Position:
    assert batch.link
    return Position(batch.link.participant, EURO)


def gap(book: Book, batch: Live) -> Effects:
    """What the batch costs beyond its sales and the balance."""
    deposit = _deposit(batch)
    return book.ledger.shortfalls({deposit: batch.effects.get(deposit, ZERO)})


def surplus(book: Book, batch: Live) -> tuple[Movement, ...]:
    """In a cycle, another batch of the same participant may have used part of it."""
    deposit = _deposit(batch)
    left = min(batch.effects.get(deposit, ZERO), book.ledger.balance(deposit))
    return (block(EURO, left, deposit.account, deposit.account, SURPLUS),) if left > 0 else ()


def surpluses_to_credit(book: Book) -> list[Movement]:
    held = book.ledger.in_bucket(SURPLUS)
    return [
        undo(block(EURO, amount, place.account, place.account, SURPLUS)) for place, amount in held.items()
    ]
