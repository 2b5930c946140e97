"""The day's statement (B-REP-2).

It is folded from the notices that the participant was sent during the day, so it cannot disagree with
them, and settling a trade stores nothing extra for it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import chain, islice
from typing import Any

from bookentry_contracts import streams, trusted
from bookentry_contracts.codes import Status
from bookentry_contracts.events import ParticipantChanged, Posted, Repeated, StatementsDue
from bookentry_contracts.identifiers import is_subsidiary, split_account, subsidiary_of
from bookentry_contracts.notices import (
    Entry,
    IncomeNotice,
    LegNotice,
    PostingNotice,
    Progress,
    Statement,
    StatementLine,
    StatusNotice,
)
from bookentry_contracts.queries import PAGE
from bookentry_contracts.values import EURO, ZERO
from bookentry_reference.directory import Directory
from bookentry_reporting.balances import Balances
from bookentry_reporting.post import Post
from bookentry_reporting.views import entries_by_party

_SOURCES = (b'{"type":"status"', b'{"type":"leg"', b'{"type":"posting"')
_READERS: dict[str, Callable[[Any], Progress | PostingNotice]] = {
    "status": trusted.reader(StatusNotice),
    "leg": trusted.reader(LegNotice),
    "posting": trusted.reader(PostingNotice),
}
_line = trusted.maker(StatementLine)
Item = tuple[str, Entry | StatementLine]


@dataclass
class Activity:
    #: The number of the participant's last notice before the first that belongs in today's statement.
    since: int
    #: Whether anything has happened since its last statement.
    changed: bool = True
    subsidiary: bool = False
    #: The numbers of notices that only answered a repeated message again.
    repeats: list[int] = field(default_factory=list)


@dataclass
class Sent:
    """Where the pages of a statement are in the outbox."""

    participant: str
    day: date
    stage: str
    stream: str
    first: int
    pages: int

    @staticmethod
    def key(day: date | None, participant: str | None) -> str:
        return f"{day}_{participant}"


@dataclass
class Statements:
    activity: MutableMapping[str, Activity]
    balances: Balances
    directory: Directory
    post: Post
    #: Keeps a statement's place, under its owner and its key.
    file: Callable[[str, str, Sent], None]

    def note(self, party: str) -> None:
        """Call before sending a notice that belongs in the statement of a participant or a subsidiary."""
        participant = self.directory.owner(party)
        activity = self.activity.get(participant)
        if activity and activity.changed and (party == participant or activity.subsidiary):
            return
        activity = activity or Activity(self.post.outbox.position(self.post.record_of(participant)))
        activity.changed, activity.subsidiary = True, activity.subsidiary or party != participant
        self.activity[participant] = activity

    def change_format(self, event: ParticipantChanged) -> None:
        """A statement is folded from one stream, so with one under way the change waits for the close."""
        if event.participant.code not in self.activity:
            self.post.adopt_format(event.participant.code)

    def answer_again(self, event: Repeated) -> None:
        in_the_record = _has_entries(self.post.repeat(event)) and event.origin not in self.post.formats
        if in_the_record and (activity := self.activity.get(event.origin)):
            activity.repeats.append(self.post.outbox.position(streams.notices(event.origin)))
            self.activity[event.origin] = activity

    def tell_posting(self, at: datetime, reason: str, entries: Mapping[str, Sequence[Entry]]) -> None:
        for party, own in sorted(entries.items()):
            # A subsidiary's cash is its parent's, who would otherwise be told of it twice.
            own = (
                own
                if self.directory.owner(party) == party
                else [entry for entry in own if entry.asset != EURO]
            )
            for start in range(0, len(own), PAGE):
                self.note(party)
                self.post.send(
                    party, PostingNotice(at=at, reason=reason, entries=tuple(own[start : start + PAGE]))
                )

    def posted(self, event: Posted) -> None:
        self.tell_posting(
            event.at, event.reason, entries_by_party(event.movements, self.directory.securities)
        )
        for line in event.lines or ():
            assert event.income
            self.post.send(
                split_account(line.account).holder,
                IncomeNotice.about(event.at, "confirmed", event.income, line),
            )

    def send(self, due: StatementsDue) -> None:
        """After the final cycle everyone gets one; at the close, only those for whom it has changed."""
        held = self.balances.by_holder() if self.activity else {}
        for participant in sorted(self.directory.participants):
            activity = self.activity.get(participant)
            if due.stage == "final_cycle" or (activity and activity.changed):
                self._send_pages(
                    participant, due, self._items(participant, activity, held) if activity else ()
                )
            if activity is None:
                continue
            if due.stage == "final_cycle":
                activity.changed = False
                self.activity[participant] = activity
                continue
            if activity.subsidiary:
                self._send_pages(
                    subsidiary_of(participant), due, self._items(subsidiary_of(participant), activity, held)
                )
            del self.activity[participant]
            self.post.adopt_format(participant)

    def _items(self, participant: str, activity: Activity, held: Mapping[str, list[Entry]]) -> Iterator[Item]:
        moved: set[tuple[str, str]] = set()
        unsettled: dict[str | None, Progress] = {}
        repeats = set(activity.repeats)
        for position, line in self.post.outbox.sent(
            self.post.record_of(self.directory.owner(participant)), activity.since
        ):
            if position in repeats or not _has_entries(line):
                continue
            fields = trusted.decode(line)
            notice = _READERS[fields["type"]](fields)
            if isinstance(notice, Progress):
                unsettled.pop(notice.transaction, None)
                if notice.status is not Status.SETTLED:
                    unsettled[notice.transaction] = notice
                    continue
            for movement in _lines(notice, participant):
                moved.add((movement.account, movement.asset))
                yield "movements", movement
        left = chain.from_iterable(
            _lines(n, participant) for n in unsettled.values() if n.status is not Status.FUTURE
        )
        yield from (("unsettled", line) for line in sorted(left, key=lambda line: line.account))
        yield from (
            ("balances", entry) for entry in _balances_of_moved_accounts(moved, held.get(participant, []))
        )

    def _send_pages(self, participant: str, due: StatementsDue, items: Iterable[Item]) -> None:
        owner, day = self.directory.owner(participant), due.at.date()
        stream = self.post.record_of(owner)
        before = self.post.outbox.position(stream)
        self.post.send_statement(participant, _pages(participant, due, iter(items)))
        if owner in self.activity:
            pages = self.post.outbox.position(stream) - before
            sent = Sent(participant, day, due.stage, stream, before + 1, pages)
            self.file(owner, Sent.key(day, participant), sent)


def _pages(participant: str, due: StatementsDue, items: Iterator[Item]) -> Iterator[Statement]:
    page, number = list(islice(items, PAGE)), 1
    while True:
        following = list(islice(items, PAGE))
        parts: dict[str, Any] = {"at": due.at, "day": due.at.date(), "stage": due.stage, "page": number}
        for part, item in page:
            parts.setdefault(part, []).append(item)
        yield Statement(participant=participant, last_page=not following, **parts)
        if not following:
            return
        page, number = following, number + 1


def _has_entries(line: bytes) -> bool:
    return line.startswith(_SOURCES) and b'"entries":' in line


def _lines(notice: Progress | PostingNotice, party: str) -> Iterator[StatementLine]:
    about: dict[str, Any] = {"at": notice.at, "reason": notice.reason, "status": Status.SETTLED}
    if isinstance(notice, Progress):
        for name in ("status", "transaction", "code", "number", "reference", "counterparty"):
            about[name] = getattr(notice, name)
    for entry in notice.entries or ():
        if is_subsidiary(party) == (
            entry.asset != EURO and is_subsidiary(split_account(entry.account).holder)
        ):
            yield _line(
                **about | {name: value for name, value in entry.__dict__.items() if value is not None}
            )


def _balances_of_moved_accounts(moved: set[tuple[str, str]], held: list[Entry]) -> list[Entry]:
    """Every ISIN in an account that moved, with a zero for what has just left it."""
    accounts = {account for account, _ in moved}
    emptied = moved - {(entry.account, entry.asset) for entry in held}
    zeros = [Entry(account=account, asset=asset, quantity=ZERO) for account, asset in emptied]
    return sorted(
        (entry for entry in [*held, *zeros] if entry.account in accounts), key=lambda e: (e.account, e.asset)
    )
