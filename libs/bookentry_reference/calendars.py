"""The two calendars (B-VAL-10).

An *operating day* is one on which Greek banks or TARGET2 are open; on a *business day* both are.
"""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from functools import cache

from bookentry_contracts.reference import CalendarDay

ONE_DAY = timedelta(days=1)
_SATURDAY = 5


@cache
def _holidays(year: int) -> tuple[frozenset[date], frozenset[date]]:
    import holidays  # slow to load, and most services never ask

    greek, target2 = (
        holidays.country_holidays("GR", years=year),
        holidays.financial_holidays("XECB", years=year),
    )
    return frozenset(greek), frozenset(target2)


@cache
def _published(day: date) -> tuple[bool, bool]:
    greek, target2 = _holidays(day.year)
    weekday = day.weekday() < _SATURDAY
    return weekday and day not in greek, weekday and day not in target2


class Calendar:
    def __init__(self, overrides: Mapping[date, CalendarDay]) -> None:
        self._overrides = overrides

    def _open(self, day: date) -> tuple[bool, bool]:
        override = self._overrides.get(day)
        return (override.banks_open, override.target2_open) if override else _published(day)

    def banks_open(self, day: date) -> bool:
        return self._open(day)[0]

    def target2_open(self, day: date) -> bool:
        return self._open(day)[1]

    def is_operating_day(self, day: date) -> bool:
        return any(self._open(day))

    def is_business_day(self, day: date) -> bool:
        return all(self._open(day))

    def next_operating_day(self, after: date) -> date:
        return _first(self.is_operating_day, after, ONE_DAY)

    def next_business_day(self, after: date) -> date:
        return _first(self.is_business_day, after, ONE_DAY)

    def previous_operating_day(self, before: date) -> date:
        return _first(self.is_operating_day, before, -ONE_DAY)

    def previous_business_day(self, before: date) -> date:
        return _first(self.is_business_day, before, -ONE_DAY)


def _first(suits: Callable[[date], bool], start: date, step: timedelta) -> date:
    day = start + step
    while not suits(day):
        day += step
    return day
