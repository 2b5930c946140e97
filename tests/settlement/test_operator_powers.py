"""The operator's hand on cash and on the settlement procedures."""

import pytest

from tests.support.depository import BOND, A, B, C

TERMS = {"isin": BOND, "nominal": 1000}


@pytest.mark.rule("B-ACC-5")
def test_cash_can_be_withdrawn_to_the_last_cent_and_no_further(market):
    market.command("fund_cash", participant=A, amount="100.50")
    assert (
        "0.01 short"
        in market.command("withdraw_cash", participant=A, amount="100.51", expect=False)["reason"]
    )
    market.command("withdraw_cash", participant=A, amount="100.50")
    assert market.cash(A) == 0
    assert [n["entries"][0]["quantity"] for n in market.notices(A, "posting")] == ["100.50", "-100.50"]


@pytest.mark.rule("B-SET-7")
def test_an_excluded_transaction_is_left_out_of_passes_and_cycles_until_included(market):
    giver, _ = market.pair("21", A, B, **TERMS)
    market.command("exclude", transaction="20260310-1")
    market.restart()
    market.hold(A, 1000)
    market.command("retry_pending")
    market.command("run_cycle")
    assert (market.status(giver), market.last(giver)["rule"]) == ("pending", "B-SET-7")
    market.command("include", sender=B, number=1)
    assert market.status(giver) == "settled"


@pytest.mark.rule("B-SET-7", "B-SET-12")
def test_an_excluded_transaction_is_not_tried_when_due_and_lapses(market):
    market.hold(A, 1000)
    giver, _ = market.pair("21", A, B, value_time="12:00:00", **TERMS)
    market.command("exclude", sender=A, number=1)
    market.advance("19:00")
    assert (market.status(giver), market.holding(A)) == ("lapsed", 1000)


@pytest.mark.rule("B-SET-6", "B-SET-7")
def test_the_operator_settles_a_chosen_transaction_alone_and_a_pass_follows(market):
    chosen, _ = market.pair("21", A, B, **TERMS)
    onward, _ = market.pair("21", B, C, **TERMS)
    assert f"{A} lacks 1000.00" in market.command("settle", sender=A, number=1, expect=False)["reason"]
    market.command("exclude", sender=A, number=1)
    market.hold(A, 1000)
    market.command("settle", sender=A, number=1)
    assert (market.last(chosen)["procedure"], market.last(onward)["procedure"]) == ("operator", "retry")


@pytest.mark.rule("B-SET-7", "B-SET-2")
def test_a_transaction_that_is_future_unmatched_or_finished_cannot_be_settled(market):
    market.hold(A, 5000)
    finished, _ = market.pair("21", A, B, **TERMS)
    future, _ = market.pair("21", A, B, value_time="12:00:00", **TERMS)
    unmatched = market.instruct(A, "21", side="V", counterparty=B, **TERMS)
    for sender, number in (finished, future, unmatched, (A, 99)):
        market.command("settle", sender=sender, number=number, expect=False)
    assert market.holding(B) == 1000


@pytest.mark.rule("B-SET-10")
@pytest.mark.parametrize(("at", "reason"), [("16:45", "final cycle"), ("19:00", "closed")])
def test_no_cycle_or_pass_runs_after_the_final_cycle(market, at, reason):
    market.advance(at)
    for command in ("run_cycle", "retry_pending"):
        assert reason in market.command(command, expect=False)["reason"]
