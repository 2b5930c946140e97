"""Intake's wiring. This is the only module of any service that reads the wall clock."""

from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal
from zoneinfo import ZoneInfo

from bookentry_contracts import streams
from bookentry_contracts.commands import OpenWithout
from bookentry_contracts.events import Commanded, Event, ParametersChanged
from bookentry_contracts.reading import Unreadable, read_message
from bookentry_contracts.refusals import Refusal
from bookentry_contracts.values import Day
from bookentry_intake import tables
from bookentry_intake.access import set_users
from bookentry_intake.administration.office import Office
from bookentry_intake.clock import Clock, Reading
from bookentry_intake.desk import Arrival, Counter, Desk, Seen
from bookentry_intake.numbers import Used
from bookentry_runtime.kept import Archive, documents, single
from bookentry_runtime.outbox import Outbox
from bookentry_runtime.service import Fields, Service
from bookentry_runtime.settings import RulesSettings, Settings
from bookentry_runtime.store import Store
from bookentry_runtime.wire import write_event

if TYPE_CHECKING:
    from redis.asyncio import Redis

_ATHENS = ZoneInfo("Europe/Athens")
_FIELD = streams.FIELD.encode()
_WRONG_FIELDS = Refusal(rule="B-VAL-1", reason=f'a stream entry must have one field, named "{streams.FIELD}"')


class IntakeSettings(Settings, RulesSettings):
    clock: Literal["wall", "manual"] = "wall"
    #: The day at whose midnight a new manual clock starts. Today by default.
    start: Day | None = None
    #: Turn off where Redis users are managed outside.
    manage_users: bool = True


def _wall_clock() -> datetime:
    return datetime.now(_ATHENS).replace(microsecond=0, tzinfo=None)


def _read_entry(fields: Fields) -> Arrival:
    return read_message(fields[_FIELD]) if fields.keys() == {_FIELD} else Unreadable(_WRONG_FIELDS, {})


class Intake(Service):
    name = "intake"
    settings_type = IntakeSettings
    revisions = Path(__file__).parent / "migrations"
    output = streams.ORDERED
    further_outputs = (streams.URGENT,)

    def __init__(self, store: Store, outbox: Outbox, settings: IntakeSettings) -> None:
        super().__init__(store, outbox, settings)
        self._manual, self._manage_users = settings.clock == "manual", settings.manage_users
        start = (settings.start if self._manual else None) or _wall_clock().date()
        reading = single(store, "clock", Reading, lambda: Reading.first(start))
        alarms = documents(store, tables.Alarms, datetime.fromisoformat, bool)
        self.clock = Clock(reading, alarms, self.directory, self.emit)
        self._used: Archive[Used] = Archive(store, tables.Numbers, Used)
        self._seen: Archive[Seen] = Archive(store, tables.Messages, Seen)
        self._credentials = documents(store, tables.Credentials, str, str)
        self._credentials_in_redis: dict[str, str] = {}
        office = Office(self.directory, self.clock, self._manual, self._used, self._credentials, self.emit)
        self._desk = Desk(office, single(store, "counter", Counter), self._seen, self.emit)
        if settings.rules != self.directory.parameters:
            office.change(ParametersChanged(at=reading.now, parameters=settings.rules))

    def emit(self, event: Event) -> None:
        urgent = type(event) is Commanded and isinstance(event.command, OpenWithout)
        self.outbox.send(streams.URGENT if urgent else streams.ORDERED, write_event(event))

    def mailboxes(self) -> Collection[str]:
        return [streams.COMMANDS, *map(streams.intake, self.directory.participants)]

    def tick(self) -> None:
        if not self._manual:
            self.clock.move_to(_wall_clock())

    def receive(self, mailbox: str, entries: Sequence[Fields]) -> None:
        origin, messages = streams.origin_of(mailbox), [_read_entry(fields) for fields in entries]
        numbers, message_ids = self._desk.lookups(origin, messages)
        self._used.preload(numbers)
        self._seen.preload(message_ids)
        for message in messages:
            self._desk.take(origin, message)

    async def prepare_redis(self, redis: "Redis", *, reconnected: bool) -> None:
        if reconnected:
            self._credentials_in_redis = {}
        if self._manage_users and (changed := self._credentials.items() - self._credentials_in_redis.items()):
            await set_users(redis, dict(changed))
            self._credentials_in_redis.update(changed)
