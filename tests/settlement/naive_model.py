"""Section 6 of the rulebook, written as it reads and with no regard for speed.

It shares no code with the engine. A balance is keyed by (account, asset), and a leg is
(from, to, asset, quantity).
"""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

CASH, CCBM, ORDINARY = "EUR", 1, 7


@dataclass(eq=False)
class Trade:
    name: str
    number: int
    priority: int
    due: datetime
    securities: tuple
    cash: tuple | None
    status: str = "future"

    @property
    def legs(self):
        return [self.securities, self.cash] if self.cash else [self.securities]


def ranked(trades):
    """B-SET-3, B-SET-4."""

    def rank(trade):
        keeps_priority = trade.status != "pending" or trade.priority == CCBM
        return trade.priority if keeps_priority else ORDINARY, trade.number

    return sorted(trades, key=rank)


def move(balances, leg):
    source, target, asset, quantity = leg
    balances[source, asset] -= quantity
    balances[target, asset] += quantity


def debited(leg):
    return leg[0], leg[2]


class NaiveModel:
    def __init__(self):
        self.balances = Counter()
        self.trades = []
        #: (name, procedure), in the order of settlement.
        self.settlements = []
        self.is_open = self.retries = False

    def having(self, *statuses):
        return ranked(trade for trade in self.trades if trade.status in statuses)

    def post(self, trades, procedure):
        for trade in trades:
            for leg in trade.legs:
                move(self.balances, leg)
            trade.status = "settled"
            self.settlements.append((trade.name, procedure))

    def attempt(self, trade, procedure):
        """B-SET-5."""
        if all(self.balances[debited(leg)] >= leg[3] for leg in trade.legs):
            self.post([trade], procedure)
        else:
            trade.status = "pending"
        return trade.status == "settled"

    def retry(self):
        """B-SET-6: whole passes, until one settles nothing."""
        settled_some = self.retries
        while settled_some:
            outcomes = [self.attempt(trade, "retry") for trade in self.having("pending")]
            settled_some = any(outcomes)

    def arrive(self, trade, now):
        self.trades.append(trade)
        self.take_due(now)

    def take_due(self, now):
        for trade in self.having("future"):
            if self.is_open and trade.due <= now and self.attempt(trade, "gross"):
                self.retry()

    def credit(self, account, asset, quantity):
        self.balances[account, asset] += quantity
        self.retry()

    def lowest_debtor(self, trades, kind):
        """The lowest-ranked trade whose leg of this kind debits a negative projection."""
        projected = self.balances.copy()
        for trade in trades:
            for leg in trade.legs:
                move(projected, leg)
        for trade in reversed(trades):
            leg = getattr(trade, kind)
            if leg and projected[debited(leg)] < 0:
                return trade
        return None

    def deliverable(self, trades):
        """B-SET-9, steps 1 and 2."""
        trades = list(trades)
        while dropped := self.lowest_debtor(trades, "securities"):
            trades.remove(dropped)
        return trades

    def cycle(self, procedure):
        """B-SET-8, B-SET-9."""
        taken = self.having("waiting", "pending")
        survivors = self.deliverable(taken)
        if self.lowest_debtor(survivors, "cash"):
            survivors = self.deliverable(trade for trade in taken if not trade.cash)
        for trade in taken:
            trade.status = "pending"
        self.post(survivors, procedure)
        self.retry()

    def open(self, now):
        self.is_open = self.retries = True
        for trade in self.having("future"):
            if trade.due <= now:
                trade.status = "waiting"
        self.cycle("opening_cycle")

    def final_cycle(self):
        """B-SET-10."""
        survivors = self.deliverable(self.having("pending"))
        while unfunded := self.lowest_debtor(survivors, "cash"):
            unfunded.status = "cancelled"
            survivors = self.deliverable(trade for trade in survivors if trade is not unfunded)
        self.post(survivors, "final_cycle")
        self.retries = False

    def close(self):
        """B-SET-12."""
        self.is_open = False
        for trade in self.having("pending"):
            trade.status = "lapsed"
