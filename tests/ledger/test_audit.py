"""Whatever is altered in stored books, the audit says so."""

from datetime import timedelta
from decimal import Decimal

import pytest

from bookentry_ledger import journal
from bookentry_ledger.audit import Books, audit
from bookentry_ledger.moves import Position
from tests.ledger.books import NOON, SmallBooks, move

pytestmark = pytest.mark.rule("B-ACC-6")


@pytest.fixture
def books():
    books = SmallBooks()
    books.post([move("c", "b", 40)], [move("a", "c", 40)])
    return books


def faults(books):
    return list(audit(Books(books.balances, {"ISSUE", "OUTSIDE"}, books.head, lambda: books.journal)))


def test_untouched_books_are_sound_even_with_a_netted_batch(books):
    assert faults(books) == []


@pytest.mark.parametrize(
    ("altered", "fault"),
    [
        ({"a": "60.01"}, "BOND sums to 0.01, not to zero"),
        ({"a": "50", "b": "50"}, "a BOND is stored as 50, but the journal gives 60.00"),
        ({"a": "101", "b": "-1"}, "b BOND is negative: -1"),
        ({"a": "59", "z": "1"}, "z BOND is stored as 1, but the journal gives 0.00"),
    ],
)
def test_an_altered_balance_is_found(books, altered, fault):
    books.balances.update({Position(name, "BOND"): Decimal(value) for name, value in altered.items()})
    assert fault in faults(books)


@pytest.mark.parametrize(
    "change",
    [
        {"reference": "other"},
        {"at": NOON + timedelta(seconds=1)},
        {"batch": 1},
        {"moves": journal.write_moves([move("OUTSIDE", "b", 51, "EUR")])},
        {"moves": "not json"},
        {"hash": "f" * 64},
    ],
)
def test_any_altered_part_of_a_journal_entry_breaks_its_hash(books, change):
    books.journal[1] = books.journal[1]._replace(**change)
    assert "journal entry 2 does not match its hash" in faults(books)


def test_an_entry_sealed_again_breaks_the_next(books):
    forged = books.journal[1]._replace(reference="other")
    books.journal[1] = forged._replace(hash=journal.seal(books.journal[0].hash, *forged[:-1]))
    assert faults(books) == ["journal entry 3 does not match its hash"]


@pytest.mark.parametrize(
    ("place", "fault"), [(0, "1 is missing"), (1, "2 is missing"), (3, "ends at entry 3")]
)
def test_a_removed_entry_is_found(books, place, fault):
    del books.journal[place]
    assert fault in faults(books)[0]


def test_an_overdraft_made_good_later_is_still_found(books):
    for number, moved in ((5, move("z", "a", 1)), (6, move("a", "z", 1))):
        books.journal.append(journal.append(books.head, number, NOON, "loan", [moved]))
    assert faults(books) == ["the batch at journal entry 5 overdrew z BOND"]
