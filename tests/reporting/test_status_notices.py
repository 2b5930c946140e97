"""What each party is told of an instruction, and what is kept from it."""

import json

import pytest

from tests.support.depository import BOND, DAY, A, B, C, account

pytestmark = pytest.mark.rule("B-REP-1")
OFFER = {"side": "V", "counterparty": B, "isin": BOND, "nominal": 1000, "amount": 990}


@pytest.mark.rule("B-MAT-1")
def test_an_unmatched_half_is_alleged_to_its_counterparty_without_account_or_reference(market):
    market.instruct(A, "10", reference="private", **OFFER)
    (allegement,) = market.notices(B)
    assert (allegement["counterparty"], allegement["number"], allegement["withdrawn"]) == (A, 1, False)
    assert allegement["terms"] == {
        "code": "10",
        "side": "V",
        "isin": BOND,
        "nominal": "1000.00",
        "amount": "990.00",
        "trade_date": DAY,
        "value_date": DAY,
    }
    assert market.notices(C) == []


@pytest.mark.rule("B-TX-16", "B-SET-12")
def test_an_allegement_is_withdrawn_when_its_half_is_cancelled_or_lapses(market):
    cancelled, _ = (market.instruct(A, "10", **OFFER) for _ in range(2))
    market.cancel(cancelled)
    market.advance("19:00")
    alleged = [(n["number"], n["withdrawn"]) for n in market.notices(B, "allegement")]
    assert alleged == [(1, False), (2, False), (1, True), (2, True)]


@pytest.mark.rule("B-MAT-2")
def test_both_senders_of_a_near_miss_are_told_the_field_and_both_values(market):
    seller = market.instruct(A, "10", **OFFER)
    buyer = market.instruct(B, "10", **(OFFER | {"side": "A", "counterparty": A, "amount": 999}))
    assert market.last(seller)["differences"] == [{"field": "amount", "ours": "990.00", "theirs": "999.00"}]
    assert market.last(buyer)["differences"] == [{"field": "amount", "ours": "999.00", "theirs": "990.00"}]
    assert "amount" in market.last(buyer)["reason"]
    assert len(market.notices(B, "allegement")) == 1


@pytest.mark.rule("B-SET-5")
def test_a_shortfall_has_its_size_and_account_only_for_the_party_that_is_short(market):
    market.hold(A, 2000)
    market.command("fund_cash", participant=B, amount="123.45")
    seller, buyer = market.sale(A, B, 9000, 8900)
    assert market.last(seller)["short"] == [
        {"participant": A, "asset": BOND, "account": account(A), "missing": "7000.00"},
        {"participant": B, "asset": "EUR"},
    ]
    assert market.last(buyer)["short"] == [
        {"participant": A, "asset": BOND},
        {"participant": B, "asset": "EUR", "account": B, "missing": "8776.55"},
    ]
    market.advance("19:00")
    for reader, secrets in ((A, [account(B), "8776.55", "123.45"]), (B, [account(A), "7000.00", "2000.00"])):
        market.send(reader, {"query": "status"}, {"query": "balances"})
        assert [secret for secret in secrets if secret in json.dumps(market.notices(reader))] == []


@pytest.mark.rule("B-SET-2", "B-SET-6")
def test_every_change_of_status_or_of_cause_is_told_once_with_its_reason(market):
    seller, _ = market.sale(A, B, 2000, 1990, value_time="10:00:00")
    market.advance("10:00")
    for _ in range(2):
        market.hold(A, 1000)
        market.command("run_cycle")
    market.command("fund_cash", participant=B, amount=1990)
    history = market.history(seller)
    assert [n["status"] for n in history] == [
        "unmatched",
        "matched",
        "future",
        "pending",
        "pending",
        "settled",
    ]
    assert all(notice["reason"] for notice in history)
    assert history[-2]["short"] == [{"participant": B, "asset": "EUR"}]
    assert history[-1]["entries"] == [
        {"account": account(A), "asset": BOND, "quantity": "-2000.00"},
        {"account": A, "asset": "EUR", "quantity": "1990.00"},
    ]


@pytest.mark.rule("B-VAL-2")
def test_a_paper_form_is_answered_to_both_the_operator_and_the_participant(market):
    form = {"command": "submit", "instruction": market.instruction(A, "10", **OFFER), "message_id": "form-1"}
    (to_operator,) = [notice for notice in market.send("operator", form) if notice["type"] == "status"]
    assert (to_operator["status"], to_operator["message_id"]) == ("unmatched", "form-1")
    assert market.notices(A) == [{k: v for k, v in to_operator.items() if k != "message_id"}]
