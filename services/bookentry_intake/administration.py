"""The operator's commands. Intake carries out those about reference data and the clock, and checks the
rest before settlement decides them.
"""

from collections.abc import Callable, MutableMapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeVar

from bookentry_contracts import commands
from bookentry_contracts.events import CalendarChanged, Event, ParticipantChanged, SecurityChanged
from bookentry_contracts.reference import CalendarDay, Participant, Security
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_contracts.values import Message
from bookentry_intake.clock import Clock
from bookentry_intake.numbers import Used, number_key
from bookentry_reference.admission import check_participant, check_security
from bookentry_reference.directory import Change, Directory
from bookentry_reference.holdings import check_holding
from bookentry_runtime.history import History

#: Each day on the way is opened and closed, so a slip of the year must not start a century of them.
LONGEST_ADVANCE = timedelta(days=366)

M = TypeVar("M", bound=Message)


@dataclass(frozen=True)
class Done:
    reason: str


@dataclass(frozen=True)
class Forward:
    """For another service to decide."""

    instruction: int | None = None


Verdict = Refusal | Done | Forward


def _part(command: Message, model: type[M]) -> M:
    return model(**{field: getattr(command, field) for field in model.model_fields})


@dataclass
class Administration:
    directory: Directory
    clock: Clock
    manual_clock: bool
    used: History[Used]
    #: The hash of each participant's password; empty once access has been ended.
    credentials: MutableMapping[str, str]
    emit: Callable[[Event], None]

    def decide(self, command: commands.Command) -> Verdict:
        for kind in type(command).__mro__:
            if handler := _HANDLERS.get(kind):
                return handler(self, command)
        return Forward()

    def change(self, change: Change) -> None:
        self.directory.apply(change)
        self.emit(change)

    def move_clock(self, field: str, to: datetime, *, through: bool) -> Refusal | None:
        if not self.manual_clock:
            return refuse(None, field, to, "cannot be set: this system runs on the wall clock")
        if to < self.clock.now:
            return refuse(None, field, to, f"is in the past: the clock reads {self.clock.now}")
        if to - self.clock.now > LONGEST_ADVANCE:
            return refuse(None, field, to, f"is more than {LONGEST_ADVANCE.days} days ahead")
        self.clock.move_to(to, through=through)
        return None

    def unknown(self, field: str, code: str) -> Refusal | None:
        return (
            None if code in self.directory.participants else refuse(None, field, code, "is not a participant")
        )


def _admit(office: Administration, command: commands.AdmitParticipant) -> Verdict:
    if refusal := check_participant(command, office.directory):
        return refusal
    office.change(ParticipantChanged(at=office.clock.now, participant=_part(command, Participant)))
    return Done(f"{command.code} is admitted")


def _set_credentials(office: Administration, command: commands.SetCredentials) -> Verdict:
    if refusal := office.unknown("participant", command.participant):
        return refusal
    office.credentials[command.participant] = command.password_sha256 or ""
    return Done(f"{command.participant} has {'a new password' if command.password_sha256 else 'no access'}")


def _register(office: Administration, command: commands.RegisterSecurity) -> Verdict:
    if refusal := check_security(command, office.directory):
        return refusal
    office.change(SecurityChanged(at=office.clock.now, security=_part(command, Security)))
    return Done(f"{command.isin} is registered")


def _set_calendar_day(office: Administration, command: commands.SetCalendarDay) -> Verdict:
    if command.day <= office.clock.reading.day or command.day < office.clock.now.date():
        return refuse("B-VAL-10", "day", command.day, "has already begun")
    office.change(CalendarChanged(at=office.clock.now, day=_part(command, CalendarDay)))
    return Done(f"the calendars are changed for {command.day}")


def _advance(office: Administration, command: commands.AdvanceClock) -> Verdict:
    refusal = office.move_clock("to", command.to, through=True)
    return refusal or Done(f"the clock reads {command.to} ({office.clock.reading.phase})")


def _check_cash(office: Administration, command: commands.CashCommand) -> Verdict:
    if command.amount == 0:
        return refuse(None, "amount", command.amount, "is not positive")
    return office.unknown("participant", command.participant) or Forward()


def _check_holding(office: Administration, command: commands.LoadHolding) -> Verdict:
    return check_holding(command.account, command.isin, command.nominal, office.directory) or Forward()


def _find_instruction(office: Administration, command: commands.TransactionCommand) -> Verdict:
    if command.sender is None or command.number is None:
        return Forward()
    year = command.year or office.clock.now.year
    if used := office.used.get(number_key(command.sender, year, command.number)):
        return Forward(used.id)
    return refuse(
        None, "number", command.number, f"is not an instruction that {command.sender} gave in {year}"
    )


_HANDLERS: dict[type, Callable[[Administration, Any], Verdict]] = {
    commands.AdmitParticipant: _admit,
    commands.SetCredentials: _set_credentials,
    commands.RegisterSecurity: _register,
    commands.SetCalendarDay: _set_calendar_day,
    commands.AdvanceClock: _advance,
    commands.CashCommand: _check_cash,
    commands.LoadHolding: _check_holding,
    commands.TransactionCommand: _find_instruction,
}
