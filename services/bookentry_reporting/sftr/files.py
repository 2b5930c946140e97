"""The files that go to the repository, as they are stored."""

from collections.abc import Iterator, MutableMapping, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from bookentry_formats.sftr.writing import write_file
from bookentry_reporting.sftr.tables import SftrFiles, SftrRecords
from bookentry_runtime.store import Store, paged, table_of


class OutgoingFile(NamedTuple):
    name: str
    message: str
    made_at: datetime
    records: int
    #: A pass-through file, byte for byte. Any other is made of its records.
    content: bytes | None = None


class SentRecord(NamedTuple):
    file: str
    report: int
    record_id: str
    xml: str


def content_of(connection: Connection, name: str) -> Iterator[bytes]:
    """Never all in memory, unless it passed through."""
    files, records = table_of(SftrFiles), table_of(SftrRecords)
    file = OutgoingFile(*connection.execute(select(files).where(files.c.name == name)).one())
    if file.content is not None:
        return iter([file.content])
    own = select(records.c.report, records.c.xml).where(records.c.file == name)
    return write_file(file.message, (row.xml for row in paged(connection, own, records.c.report)))


class Files:
    def __init__(self, store: Store, undelivered: MutableMapping[str, bool]) -> None:
        self._store = store
        #: Those that are not in the outgoing folder yet, and whether a draft of each has been written there.
        self.undelivered = undelivered

    def add_records(self, records: Sequence[SentRecord]) -> None:
        self._store.insert(SftrRecords, records)

    def add(self, file: OutgoingFile) -> None:
        self._store.insert(SftrFiles, [file])
        self.undelivered[file.name] = False

    def content(self, name: str) -> Iterator[bytes]:
        return content_of(self._store.connection, name)
