"""The day's statement (B-REP-2).

It is folded from the notices that the participant was sent during the day, so it cannot disagree with
them, and settling a trade stores nothing extra for it.
"""

from collections.abc import Collection, Iterable, Iterator, MutableMapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, islice
from typing import Any

from bookentry_contracts import streams
from bookentry_contracts.codes import Status
from bookentry_contracts.events import Repeated, StatementsDue
from bookentry_contracts.notices import (
    Entry,
    PostingNotice,
    Progress,
    Statement,
    StatementLine,
    read_notice,
)
from bookentry_contracts.queries import PAGE
from bookentry_contracts.transactions import Movement
from bookentry_contracts.values import ZERO
from bookentry_reference.directory import Directory
from bookentry_reporting.balances import Balances
from bookentry_reporting.post import Post
from bookentry_reporting.views import entries_of, participants_in

_SOURCES = (b'{"type":"status"', b'{"type":"leg"', b'{"type":"posting"')
Item = tuple[str, Entry | StatementLine]


@dataclass
class Activity:
    #: The number of the participant's last notice before the first that belongs in today's statement.
    since: int
    #: Whether anything has happened since its last statement.
    changed: bool = True
    #: The numbers of notices that only answered a repeated message again.
    repeats: list[int] = field(default_factory=list)


@dataclass
class Statements:
    activity: MutableMapping[str, Activity]
    balances: Balances
    directory: Directory
    post: Post

    def note(self, participant: str) -> None:
        """Call before sending a notice that belongs in the statement."""
        activity = self.activity.get(participant)
        if activity is None:
            self.activity[participant] = Activity(self.post.position(streams.notices(participant)))
        elif not activity.changed:
            activity.changed = True
            self.activity[participant] = activity

    def answer_again(self, event: Repeated) -> None:
        if _has_entries(self.post.repeat(event)) and (activity := self.activity.get(event.origin)):
            activity.repeats.append(self.post.position(streams.notices(event.origin)))
            self.activity[event.origin] = activity

    def tell_posting(
        self, at: datetime, reason: str, movements: Sequence[Movement], but: Collection[str] = ()
    ) -> None:
        for participant in sorted(participants_in(movements).difference(but)):
            self.note(participant)
            self.post.send(
                participant, PostingNotice(at=at, reason=reason, entries=entries_of(participant, movements))
            )

    def send(self, due: StatementsDue) -> None:
        """After the final cycle everyone gets one; at the close, only those for whom it has changed."""
        held = self.balances.by_holder() if self.activity else {}
        for participant in sorted(self.directory.participants):
            activity = self.activity.get(participant)
            if due.stage == "final_cycle" or (activity and activity.changed):
                items = self._items(participant, activity, held.get(participant, [])) if activity else ()
                self._send_pages(participant, due, items)
            if activity and due.stage == "close":
                del self.activity[participant]
            elif activity:
                activity.changed = False
                self.activity[participant] = activity

    def _items(self, participant: str, activity: Activity, held: list[Entry]) -> Iterator[Item]:
        moved: set[tuple[str, str]] = set()
        unsettled: dict[str | None, Progress] = {}
        repeats = set(activity.repeats)
        for position, line in self.post.sent(streams.notices(participant), activity.since):
            if position in repeats or not _has_entries(line):
                continue
            notice = read_notice(line)
            assert isinstance(notice, Progress | PostingNotice)
            if isinstance(notice, Progress):
                unsettled.pop(notice.transaction, None)
                if notice.status is not Status.SETTLED:
                    unsettled[notice.transaction] = notice
                    continue
            for movement in _lines(notice):
                moved.add((movement.account, movement.asset))
                yield "movements", movement
        left = chain.from_iterable(_lines(n) for n in unsettled.values() if n.status is not Status.FUTURE)
        yield from (("unsettled", line) for line in sorted(left, key=lambda line: line.account))
        yield from (("balances", entry) for entry in _balances_of_moved_accounts(moved, held))

    def _send_pages(self, participant: str, due: StatementsDue, items: Iterable[Item]) -> None:
        remaining, number = iter(items), 1
        page = list(islice(remaining, PAGE))
        while True:
            following = list(islice(remaining, PAGE))
            parts: dict[str, Any] = {}
            for part, item in page:
                parts.setdefault(part, []).append(item)
            heading: dict[str, Any] = {"at": due.at, "day": due.at.date(), "stage": due.stage, "page": number}
            self.post.send(participant, Statement(**heading, last_page=not following, **parts))
            if not following:
                return
            page, number = following, number + 1


def _has_entries(line: bytes) -> bool:
    return line.startswith(_SOURCES) and b'"entries":' in line


def _lines(notice: Progress | PostingNotice) -> Iterator[StatementLine]:
    about: dict[str, Any] = {"at": notice.at, "reason": notice.reason, "status": Status.SETTLED}
    if isinstance(notice, Progress):
        for name in ("status", "transaction", "code", "number", "reference", "counterparty"):
            about[name] = getattr(notice, name)
    return (StatementLine(**about, **entry.__dict__) for entry in notice.entries or ())


def _balances_of_moved_accounts(moved: set[tuple[str, str]], held: list[Entry]) -> list[Entry]:
    """Every ISIN in an account that moved, with a zero for what has just left it."""
    accounts = {account for account, _ in moved}
    emptied = moved - {(entry.account, entry.asset) for entry in held}
    zeros = [Entry(account=account, asset=asset, quantity=ZERO) for account, asset in emptied]
    return sorted(
        (entry for entry in [*held, *zeros] if entry.account in accounts), key=lambda e: (e.account, e.asset)
    )
