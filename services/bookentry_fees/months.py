"""Billing months (B-FEE-3). One is named after the month on whose last business day it is collected."""

from datetime import date
from typing import NamedTuple

from bookentry_reference.calendars import Calendar
from bookentry_reference.schedules import add_months


class BillingMonth(NamedTuple):
    name: str
    first_day: date
    last_day: date
    due_on: date


def _last_business_day(month: date, calendar: Calendar) -> date:
    return calendar.previous_business_day(add_months(month.replace(day=1), 1))


def month_of(day: date, calendar: Calendar) -> str:
    billed_in = add_months(day, 1) if day >= _last_business_day(day, calendar) else day
    return f"{billed_in:%Y-%m}"


def possible_months(day: date) -> tuple[str, str]:
    """All that `month_of` can give for this day, under any calendar."""
    return f"{day:%Y-%m}", f"{add_months(day.replace(day=1), 1):%Y-%m}"


def billing_month(name: str, calendar: Calendar) -> BillingMonth:
    month = date.fromisoformat(f"{name}-01")
    due_on = _last_business_day(month, calendar)
    return BillingMonth(
        name,
        _last_business_day(add_months(month, -1), calendar),
        calendar.previous_business_day(due_on),
        due_on,
    )
