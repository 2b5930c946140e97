"""The statements after the final cycle and at the close."""

import pytest

from tests.support.depository import BOND, OTHER_BOND, A, B, C, account

pytestmark = pytest.mark.rule("B-REP-2")


def figures(lines):
    return [(line["account"], line["asset"], line["quantity"]) for line in lines]


def transfer(market, **fields):
    return market.instruction(A, "22", credit_account=account(A, "100"), isin=BOND, nominal=1000, **fields)


def test_a_statement_has_the_days_movements_the_accounts_that_moved_and_what_is_unsettled(market):
    market.hold(A, 2000)
    market.hold(A, 3000, OTHER_BOND)
    market.hold(A, 4000, kind="100")
    market.command("fund_cash", participant=B, amount=1990)
    market.advance("2026-03-11 09:00")
    before = len(market.notices(A))
    market.sale(A, B, 2000, 1990)
    market.pair("21", A, C, isin=OTHER_BOND, nominal=9000)
    market.pair("21", A, C, isin=OTHER_BOND, nominal=1000, value_date="2026-03-12")
    market.restart()
    market.advance("16:44:59")
    assert market.notices(A, "statement", after=before) == []

    market.advance("16:45")

    (statement,) = market.notices(A, "statement", after=before)
    assert (statement["day"], statement["stage"], statement["last_page"]) == (
        "2026-03-11",
        "final_cycle",
        True,
    )
    assert figures(statement["movements"]) == [(account(A), BOND, "-2000.00"), (A, "EUR", "1990.00")]
    assert figures(statement["unsettled"]) == [(account(A), OTHER_BOND, "-9000.00")]
    assert set(figures(statement["balances"])) == {
        (account(A), BOND, "0.00"),
        (account(A), OTHER_BOND, "3000.00"),
        (A, "EUR", "1990.00"),
    }


def test_everyone_gets_a_statement_and_at_the_close_only_those_for_whom_it_changed(market):
    market.hold(C, 1000)
    market.pair("21", A, B, isin=BOND, nominal=1000)
    market.advance("19:00")
    stages = {bank: [s["stage"] for s in market.notices(bank, "statement")] for bank in (A, B, C, "0999")}
    both = ["final_cycle", "close"]
    assert stages == {A: both, B: both, C: ["final_cycle"], "0999": ["final_cycle"]}
    assert [[line["status"] for line in s["unsettled"]] for s in market.notices(B, "statement")] == [
        ["pending"],
        ["lapsed"],
    ]


def test_the_statement_at_the_close_repeats_the_whole_day(market):
    market.command("fund_cash", participant=A, amount=10)
    market.advance("17:00")
    market.command("withdraw_cash", participant=A, amount=4)
    market.advance("19:00")
    closing = market.notices(A, "statement")[-1]
    assert figures(closing["movements"]) == [(A, "EUR", "10.00"), (A, "EUR", "-4.00")]
    assert figures(closing["balances"]) == [(A, "EUR", "6.00")]


def test_a_long_statement_comes_in_numbered_pages_that_lose_no_line(market):
    market.hold(A, 300_000)
    market.send(A, *(transfer(market) for _ in range(301)))
    market.advance("16:45")
    pages = market.notices(A, "statement")
    assert [(page["page"], page["last_page"]) for page in pages] == [(1, False), (2, True)]
    totals = [sum(len(page[part]) for page in pages) for part in ("movements", "unsettled", "balances")]
    assert totals == [1 + 2 * 300, 2, 2]


def test_a_repeated_message_does_not_double_a_movement(market):
    market.hold(A, 1000)
    message = transfer(market, message_id="m1")
    market.send(A, message, message)
    market.advance("16:45")
    (statement,) = market.notices(A, "statement")
    assert [line["quantity"] for line in statement["movements"]] == ["1000.00", "-1000.00", "1000.00"]


def test_a_repeated_message_does_not_make_a_settled_transaction_unsettled(market):
    message = transfer(market, message_id="m1")
    market.send(A, message)
    market.hold(A, 1000)
    market.send(A, message)
    market.advance("16:45")
    (statement,) = market.notices(A, "statement")
    assert statement["unsettled"] == []
