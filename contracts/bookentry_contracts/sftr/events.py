"""What the SFTR service hears from the other services. Not public."""

from datetime import date

from bookentry_contracts.agreements import Contract
from bookentry_contracts.equities.records import LendingRecord
from bookentry_contracts.events import Event, Input
from bookentry_contracts.sftr.commands import SftrCommand
from bookentry_contracts.transactions import Transaction


class SftrOrdered(Input):
    command: SftrCommand


class ContractBooked(Event):
    """The opening leg of a contract has been matched, or made by an auction."""

    transaction: Transaction
    contract: Contract


class LoanSettled(Event):
    """A lending order of the equities market."""

    sender: str
    file_id: str
    settlement_date: date
    loan: LendingRecord
