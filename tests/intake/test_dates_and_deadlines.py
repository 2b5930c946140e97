"""Trade dates, value dates, holidays and the cut-off. Today is Tuesday 10 March 2026."""

import pytest

from tests.intake.front_desk import CENTRAL_BANK, ECB, FrontDesk
from tests.support.depository import OTHER_BOND

NO_SUCH_DAY, NOT_PERMITTED, TOO_LATE = ((rule, "value_date") for rule in ("B-VAL-6", "B-VAL-10", "B-VAL-11"))
SPECIAL = [{"flagged": 1}, {"flagged": 2}, {"counterparty": ECB}, {"counterparty": CENTRAL_BANK}]
NOT_SPECIAL = [{"code": "81"}, {"flagged": 6}, {}, {"code": "21"}]


@pytest.mark.rule("B-VAL-5")
def test_the_trade_date_is_no_later_than_the_day_of_receipt():
    desk = FrontDesk()
    verdicts = [
        desk.judge(trade_date=day, value_date="2026-03-12")
        for day in ("2025-01-01", "2026-03-10", "2026-03-11")
    ]
    assert verdicts == ["accepted", "accepted", ("B-VAL-5", "trade_date")]


@pytest.mark.rule("B-VAL-6")
@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2026-03-09", NO_SUCH_DAY),
        ("2026-03-10", "accepted"),
        ("2026-03-14", NO_SUCH_DAY),
        ("2026-05-01", NO_SUCH_DAY),
        ("2027-03-10", "accepted"),
        ("2027-03-11", NO_SUCH_DAY),
    ],
)
def test_the_value_date_is_an_operating_day_from_today_to_365_days_on(day, expected):
    assert FrontDesk().judge(value_date=day) == expected


@pytest.mark.rule("B-VAL-6")
def test_the_value_date_is_strictly_before_maturity():
    desk = FrontDesk()
    desk.register(OTHER_BOND, maturity="2026-03-12")
    verdicts = [desk.judge(isin=OTHER_BOND, value_date=f"2026-03-{day}") for day in (11, 12, 13)]
    assert verdicts == ["accepted", NO_SUCH_DAY, NO_SUCH_DAY]


@pytest.mark.rule("B-VAL-6")
def test_a_value_time_lies_within_operating_hours():
    desk = FrontDesk()
    assert {desk.judge(value_time=at) for at in ("08:00:00", "19:00:00")} == {"accepted"}
    assert {desk.judge(value_time=at) for at in ("00:00:00", "07:59:59", "19:00:01")} == {
        ("B-VAL-6", "value_time")
    }


@pytest.mark.rule("B-VAL-10")
def test_with_only_target2_open_only_priority_classes_1_to_4_are_accepted():
    desk = FrontDesk()
    assert {desk.judge(value_date="2026-03-25", **fields) for fields in SPECIAL} == {"accepted"}
    assert {desk.judge(value_date="2026-03-25", **fields) for fields in NOT_SPECIAL} == {NOT_PERMITTED}


@pytest.mark.rule("B-VAL-10")
def test_with_only_greek_banks_open_only_business_without_cash_is_accepted():
    desk = FrontDesk()
    assert {desk.judge(code, value_date="2026-04-03") for code in ("21", "22", "31")} == {"accepted"}
    assert {desk.judge(value_date="2026-04-03", **fields) for fields in [*SPECIAL, {}, {"code": "81"}]} == {
        NOT_PERMITTED
    }


@pytest.mark.rule("B-VAL-10")
def test_the_permitted_lists_are_configuration():
    desk = FrontDesk(target2_only_priorities=[5], banks_only_codes=["10"])
    assert desk.judge("81", value_date="2026-03-25") == desk.judge(value_date="2026-04-03") == "accepted"
    assert desk.judge(value_date="2026-03-25", flagged=1) == NOT_PERMITTED


@pytest.mark.rule("B-VAL-11")
@pytest.mark.parametrize(("at", "must_cover"), [("15:30:00", False), ("15:30:01", True), ("16:00:00", True)])
def test_same_day_business_is_free_until_1530_and_must_cover_a_shortfall_until_1600(at, must_cover):
    assert FrontDesk(at=at).instruct().must_cover is must_cover


@pytest.mark.rule("B-VAL-11")
@pytest.mark.parametrize("at", ["16:00:01", "16:25:00", "16:40:00", "19:00:00"])
def test_after_1600_only_special_hours_business_is_accepted_for_today(at):
    desk = FrontDesk(at=at)
    assert {desk.judge(**fields) for fields in NOT_SPECIAL} == {TOO_LATE}
    assert [desk.instruct(**fields).must_cover for fields in SPECIAL] == [False] * 4


@pytest.mark.rule("B-VAL-11", "B-VAL-6")
def test_after_the_close_nothing_is_accepted_for_today():
    desk = FrontDesk(at="19:00:01")
    assert {desk.judge(**fields) for fields in [*SPECIAL, *NOT_SPECIAL]} == {NO_SUCH_DAY}


@pytest.mark.rule("B-VAL-11")
@pytest.mark.parametrize(
    ("day", "at", "received"),
    [
        ("2026-03-10", "07:00:00", "2026-03-10"),
        ("2026-03-10", "15:30:00", "2026-03-10"),
        ("2026-03-10", "15:30:01", "2026-03-11"),
        ("2026-03-10", "23:00:00", "2026-03-11"),
        ("2026-03-13", "17:00:00", "2026-03-16"),
        ("2026-03-14", "12:00:00", "2026-03-16"),
    ],
)
def test_future_business_after_the_cut_off_or_while_closed_counts_from_the_next_opening(day, at, received):
    accepted = FrontDesk(day, at).instruct(value_date="2026-03-17")
    assert (str(accepted.received_on), accepted.must_cover) == (received, False)


@pytest.mark.rule("B-VAL-11", "B-TX-16")
def test_after_the_cut_off_only_future_or_special_hours_business_can_be_cancelled():
    desk = FrontDesk()
    desk.instruct(number=50)
    desk.instruct(number=51, value_date="2026-03-11")
    desk.instruct(number=52, flagged=1)
    desk.move_to("2026-03-10 15:30:01")
    assert [desk.judge("90", original_number=n) for n in (50, 51, 52)] == [TOO_LATE, "accepted", "accepted"]
