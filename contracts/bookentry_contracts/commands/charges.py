"""Commands about fees and penalties (B-FEE, B-PEN)."""

from typing import Annotated, Literal

from bookentry_contracts.commands.funding import CashCommand
from bookentry_contracts.commands.shapes import ParticipantCommand, SideCommand
from bookentry_contracts.reference import Tariff
from bookentry_contracts.values import Day, Isin, Text, Whole


class SetTariff(SideCommand, Tariff):
    """Announce a tariff, two months ahead at least. A figure left out is the rulebook's."""

    command: Literal["set_tariff"] = "set_tariff"
    effective: Day


class AddCharge(SideCommand, CashCommand):
    """Put a TARGET2 charge, or the price of a report, on a participant's next invoice."""

    command: Literal["add_charge"] = "add_charge"
    charge: Literal["target2", "report"]
    description: Text


class RecordPayment(SideCommand, CashCommand):
    """Record that a participant has paid its oldest debts into the operator's account from outside."""

    command: Literal["record_payment"] = "record_payment"


class PenaltyCommand(SideCommand, ParticipantCommand):
    day: Day
    isin: Isin


class WaivePenalty(PenaltyCommand):
    """Waive a penalty that has not been paid yet."""

    command: Literal["waive_penalty"] = "waive_penalty"


class MultiplyPenalty(PenaltyCommand):
    """Multiply an unpaid penalty for a failure that made others fail."""

    command: Literal["multiply_penalty"] = "multiply_penalty"
    factor: Annotated[int, Whole(1, 100)]
