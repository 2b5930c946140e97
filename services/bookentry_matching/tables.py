"""Matching's store."""

from sqlalchemy.orm import registry
from sqlmodel import SQLModel

from bookentry_runtime.tables import Document


class Base(SQLModel, registry=registry()):
    pass


class Unmatched(Base, Document, table=True):
    """The halves that wait for their other half, by instruction id."""


class Pairs(Base, Document, table=True):
    """For each matched half of a contract or pledge, the id of the earlier of the two."""
