"""The Greek banks' calendar and TARGET2's."""

from datetime import date

import pytest

from bookentry_contracts.reference import CalendarDay
from bookentry_reference.calendars import Calendar

pytestmark = pytest.mark.rule("B-VAL-10")


@pytest.mark.parametrize(
    ("day", "banks", "target2"),
    [
        pytest.param("2026-03-10", True, True, id="a Tuesday"),
        pytest.param("2026-03-14", False, False, id="a Saturday"),
        pytest.param("2026-03-15", False, False, id="a Sunday"),
        pytest.param("2026-01-01", False, False, id="New Year"),
        pytest.param("2026-01-06", False, True, id="Epiphany"),
        pytest.param("2026-02-23", False, True, id="Clean Monday"),
        pytest.param("2026-03-25", False, True, id="Independence Day"),
        pytest.param("2026-04-03", True, False, id="Western Good Friday"),
        pytest.param("2026-04-06", True, False, id="Western Easter Monday"),
        pytest.param("2026-04-10", False, True, id="Orthodox Good Friday"),
        pytest.param("2026-04-13", False, True, id="Orthodox Easter Monday"),
        pytest.param("2026-05-01", False, False, id="Labour Day"),
        pytest.param("2026-06-01", False, True, id="Orthodox Whit Monday"),
        pytest.param("2026-10-28", False, True, id="Ochi Day"),
        pytest.param("2026-12-25", False, False, id="Christmas"),
    ],
)
def test_the_system_operates_if_either_is_open_and_a_business_day_needs_both(day, banks, target2):
    calendar, day = Calendar({}), date.fromisoformat(day)
    assert (calendar.banks_open(day), calendar.target2_open(day)) == (banks, target2)
    assert calendar.is_operating_day(day) is (banks or target2)
    assert calendar.is_business_day(day) is (banks and target2)


def test_business_days_step_over_an_easter_on_which_the_system_operates():
    calendar = Calendar({})
    assert calendar.next_operating_day(date(2026, 4, 2)) == date(2026, 4, 3)
    assert calendar.next_operating_day(date(2026, 4, 3)) == date(2026, 4, 6)
    assert calendar.next_business_day(date(2026, 4, 2)) == date(2026, 4, 7)
    assert calendar.previous_business_day(date(2026, 4, 7)) == date(2026, 4, 2)


def test_an_override_prevails_over_the_published_calendars():
    friday, saturday = date(2026, 3, 13), date(2026, 3, 14)
    calendar = Calendar(
        {
            friday: CalendarDay(day=friday, banks_open=False, target2_open=False),
            saturday: CalendarDay(day=saturday, banks_open=True, target2_open=False),
        }
    )
    assert calendar.next_operating_day(date(2026, 3, 12)) == saturday
    assert calendar.next_business_day(date(2026, 3, 12)) == date(2026, 3, 16)
