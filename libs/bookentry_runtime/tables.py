"""The tables that every service's store has."""

from typing import Any

from sqlalchemy import BigInteger, LargeBinary, String
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel

#: Keys sort byte by byte in both databases.
KEY: Any = String().with_variant(String(collation="C"), "postgresql")


class Document(SQLModel):
    """The shape of a table of JSON documents, fetched by key only."""

    __table_args__ = ({"sqlite_with_rowid": False},)

    key: str = Field(primary_key=True, sa_type=KEY)
    body: str


class Base(SQLModel, registry=registry()):
    pass


class Writer(Base, table=True):
    """One row: which instance may commit. `token` rises at each takeover, `beat` while it lives."""

    id: int = Field(primary_key=True)
    instance: str | None
    token: int = Field(sa_type=BigInteger)
    beat: int = Field(sa_type=BigInteger)


class Outbox(Base, table=True):
    """Every message the service has sent, in compressed runs of consecutive ones."""

    stream: str = Field(primary_key=True)
    last: int = Field(primary_key=True, sa_type=BigInteger)
    first: int = Field(sa_type=BigInteger)
    payload: bytes = Field(sa_type=LargeBinary)


class Merges(Base, table=True):
    """The order in which the service took its inputs: in each step, one stream up to `last`."""

    step: int = Field(primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False})
    stream: str
    last: int = Field(sa_type=BigInteger)


class Positions(Base, Document, table=True):
    """How far each stream has been read or written."""


class State(Base, Document, table=True):
    """Counters and other single values."""


class Reference(Base, Document, table=True):
    """The service's copy of the reference data."""
