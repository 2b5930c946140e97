"""Code 90, through all the services."""

import pytest

from tests.support.depository import BOND, A, B, account

pytestmark = pytest.mark.rule("B-TX-16")


def test_a_matched_transaction_ends_only_when_both_parties_have_cancelled(market):
    giver, taker = market.pair("21", A, B, isin=BOND, nominal=1000)
    assert market.status(market.cancel(giver)) == "accepted"
    assert market.status(market.cancel(giver)) == "rejected"
    assert (market.status(giver), market.status(taker)) == ("pending", "pending")
    assert f"{A} asks to cancel" in market.last(taker)["reason"]
    market.restart()
    market.cancel(taker)
    market.hold(A, 1000)
    assert (market.status(giver), market.status(taker), market.holding(A)) == ("cancelled", "cancelled", 1000)


@pytest.mark.rule("B-VAL-4", "B-VAL-9")
def test_it_may_settle_between_the_two_requests_and_the_second_is_rejected_but_uses_its_number(market):
    giver, taker = market.pair("21", A, B, isin=BOND, nominal=1000)
    market.cancel(giver)
    market.hold(A, 1000)
    too_late = market.cancel(taker)
    assert (market.status(taker), market.status(too_late), market.holding(B)) == ("settled", "rejected", 1000)
    assert "is settled" in market.last(too_late)["reason"]
    again = market.instruct(B, "21", side="V", counterparty=A, isin=BOND, nominal=1000, number=too_late[1])
    assert market.last(again)["rule"] == "B-VAL-4"


def test_one_request_cancels_a_single_instruction_before_it_falls_due(market):
    market.hold(A, 1000)
    terms = {"credit_account": account(A, "100"), "isin": BOND, "nominal": 1000}
    transfer = market.instruct(A, "22", value_time="12:00:00", **terms)
    market.cancel(transfer)
    market.advance("13:00")
    assert (market.status(transfer), market.holding(A)) == ("cancelled", 1000)


@pytest.mark.rule("B-VAL-9")
def test_a_cancelled_instruction_cannot_be_cancelled_again(market):
    half = market.instruct(A, "21", side="V", counterparty=B, isin=BOND, nominal=1000)
    assert [market.status(market.cancel(half)) for _ in range(2)] == ["accepted", "rejected"]
    assert market.status(half) == "cancelled"
