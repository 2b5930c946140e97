"""A service's own copy of the reference data, kept up from intake's events."""

from collections.abc import MutableMapping
from datetime import date
from typing import Annotated, assert_never

from pydantic import Field

from bookentry_contracts.events import CalendarChanged, ParametersChanged, ParticipantChanged, SecurityChanged
from bookentry_contracts.participants import Participant
from bookentry_contracts.reference import CalendarDay, Parameters, Security
from bookentry_reference.calendars import Calendar

Change = ParticipantChanged | SecurityChanged | CalendarChanged | ParametersChanged
StoredChange = Annotated[Change, Field(union_mode="left_to_right")]


class Directory:
    """`latest` holds the last change to each item, and is all that needs storing."""

    def __init__(self, latest: MutableMapping[str, Change]) -> None:
        self.participants: dict[str, Participant] = {}
        self.securities: dict[str, Security] = {}
        self.parameters = Parameters()
        self._calendar_days: dict[date, CalendarDay] = {}
        self.calendar = Calendar(self._calendar_days)
        self._latest = latest
        for change in latest.values():
            self._take(change)

    def apply(self, change: Change) -> None:
        self._latest[self._take(change)] = change

    def _take(self, change: Change) -> str:
        match change:
            case ParticipantChanged(participant=participant):
                self.participants[participant.code] = participant
                return f"participant/{participant.code}"
            case SecurityChanged(security=security):
                self.securities[security.isin] = security
                return f"security/{security.isin}"
            case CalendarChanged(day=day):
                self._calendar_days[day.day] = day
                return f"calendar/{day.day}"
            case ParametersChanged(parameters=parameters):
                self.parameters = parameters
                return "parameters"
            case _:
                assert_never(change)
