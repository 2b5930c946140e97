"""A report's fields while they are being filled in.

Where data is missing, a `Lacking` takes its place and says what to supply. It holds the report only if it
ends up in a field that the report's action carries.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

from bookentry_contracts.sftr.reference import SecurityDetails
from bookentry_formats.sftr.fields import Fields, Record
from bookentry_reporting.sftr.office import Office
from bookentry_reporting.sftr.reports import Report

_ATHENS = ZoneInfo("Europe/Athens")
_USUAL_DETAILS = SecurityDetails()


@dataclass(frozen=True)
class Lacking:
    what: str


@dataclass(frozen=True)
class Exempt:
    reason: str


Value = str | bool | int | Decimal | date | Lacking | None
Values = dict[str, Value]


def utc(athens: datetime) -> str:
    return f"{athens.replace(tzinfo=_ATHENS).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def derived(
    formula: Callable[..., Fraction], places: int, *inputs: Decimal | int | Lacking
) -> Decimal | Lacking:
    """Worked out exactly, and then rounded half up."""
    if lacking := next((each for each in inputs if isinstance(each, Lacking)), None):
        return lacking
    exact = formula(*(Fraction(each) for each in inputs if not isinstance(each, Lacking))) * 10**places
    rounded = int(abs(exact) + Fraction(1, 2))
    return Decimal(rounded if exact >= 0 else -rounded).scaleb(-places)


def plain(number: Decimal | Lacking) -> Decimal | Lacking:
    """Without zeros behind the last decimal."""
    return number if isinstance(number, Lacking) else number.normalize()


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return format(value, "f") if isinstance(value, Decimal) else str(value)


@dataclass
class Sheet:
    office: Office
    report: Report
    #: In UTC.
    now: str
    fields: Values = field(default_factory=dict)
    groups: list[Values] = field(default_factory=list)
    other_is_person: bool = False

    def price(self, isin: str, day: date) -> Decimal | Lacking:
        return self.office.prices.on(isin, day) or Lacking(f"the price of {isin} on {day} (set_sftr_price)")

    def details(self, isin: str) -> SecurityDetails:
        return self.office.securities.get(isin, _USUAL_DETAILS)

    def static(self, isin: str, known: Any, what: str) -> Any:
        return known or Lacking(f"the {what} of {isin} (set_sftr_security)")

    def finish(self, overrides: Mapping[str, str]) -> Record | list[str]:
        every = [
            {name: overrides.get(name, value) for name, value in values.items() if value is not None}
            for values in (self.fields, *self.groups)
        ]
        if lacking := [
            each.what for values in every for each in values.values() if isinstance(each, Lacking)
        ]:
            return [f"supply {what}" for what in dict.fromkeys(lacking)]
        texts: list[Fields] = [{name: _text(value) for name, value in values.items()} for values in every]
        return Record(self.report.message, self.report.action, texts[0], texts[1:], self.other_is_person)
