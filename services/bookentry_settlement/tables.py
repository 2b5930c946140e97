"""Settlement's store. Quantities are decimal text, which both databases keep exactly."""

from datetime import datetime

from sqlalchemy import BigInteger, DateTime
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel

from bookentry_runtime.tables import Document


class Base(SQLModel, registry=registry()):
    pass


class Balances(Base, table=True):
    """Every balance that is not zero."""

    account: str = Field(primary_key=True)
    asset: str = Field(primary_key=True)
    bucket: str = Field(primary_key=True)
    quantity: str


class Journal(Base, table=True):
    """Columns as in `bookentry_ledger.journal.Entry`. Rows are only ever added."""

    number: int = Field(primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False})
    batch: int = Field(sa_type=BigInteger)
    at: datetime = Field(sa_type=DateTime)
    reference: str
    moves: str
    hash: str


class Transactions(Base, Document, table=True):
    """The live transactions, by id."""


class Issued(Base, Document, table=True):
    """How much of each ISIN has been issued."""


class Contracts(Base, Document, table=True):
    """The contracts and pledges that are not finished, by id."""


class Parked(Base, Document, table=True):
    """Requests of corporate actions that wait for an issuer's cash, by bond."""


class Numbers(Base, Document, table=True):
    """The last number generated for each participant in each year."""
