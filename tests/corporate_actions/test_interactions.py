"""Coupons and maturities that meet a restart, an exit or a change of calendar."""

import pytest

from tests.support.depository import ISSUER, A, B, C
from tests.support.reading import legs

SHORT = "GR0124035693"


def with_coupon_on(market, day, maturity=None):
    market.register(SHORT, rate="5", issue_date=f"2025-{day}", maturity=maturity or f"2028-{day}")
    market.command("fund_cash", participant=ISSUER, amount=10**6)


@pytest.mark.rule("B-CA-3", "B-SET-1")
def test_a_manufactured_coupon_outlives_a_restart_while_the_opening_waits(market):
    with_coupon_on(market, "03-11")
    market.hold(A, 100_000, SHORT)
    market.pair("41", A, B, "PE", isin=SHORT, nominal=100_000, interest_amount=0)
    market.down.add("fees")
    market.send("operator", {"command": "advance_clock", "to": "2026-03-11T09:00:00"})
    market.restart("settlement")
    market.down.clear()
    market.pump()
    assert (market.cash(A), market.cash(B)) == (5000, 0)


@pytest.mark.rule("B-CA-1", "B-MEM-5")
def test_a_participant_that_leaves_on_the_payment_day_held_at_the_record_date(market):
    with_coupon_on(market, "03-27")
    market.hold(A, 100_000, SHORT)
    leaving = {"cause": "request", "last_day": "2026-03-26", "successor": B, "consent": "letter 1"}
    market.command("end_participation", participant=A, **leaving)
    market.advance("2026-03-27 09:00")
    assert (market.cash(A), market.cash(B), market.holding(B, SHORT, "100")) == (5000, 0, 100_000)


@pytest.mark.rule("B-VAL-6", "B-VAL-10", "B-TX-14")
def test_an_allocation_carried_past_maturity_is_not_paid_for(market):
    with_coupon_on(market, "03-17", maturity="2026-03-17")
    market.command("fund_cash", participant=A, amount=1000)
    allocation = market.instruct(A, "81", isin=SHORT, nominal=1000, amount=1000, value_date="2026-03-16")
    market.command("set_calendar_day", day="2026-03-16", banks_open=False, target2_open=False)
    market.advance("2026-03-17 09:00")
    assert (market.status(allocation), market.cash(A), market.holding(A, SHORT)) == ("cancelled", 1000, 0)


@pytest.mark.rule("B-TX-6", "B-TX-10")
def test_closing_a_contract_cancels_the_recall_that_is_pending_on_it(market):
    with_coupon_on(market, "03-17", maturity="2026-03-17")
    market.command("set_calendar_day", day="2026-03-16", banks_open=True, target2_open=False)
    market.hold(A, 1000, SHORT)
    loan, _ = market.pair("41", A, B, "PE", isin=SHORT, nominal=1000, interest_amount=0)
    market.pair("21", B, C, isin=SHORT, nominal=1000)
    recall = market.instruct(A, "49", original_number=loan[1], end_date="2026-03-16")
    market.advance("2026-03-16 09:00")
    market.pair("21", A, B, isin=SHORT, nominal=1000)
    market.command("close_contract", sender=A, number=loan[1])
    market.command("run_cycle")
    assert (market.status(recall), legs(market, A)) == ("cancelled", [("48", "lapsed")])
