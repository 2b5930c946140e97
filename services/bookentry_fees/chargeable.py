"""What is charged for, and what is free (B-FEE-1, B-FEE-2, B-FEE-5)."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from bookentry_contracts.codes import TransactionCode
from bookentry_contracts.events import Accepted
from bookentry_contracts.identifiers import split_account
from bookentry_contracts.instructions import Instruction, InternalTransfer, PrimaryAllocation
from bookentry_contracts.participants import CashRoute
from bookentry_contracts.transactions import Movement, Transaction
from bookentry_contracts.values import EURO
from bookentry_reference.directory import Directory

_GREEK_CLIENT_TYPES = frozenset({"100", "101", "102", "103"})


class Item(NamedTuple):
    """Something to be charged. Its price depends on its place in the month, so it comes later."""

    day: date
    kind: Literal["instruction", "generated", "payment_order", "target2", "report"]
    sender: str
    number: int | None = None
    code: str | None = None
    detail: str | None = None
    #: An instruction's id, by which a later rejection strikes it.
    id: int | None = None
    amount: Decimal | None = None


def is_free(instruction: Instruction) -> bool:
    if isinstance(instruction, InternalTransfer):
        accounts = (instruction.account, instruction.credit_account)
        return all(split_account(account).type in _GREEK_CLIENT_TYPES for account in accounts)
    return isinstance(instruction, PrimaryAllocation)


def of_instruction(event: Accepted) -> Item | None:
    instruction = event.instruction
    if event.late or is_free(instruction):
        return None
    code = instruction.code.value
    return Item(
        event.received_on,
        "instruction",
        instruction.sender,
        instruction.number,
        code,
        instruction.reference,
        event.id,
    )


def of_postings(day: date, movements: Iterable[Movement], detail: str) -> Iterator[Item]:
    """Stripping, reconstitution, conversion and reunion: each posting that the system numbered."""
    for movement in movements:
        if movement.number and movement.code and (holder := movement.giver or movement.taker):
            yield Item(
                day, "generated", holder, movement.number, movement.code.value, f"{movement.asset}, {detail}"
            )


def of_cover_trade(day: date, transaction: Transaction) -> Iterator[Item]:
    """An auction's buy/sell-back is generated for both parties. Closing legs and code 87 are free."""
    if transaction.code is TransactionCode.BUY_SELL_BACK:
        for party in transaction.parties:
            if party.instruction is None:
                yield Item(day, "generated", party.participant, None, transaction.code.value, transaction.id)


def of_payment_orders(day: date, transaction: Transaction, directory: Directory) -> Iterator[Item]:
    """A payment out of a deposit account debits the operator in TARGET2, unless it goes to another."""

    def has_deposit(code: str | None) -> bool:
        party = directory.party(code or "")
        return party is not None and party.cash_route is CashRoute.DEPOSIT

    for movement in transaction.movements:
        if (
            movement.asset == EURO
            and movement.giver
            and has_deposit(movement.giver)
            and not has_deposit(movement.taker)
        ):
            yield Item(day, "payment_order", movement.giver, None, transaction.code.value, transaction.id)
