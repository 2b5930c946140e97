"""The settlement procedures: gross attempts, retry passes and netting cycles (B-SET-2, B-SET-5 to B-SET-11).

One runs at a time, to its end (B-SET-7). So the reservations of B-SET-5 and B-SET-9 need no record:
nothing can happen between checking a balance and posting to it.
"""

import heapq
from collections.abc import Sequence
from datetime import datetime

from bookentry_contracts.codes import Phase, Procedure, Status
from bookentry_contracts.events import Posted, Settled, Unsettled
from bookentry_contracts.transactions import Movement
from bookentry_contracts.values import EURO
from bookentry_ledger.ledger import Posting
from bookentry_ledger.moves import Effects, Move, Position, net
from bookentry_settlement import netting
from bookentry_settlement.accounts import NETTING, as_move, is_cash
from bookentry_settlement.book import Book
from bookentry_settlement.kinds import KINDS
from bookentry_settlement.live import Hold, Live
from bookentry_settlement.retry_queue import RetryQueue

_HELD = {
    Hold.APPROVAL: ("B-TX-15", "waits for the operator's approval"),
    Hold.EXCLUDED: ("B-SET-7", "the operator has excluded it from settlement"),
}
_AFTER_FINAL_CYCLE = (Phase.SPECIAL_HOURS, Phase.CLOSED)


class Engine:
    def __init__(self, book: Book) -> None:
        self.book = book
        self._day, self._ledger = book.day, book.ledger
        self._queue: RetryQueue[Live] = RetryQueue(book.ledger.balance)
        self._future: list[tuple[datetime, str]] = []
        for live in book.live.values():
            if live.status is Status.FUTURE:
                heapq.heappush(self._future, (live.due, live.id))
            elif live.status is Status.PENDING and not live.holds:
                self._queue.add(live, live.waits_for)

    # Arrivals

    def take_arrivals(self) -> None:
        """B-SET-6: each is tried, and its retries are finished, before the next is looked at."""
        while self.book.arrivals:
            live = self.book.arrivals.popleft()
            if self._day.phase is Phase.CLOSED or live.due > self._day.now:
                heapq.heappush(self._future, (live.due, live.id))
                at = f" at {live.due:%H:%M}" if live.transaction.value_time else ""
                self._report(live, Status.FUTURE, "B-SET-2", f"due on {live.due.date()}{at}")
            elif not self._is_held(live) and self.attempt(live, Procedure.GROSS):
                self.retry()

    def come_due(self) -> list[Live]:
        """The future transactions whose time has come and that nothing holds, in rank order."""
        due = []
        while self._future and self._future[0][0] <= self._day.now:
            live = self.book.live.get(heapq.heappop(self._future)[1])
            if live and live.status is Status.FUTURE:
                live.status = Status.WAITING
                due.append(live)
        return [live for live in sorted(due, key=lambda live: live.rank) if not self._is_held(live)]

    def _is_held(self, live: Live) -> bool:
        if live.holds:
            self._report(live, live.status, *_HELD[live.holds[0]])
        return bool(live.holds)

    def hold(self, live: Live, hold: Hold) -> None:
        self._queue.discard(live)
        live.holds, live.waits_for = (*live.holds, hold), None
        self._report(live, live.status, *_HELD[hold])

    def release(self, live: Live, hold: Hold) -> None:
        live.holds = tuple(other for other in live.holds if other is not hold)
        self.book.save(live)
        if live.status is not Status.FUTURE:
            self.book.arrivals.append(live)

    # Gross settlement

    def attempt(self, live: Live, procedure: Procedure) -> bool:
        """B-SET-5: both legs, or neither."""
        self._queue.discard(live)
        if lacking := self._queue.lacks(live):
            self._pend(live, lacking)
            return False
        self._post([Posting(live.id, live.moves)])
        self._settled(live, procedure)
        return True

    def retry(self) -> None:
        if self._day.phase not in _AFTER_FINAL_CYCLE:
            self._queue.retry(lambda live: self.attempt(live, Procedure.RETRY))

    def pending(self) -> list[Live]:
        return self._queue.items()

    def post(self, reference: str, reason: str, movements: Sequence[Movement]) -> Effects:
        """Post outside any transaction, or return what is lacking and post nothing."""
        moves = [as_move(movement) for movement in movements]
        if lacking := self._ledger.shortfalls(net(moves)):
            return lacking
        self._post([Posting(reference, moves)])
        self.book.emit(Posted(at=self._day.now, reason=reason, movements=tuple(movements)))
        self.retry()
        return {}

    # Netting

    def intraday_cycle(self, procedure: Procedure, waiting: Sequence[Live] = ()) -> int:
        """B-SET-8, B-SET-9. Returns how many settled by netting."""
        survivors = netting.intraday_cycle([*self.pending(), *waiting], self._ledger.balance).settle
        postings = [Posting(live.id, [m for m in live.moves if not is_cash(m.source)]) for live in survivors]
        self._post([*postings, Posting(f"{procedure} net cash", _net_cash(survivors))])
        for live in survivors:
            self._settled(live, procedure)
        for live in waiting:
            if live.id in self.book.live:
                self._pend(live, self._queue.lacks(live))
        self.retry()
        return len(survivors)

    def final_cycle(self) -> None:
        """B-SET-10."""
        outcome = netting.final_cycle(self.pending(), self._ledger.balance)
        self._post([Posting(live.id, live.moves) for live in outcome.settle])
        for live in outcome.settle:
            self._settled(live, Procedure.FINAL_CYCLE)
        for live, lacking in outcome.unfunded:
            also = self._ledger.shortfalls(live.effects)
            self.end(live, Status.CANCELLED, "B-SET-10", "cancelled in the final cycle", also | lacking)

    # Outcomes

    def end(self, live: Live, status: Status, rule: str, reason: str, lacking: Effects | None = None) -> None:
        self._queue.discard(live)
        self._report(live, status, rule, reason, lacking)
        self.book.remove(live)
        KINDS[live.transaction.code].failed(self.book, live)

    def _settled(self, live: Live, procedure: Procedure) -> None:
        self._queue.discard(live)
        self.book.remove(live)
        self.book.emit(Settled(at=self._day.now, transaction=live.transaction, procedure=procedure))
        KINDS[live.transaction.code].settled(self.book, live)

    def _pend(self, live: Live, lacking: Position | None) -> None:
        """The parties hear when the cause changes, not at every attempt."""
        live.status = Status.PENDING
        self._queue.add(live, lacking)
        if lacking and lacking != live.waits_for:
            live.waits_for = lacking
            self._report(
                live, Status.PENDING, "B-SET-5", "cannot settle yet", self._ledger.shortfalls(live.effects)
            )

    def _post(self, postings: Sequence[Posting]) -> None:
        effects = self._ledger.post(self._day.now, postings)
        if self._queue:
            self._queue.note_risen(position for position, change in effects.items() if change > 0)

    def _report(
        self, live: Live, status: Status, rule: str, reason: str, lacking: Effects | None = None
    ) -> None:
        live.status = status
        self.book.save(live)
        self.book.emit(
            Unsettled(
                at=self._day.now,
                transaction=live.transaction,
                status=status,
                rule=rule,
                reason=reason,
                shortfalls=live.shortfalls(lacking) if lacking else (),
            )
        )


def _net_cash(transactions: Sequence[Live]) -> list[Move]:
    totals = net(move for live in transactions for move in live.moves if is_cash(move.source))
    transit = Position(NETTING, EURO)
    return [
        Move(transit, position, change) if change > 0 else Move(position, transit, -change)
        for position, change in sorted(totals.items())
        if change
    ]
