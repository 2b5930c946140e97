"""The store of corporate actions."""

from sqlalchemy.orm import registry
from sqlmodel import SQLModel

from bookentry_runtime.tables import Document


class Base(SQLModel, registry=registry()):
    pass


class Holdings(Base, Document, table=True):
    """The mirror of the securities balances, by ISIN and account."""


class Contracts(Base, Document, table=True):
    """The open contracts under which a coupon is passed on."""


class Bonds(Base, Document, table=True):
    """How far each bond's life has come."""


class Fixings(Base, Document, table=True):
    """By ISIN and period."""


class Strips(Base, Document, table=True):
    """The stripping requests of today and later."""
