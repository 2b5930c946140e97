"""A message sent again under its id gets the first answer and has no second effect."""

import pytest

from tests.support.depository import BOND, A, B, account

pytestmark = pytest.mark.rule("B-VAL-4")


def transfer(market, sender=A, **fields):
    return market.instruction(
        sender, "22", credit_account=account(sender, "100"), isin=BOND, nominal=1000, **fields
    )


def test_an_identical_repeat_gets_the_first_answer_even_after_a_restart(market):
    market.hold(A, 5000)
    message = transfer(market, message_id="m1")
    first, in_the_same_batch = market.send(A, message, message)
    market.restart()
    assert first["status"] == "settled"
    assert [in_the_same_batch] == market.send(A, dict(reversed(message.items()))) == [first]
    assert market.holding(A) == 4000


def test_a_repeat_without_an_id_is_a_second_use_of_the_number(market):
    message = transfer(market)
    assert [(n["status"], n.get("field")) for n in market.send(A, message, message)] == [
        ("pending", None),
        ("rejected", "number"),
    ]


def test_an_id_names_one_message_of_one_sender(market):
    market.send(A, transfer(market, message_id="m1"))
    (refused,) = market.send(A, transfer(market, message_id="m1"))
    assert (refused["status"], refused["field"]) == ("rejected", "message_id")
    assert market.send(B, transfer(market, B, message_id="m1"))[0]["status"] == "pending"


def test_a_repeated_rejection_is_the_first_rejection(market):
    message = transfer(market, message_id="m1", colour="red")
    first = market.send(A, message)
    market.advance("10:00")
    assert first[0]["field"] == "colour"
    assert market.send(A, message) == first


def test_a_repeated_command_is_carried_out_once(market):
    results = [market.command("fund_cash", participant=A, amount=100, message_id="m1") for _ in range(2)]
    assert results[0] == results[1]
    assert market.cash(A) == 100
