"""Reporting's store. The notices themselves are in its outbox."""

from datetime import datetime

from sqlalchemy import BigInteger, DateTime, Index, text
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel

from bookentry_runtime.tables import Document

#: The rows of one partial index. A query must repeat these very words to use it.
ENDED_UNSETTLED = "status <> 'settled' AND NOT open"


def _partial(name: str, where: str, *columns: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


class Base(SQLModel, registry=registry()):
    pass


class Instructions(Base, table=True):
    """Columns as in `records.Record`."""

    __table_args__ = (
        Index("instructions_by_owner", "owner", "id"),
        Index("instructions_by_number", "owner", "number"),
        Index("open_instructions", "id", sqlite_where=text("open = 1"), postgresql_where=text("open")),
        _partial("unsettled_instructions", ENDED_UNSETTLED, "status", "id"),
        _partial("instructions_by_reference", "reference IS NOT NULL", "reference", "id"),
        _partial("instructions_by_transaction", '"transaction" IS NOT NULL', "transaction"),
    )

    id: int = Field(primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False})
    owner: str | None
    origin: str
    message_id: str | None
    sender: str | None
    year: int
    number: int | None
    code: str | None
    reference: str | None
    terms: str | None
    original: int | None = Field(sa_type=BigInteger)
    updated_at: datetime = Field(sa_type=DateTime)
    status: str
    rule: str | None
    reason: str
    transaction: str | None
    history: str
    open: bool


class Commands(Base, table=True):
    """Columns as in `audit_trail.CommandRow`."""

    id: int = Field(primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False})
    at: datetime = Field(sa_type=DateTime)
    origin: str
    by: str | None
    command: str
    body: str | None
    done: bool
    reason: str


class Undecided(Base, Document, table=True):
    """Commands whose result has not come yet."""


class Answers(Base, Document, table=True):
    """The first answer to each message that had an id."""


class Holdings(Base, Document, table=True):
    """The mirror of the participants' balances."""


class Activity(Base, Document, table=True):
    """Who has something in today's statement."""


class Days(Base, Document, table=True):
    """The timetable of each day opened."""


class Intervals(Base, Document, table=True):
    """What settled, and what was queued, in each five minutes."""


class Fails(Base, Document, table=True):
    """The transactions that never settled."""


class Totals(Base, Document, table=True):
    """What each participant has settled."""


class Queue(Base, Document, table=True):
    """The cause of each pending transaction."""


class Contracts(Base, Document, table=True):
    """The contracts and pledges that are not finished."""


class Alerts(Base, table=True):
    """Each alert, under its number on the operator's notices stream."""

    number: int = Field(primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False})
    at: datetime = Field(sa_type=DateTime)
    rule: str
    reason: str


class Waiting(Base, Document, table=True):
    """The last event of each transaction that is due and has not settled."""


class Closings(Base, Document, table=True):
    """A holder's balances at the close of a day on which they changed."""


class Holders(Base, Document, table=True):
    """A digest of each holder's last closing."""


class Statements(Base, Document, table=True):
    """Where in the outbox each day's last statement is."""


class Invoices(Base, Document, table=True):
    """The invoices as they were issued, without their lines."""


class Formats(Base, Document, table=True):
    """The format in force for each reader that does not take JSON."""
