"""The operator's commands that intake can refuse by itself."""

import pytest

from tests.intake.front_desk import FrontDesk, verdict
from tests.support.depository import BOND, OTHER_BOND, A, account


@pytest.mark.rule("B-ID-6")
@pytest.mark.parametrize("code", ["9888", "9777", "9666", "5000", "5999", A, "1001", "9007"])
def test_a_code_that_is_reserved_or_shares_its_last_three_digits_is_not_admitted(code):
    assert verdict(FrontDesk().command("admit_participant", code=code, name="Bank")) == ("B-ID-6", "code")


@pytest.mark.rule("B-ID-6", "B-VAL-3")
@pytest.mark.parametrize("code", ["4998", "6000", "0101"])
def test_any_other_code_is_admitted_and_can_instruct(code):
    desk = FrontDesk()
    desk.command("admit_participant", code=code, name="Bank")
    assert desk.judge(sender=code) == "accepted"


@pytest.mark.rule("B-ID-5", "B-ID-7")
@pytest.mark.parametrize(
    ("isin", "fields", "expected"),
    [
        ("GRS003003035", {}, "accepted"),
        ("DE0001102580", {}, "accepted"),
        (OTHER_BOND, {"kind": "bill", "rate": None}, "accepted"),
        ("GR0960003980", {}, ("B-ID-5", "isin")),
        (OTHER_BOND, {"lot": "0"}, ("B-ID-7", "lot")),
        (BOND, {}, (None, "isin")),
        (OTHER_BOND, {"issuer": "0002"}, (None, "issuer")),
        (OTHER_BOND, {"maturity": "2024-06-15"}, (None, "maturity")),
        (OTHER_BOND, {"rate": None}, (None, "rate")),
    ],
)
def test_a_security_is_registered_once_and_only_with_sound_terms(isin, fields, expected):
    assert verdict(FrontDesk().register(isin, **fields)) == expected


@pytest.mark.rule("B-ACC-2", "B-ID-7")
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"account": account(A, "0151")}, ("B-ACC-2", "account")),
        ({"account": account("0002")}, ("B-VAL-3", "account")),
        ({"isin": OTHER_BOND}, ("B-VAL-3", "isin")),
        ({"nominal": 1}, ("B-ID-7", "nominal")),
    ],
)
def test_an_opening_balance_is_checked_like_an_instruction(fields, expected):
    holding = {"account": account(A), "isin": BOND, "nominal": 1000} | fields
    assert verdict(FrontDesk().command("load_holding", **holding)) == expected


@pytest.mark.rule("B-VAL-10")
def test_the_operator_can_close_a_future_day_and_not_today():
    desk, shut = FrontDesk(), {"banks_open": False, "target2_open": False}
    assert verdict(desk.command("set_calendar_day", day="2026-03-10", **shut)) == ("B-VAL-10", "day")
    assert verdict(desk.command("set_calendar_day", day="2026-03-11", **shut)) == "accepted"
    assert desk.judge(value_date="2026-03-11") == ("B-VAL-6", "value_date")


@pytest.mark.rule("B-SET-1")
@pytest.mark.parametrize(
    ("manual", "to"),
    [(True, "2026-03-10T08:59:59"), (True, "2062-03-10T09:00:00"), (False, "2026-03-10T10:00:00")],
)
def test_only_a_manual_clock_is_advanced_and_neither_back_nor_by_years(manual, to):
    desk = FrontDesk(manual=manual)
    assert verdict(desk.command("advance_clock", to=to)) == (None, "to")
    assert str(desk.clock.now) == "2026-03-10 09:00:00"
