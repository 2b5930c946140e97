"""The store of fees and penalties."""

from sqlalchemy import BigInteger
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel

from bookentry_runtime.tables import Document


class Base(SQLModel, registry=registry()):
    pass


class Items(Base, table=True):
    """`body` is a JSON list of `chargeable.Item`."""

    participant: str = Field(primary_key=True)
    month: str = Field(primary_key=True)
    row: int = Field(primary_key=True, sa_type=BigInteger)
    body: str


class Running(Base, Document, table=True):
    """Each participant's months that are not invoiced yet."""


class Struck(Base, Document, table=True):
    """Instructions rejected after being counted."""


class Tariffs(Base, Document, table=True):
    """By the day from which each applies."""


class Bills(Base, Document, table=True):
    """By participant and month."""


class Penalties(Base, Document, table=True):
    """By participant, month, day and ISIN."""


class Debts(Base, Document, table=True):
    """The unpaid invoices and penalties."""


class Fails(Base, Document, table=True):
    """Today's failed transactions."""


class Interventions(Base, Document, table=True):
    """Today's covered shortfalls."""
