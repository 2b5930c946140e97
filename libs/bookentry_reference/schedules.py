"""A bond's coupon periods, and the days on which they are paid (B-CA-1)."""

from calendar import monthrange
from datetime import date
from functools import lru_cache

from bookentry_contracts.reference import Security, SecurityKind
from bookentry_reference.calendars import ONE_DAY, Calendar


def add_months(day: date, months: int) -> date:
    """A day that the month lacks becomes its last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


@lru_cache(maxsize=4096)
def _ends(issue_date: date, maturity: date, months: int) -> tuple[date, ...]:
    ends: list[date] = []
    while (end := add_months(maturity, -months * len(ends))) > issue_date:
        ends.append(end)
    return tuple(reversed(ends))


def period_ends(security: Security) -> tuple[date, ...]:
    """The contractual dates, counted back from maturity: period k ends at index k - 1. A bill has one."""
    if security.kind is SecurityKind.BILL:
        return (security.maturity,)
    return _ends(security.issue_date, security.maturity, 12 // security.coupons_per_year)


def payment_day(contractual: date, calendar: Calendar) -> date:
    return calendar.next_business_day(contractual - ONE_DAY)


def record_day(contractual: date, calendar: Calendar) -> date:
    return calendar.previous_operating_day(contractual)
