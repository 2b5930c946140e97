"""When things happen in the demo: its business days, the shape of a day and the netting cycles."""

from datetime import date, datetime, time, timedelta
from random import Random

# A weekend and a month end fall inside the week. It stops before Good Friday, when TARGET2 is closed.
DAYS = (date(2026, 3, 27), date(2026, 3, 30), date(2026, 3, 31), date(2026, 4, 1), date(2026, 4, 2))
# Trades that settle early in the week were agreed before it. 25 March is a Greek holiday.
_BUSINESS_DAYS = (date(2026, 3, 23), date(2026, 3, 24), date(2026, 3, 26), *DAYS, date(2026, 4, 7))
# Contracts that end on these days are still open when the week is over.
TERM_ENDS = (date(2026, 4, 8), date(2026, 4, 15))

OPENING = time(8)
OPERATOR_CYCLES = (time(11), time(14))
FINAL_CYCLE = time(16, 45)

# Relative traffic in each half hour from the opening: a morning peak, a lull at lunch, and a last rush
# before the cut-off at 15:30.
_HALF_HOURS = (3, 6, 10, 14, 15, 13, 10, 8, 6, 4, 4, 6, 9, 12, 8)


def shifted(day: date, business_days: int) -> date:
    """The business day that many after `day`, or before it when negative."""
    return _BUSINESS_DAYS[_BUSINESS_DAYS.index(day) + business_days]


def term_end(random: Random, day: date) -> date:
    """A day at least two business days after `day`."""
    return random.choice((*DAYS[DAYS.index(day) + 2 :], *TERM_ENDS))


def after_opening(day: date) -> datetime:
    """When the opening cycle has settled the day's closing legs."""
    return datetime.combine(day, OPENING) + timedelta(minutes=1)


def morning_after(random: Random, at: datetime, business_days: int) -> datetime:
    return moment_between(random, shifted(at.date(), business_days), time(9), time(10, 30))


def busy_moment(random: Random, day: date) -> datetime:
    """A moment between the opening and the cut-off, likelier when the market is busy."""
    (half_hour,) = random.choices(range(len(_HALF_HOURS)), _HALF_HOURS)
    return datetime.combine(day, OPENING) + timedelta(minutes=30 * half_hour, seconds=random.randint(1, 1799))


def moment_between(random: Random, day: date, earliest: time, latest: time) -> datetime:
    start = datetime.combine(day, earliest)
    return start + timedelta(seconds=random.randint(0, (datetime.combine(day, latest) - start).seconds))


def minutes(random: Random, least: int, most: int) -> timedelta:
    return timedelta(seconds=random.randint(60 * least, 60 * most))


def next_cycle(at: datetime) -> datetime:
    """The first netting cycle after `at`."""
    return datetime.combine(at, next(cycle for cycle in (*OPERATOR_CYCLES, FINAL_CYCLE) if cycle > at.time()))
