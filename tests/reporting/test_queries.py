"""What a participant can ask during the day."""

import json

import pytest

from bookentry_contracts.identifiers import greek_isin
from tests.support.depository import BOND, ISSUER, A, B, C, account

pytestmark = pytest.mark.rule("B-REP-1")
TERMS = {"isin": BOND, "nominal": 1000}


def ask(market, reader, query, **fields):
    (answer,) = market.send(reader, {"query": query, **fields})
    return answer


def listed(answer):
    return [(state["number"], state["status"]) for state in answer["instructions"]]


def test_a_participant_sees_its_own_current_and_future_items_newest_first(market):
    market.hold(A, 1000)
    market.pair("21", A, B, **TERMS)
    market.pair("21", A, B, **TERMS)
    market.pair("21", A, B, value_date="2026-03-11", **TERMS)
    market.cancel(market.instruct(A, "21", side="V", counterparty=C, **TERMS))
    market.instruct(A, "21", side="V", counterparty=C, **TERMS)
    market.instruct(A, "21", side="V", counterparty=A, **TERMS)
    market.restart()
    expected = list(
        enumerate(["settled", "pending", "future", "cancelled", "accepted", "unmatched", "rejected"], 1)
    )

    assert listed(ask(market, A, "status")) == expected[::-1]
    for number, status in expected:
        assert listed(ask(market, A, "status", status=status)) == [(number, status)]
    (first,) = ask(market, A, "status", number=1, year=2026)["instructions"]
    assert [step["status"] for step in first["history"]] == ["unmatched", "matched", "settled"]
    assert listed(ask(market, A, "status", year=2025)) == listed(ask(market, C, "status")) == []


def test_pages_of_instructions_miss_and_repeat_nothing_while_new_ones_arrive(market):
    for _ in range(4):
        market.pair("21", A, B, **TERMS)
    first = ask(market, A, "status", limit=2)
    market.pair("21", A, B, **TERMS)
    second = ask(market, A, "status", limit=2, before=first["instructions"][-1]["cursor"])
    assert [number for page in (first, second) for number, _ in listed(page)] == [4, 3, 2, 1]
    assert (first["more"], second["more"]) == (True, False)


def test_an_answer_reflects_everything_sent_before_it_in_the_same_batch(market):
    half = market.instruction(A, "21", side="V", counterparty=B, **TERMS)
    clock, _, status = market.send(
        A, {"query": "clock", "message_id": "q"}, half, {"query": "status", "message_id": "q"}
    )
    assert (clock["phase"], clock["at"], clock["message_id"]) == ("open", "2026-03-10T09:00:00", "q")
    assert (listed(status), status["message_id"]) == ([(1, "unmatched")], "q")


def test_only_the_operator_can_ask_about_another_participant(market):
    market.hold(A, 1000)
    market.command("fund_cash", participant=B, amount=5)
    holding = {"account": account(A), "asset": BOND, "quantity": "1000.00"}
    cash = {"account": B, "asset": "EUR", "quantity": "5.00"}
    for query, fields in (("status", {}), ("balances", {}), ("resend", {"after": 0})):
        refused = ask(market, B, query, participant=A, **fields)
        assert (refused["done"], refused["rule"]) == (False, "B-REP-1")
    assert ask(market, B, "balances")["balances"] == [cash]
    assert ask(market, "operator", "balances", participant=A)["balances"] == [holding]
    assert ask(market, "operator", "balances")["balances"] == [holding, cash]


def test_many_balances_come_in_pages(market):
    isins = [greek_isin(f"02{n:05}") for n in range(63)]
    bill = {
        "name": "Bill",
        "issuer": ISSUER,
        "kind": "bill",
        "issue_date": "2026-01-05",
        "maturity": "2027-01-05",
    }
    accounts = [account(A, kind) for kind in ("01", "10", "100", "101", "102", "103", "11", "12")]
    held = [(number, isin) for number in accounts for isin in isins]
    market.send(
        "operator",
        *({"command": "register_security", "isin": isin, **bill} for isin in isins),
        *(
            {"command": "load_holding", "account": number, "isin": isin, "nominal": 1000}
            for number, isin in held
        ),
    )
    pages = market.send(A, {"query": "balances"})
    assert [(len(page["balances"]), page["last_page"]) for page in pages] == [(500, False), (4, True)]
    assert sorted((e["account"], e["asset"]) for page in pages for e in page["balances"]) == sorted(held)


def test_notices_are_sent_again_from_a_position_without_earlier_answers(market):
    market.pair("21", A, B, **TERMS)
    ask(market, A, "clock")
    market.hold(A, 1000)
    sent = dict(enumerate(market.notices(A), 1))
    *again, end = market.send(A, {"query": "resend", "after": 1, "limit": 4})
    assert sent[4]["type"] == "clock"
    assert [(n["position"], json.loads(n["message"])) for n in again] == [(n, sent[n]) for n in (2, 3, 5)]
    assert end["done"]
    assert "no later notices" in ask(market, A, "resend", after=1000)["reason"]
