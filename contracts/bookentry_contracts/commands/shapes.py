"""What commands have in common. Intake checks a command by its shapes."""

from typing import Self

from pydantic import model_validator

from bookentry_contracts.instructions.shapes import Inbound
from bookentry_contracts.values import (
    AccountNumber,
    Amount,
    Isin,
    Moment,
    Number,
    ParticipantCode,
    Text,
    TransactionId,
    Year,
)


class BaseCommand(Inbound):
    command: str
    #: Who gives the command, for the audit trail.
    by: Text | None = None
    #: Moves a manual clock here first, stopping before any deadline at that very time.
    at: Moment | None = None


class SideCommand(BaseCommand):
    """A command that corporate actions or fees decides."""


class ParticipantCommand(BaseCommand):
    """A command about one participant."""

    participant: ParticipantCode


class OwnCommand(ParticipantCommand):
    """A command that the participant may also give, about itself, on its own stream."""


class HoldingCommand(BaseCommand):
    """A command about a quantity of a security in an account."""

    account: AccountNumber
    isin: Isin
    nominal: Amount


class TransactionCommand(BaseCommand):
    """Names a transaction by its id, or by one of its instructions."""

    transaction: TransactionId | None = None
    sender: ParticipantCode | None = None
    number: Number | None = None
    year: Year | None = None

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        by_instruction = [self.sender, self.number]
        if any(by_instruction) if self.transaction else not all(by_instruction):
            raise ValueError("name either a transaction, or a sender and a number")
        return self
