"""What the operator can do. Every command is recorded in order, with who gave it and how it ended."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from bookentry_contracts.codes import Priority
from bookentry_contracts.instructions import Instruction
from bookentry_contracts.instructions.shapes import Inbound
from bookentry_contracts.reference import CalendarDay, Participant, Security
from bookentry_contracts.values import (
    AccountNumber,
    Amount,
    Isin,
    Moment,
    Number,
    ParticipantCode,
    Shaped,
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


class AdmitParticipant(BaseCommand, Participant):
    """Admit a participant."""

    command: Literal["admit_participant"] = "admit_participant"


class SetCredentials(BaseCommand):
    """Issue or replace a participant's password. Only its hash travels; without one, access ends."""

    command: Literal["set_credentials"] = "set_credentials"
    participant: ParticipantCode
    password_sha256: Annotated[str, Shaped("[0-9a-f]{64}", "64 lower-case hex digits")] | None = None


class RegisterSecurity(BaseCommand, Security):
    """Register a security."""

    command: Literal["register_security"] = "register_security"


class SetCalendarDay(BaseCommand, CalendarDay):
    """Override the calendars for one future day."""

    command: Literal["set_calendar_day"] = "set_calendar_day"


class AdvanceClock(BaseCommand):
    """Move a manual clock forward, through every deadline up to and including that time."""

    command: Literal["advance_clock"] = "advance_clock"
    to: Moment


class Submit(BaseCommand):
    """Enter an instruction for a participant, as from a paper form."""

    command: Literal["submit"] = "submit"
    instruction: Instruction
    priority: Literal[Priority.CCBM, Priority.INTRADAY_CREDIT, Priority.ANNOUNCED] | None = None


class CashCommand(BaseCommand):
    participant: ParticipantCode
    amount: Amount


class FundCash(CashCommand):
    """Credit a participant's cash account."""

    command: Literal["fund_cash"] = "fund_cash"


class WithdrawCash(CashCommand):
    """Pay free cash out of a participant's account."""

    command: Literal["withdraw_cash"] = "withdraw_cash"


class LoadHolding(BaseCommand):
    """Bring an opening balance into the register."""

    command: Literal["load_holding"] = "load_holding"
    account: AccountNumber
    isin: Isin
    nominal: Amount


class RunCycle(BaseCommand):
    """Run a netting cycle now."""

    command: Literal["run_cycle"] = "run_cycle"


class RetryPending(BaseCommand):
    """Try every pending transaction again, one by one."""

    command: Literal["retry_pending"] = "retry_pending"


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


class Settle(TransactionCommand):
    """Try one due transaction now, ahead of the queue."""

    command: Literal["settle"] = "settle"


class Exclude(TransactionCommand):
    """Keep one transaction out of every settlement procedure."""

    command: Literal["exclude"] = "exclude"


class Include(TransactionCommand):
    """Let an excluded transaction settle again."""

    command: Literal["include"] = "include"


class Approve(TransactionCommand):
    """Approve a transaction that waits for the operator."""

    command: Literal["approve"] = "approve"


Command = Annotated[
    AdmitParticipant
    | SetCredentials
    | RegisterSecurity
    | SetCalendarDay
    | AdvanceClock
    | Submit
    | FundCash
    | WithdrawCash
    | LoadHolding
    | RunCycle
    | RetryPending
    | Settle
    | Exclude
    | Include
    | Approve,
    Field(discriminator="command"),
]

COMMANDS: dict[str, type[Command]] = {
    model.model_fields["command"].default: model for model in get_args(get_args(Command)[0])
}
