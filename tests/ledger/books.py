"""A small ledger with its journal in a list."""

from datetime import datetime
from decimal import Decimal

from bookentry_ledger.journal import Head
from bookentry_ledger.ledger import Ledger, Posting
from bookentry_ledger.moves import Move, Position

NOON = datetime(2026, 3, 10, 12)


def move(source, target, quantity, asset="BOND"):
    return Move(Position(source, asset), Position(target, asset), Decimal(quantity))


class SmallBooks:
    """Account a starts with 100 of BOND, and account b with 50 euro."""

    def __init__(self):
        self.balances, self.head, self.journal = {}, Head(), []
        self.ledger = Ledger(self.balances, {"ISSUE", "OUTSIDE"}, self.head, self.journal.append)
        self.post([move("ISSUE", "a", 100)])
        self.post([move("OUTSIDE", "b", 50, "EUR")])

    def post(self, *postings):
        self.ledger.post(NOON, [Posting("trade", moves) for moves in postings])

    def balance(self, account, asset="BOND"):
        return self.ledger.balance(Position(account, asset))
