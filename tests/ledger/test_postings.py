"""Balances change only by balanced, all-or-nothing postings."""

from decimal import Decimal

import pytest

from bookentry_ledger.moves import Move, Position, net
from tests.ledger.books import SmallBooks, move

pytestmark = pytest.mark.rule("B-ACC-6")


def test_every_credit_has_an_equal_debit_and_the_issue_account_is_the_contra():
    books = SmallBooks()
    books.post([move("a", "b", 100), move("b", "a", 50, "EUR")])
    assert books.balances == {
        Position("ISSUE", "BOND"): -100,
        Position("b", "BOND"): 100,
        Position("OUTSIDE", "EUR"): -50,
        Position("a", "EUR"): 50,
    }


@pytest.mark.parametrize(
    ("nominal", "amount", "short"),
    [("100.01", "50", Position("a", "BOND")), ("100", "50.01", Position("b", "EUR"))],
)
def test_a_posting_one_cent_short_on_either_leg_changes_nothing(nominal, amount, short):
    books, untouched = SmallBooks(), SmallBooks()
    legs = [move("a", "b", nominal), move("b", "a", amount, "EUR")]
    assert books.ledger.shortfalls(net(legs)) == {short: Decimal("0.01")}
    with pytest.raises(AssertionError, match="overdraw"):
        books.post(legs)
    assert (books.balances, books.head, books.journal) == (
        untouched.balances,
        untouched.head,
        untouched.journal,
    )


def test_a_batch_needs_cover_only_for_its_net_effect():
    books = SmallBooks()
    books.post([move("c", "d", 500)], [move("d", "c", 400)], [move("a", "c", 100)])
    assert [books.balance(account) for account in "acd"] == [0, 0, 100]
    assert [(entry.number, entry.batch) for entry in books.journal] == [
        (1, 1),
        (2, 2),
        (3, 3),
        (4, 3),
        (5, 3),
    ]


@pytest.mark.parametrize(
    "unsound",
    [move("a", "b", 0), move("b", "a", -1), Move(Position("a", "BOND"), Position("a", "EUR"), Decimal(1))],
    ids=["zero", "negative", "across assets"],
)
def test_a_move_is_positive_and_stays_in_one_asset(unsound):
    with pytest.raises(AssertionError, match="a move"):
        SmallBooks().post([unsound])


def test_a_blocked_part_of_a_balance_covers_no_delivery():
    books = SmallBooks()
    books.post([Move(Position("a", "BOND"), Position("a", "BOND", "pledged"), Decimal(30))])
    assert books.ledger.shortfalls(net([move("a", "b", 100)])) == {Position("a", "BOND"): 30}


def test_the_largest_amounts_add_up_to_the_cent():
    books = SmallBooks()
    books.post([move("OUTSIDE", "c", "999999999999999.99", "EUR")] * 1_001)
    assert books.balance("c", "EUR") == Decimal("1000999999999999989.99")
