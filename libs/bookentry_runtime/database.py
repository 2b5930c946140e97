"""Connections to a service's own SQLite file or PostgreSQL schema.

Connections are in autocommit mode and transactions are opened by hand, at the first write. PostgreSQL
ends one that is idle for as long as a lease lasts, which frees the locks of a paused writer. That of a
writer that is only busy is kept alive by its heartbeat.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import DBAPIError, InterfaceError, InternalError, OperationalError

from bookentry_runtime.settings import Settings


def sqlite_path(settings: Settings, service: str) -> Path:
    return settings.data / f"{service}.sqlite"


def open_engine(settings: Settings, service: str) -> Engine:
    if settings.database_url:
        url = make_url(settings.database_url.get_secret_value()).set(drivername="postgresql+psycopg")
        idle_ms = int(settings.lease_seconds * 1000)
        setup = [f"SET search_path TO {service}", f"SET idle_in_transaction_session_timeout = {idle_ms}"]
        arguments: dict[str, Any] = {"connect_timeout": 5}
    else:
        settings.data.mkdir(parents=True, exist_ok=True, mode=0o700)
        url = make_url("sqlite://").set(database=str(sqlite_path(settings, service)))
        setup = ["PRAGMA journal_mode = WAL", "PRAGMA synchronous = FULL", "PRAGMA cache_size = -16000"]
        arguments = {"timeout": settings.lease_seconds}
    engine = create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool, connect_args=arguments)

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        for statement in setup:
            connection.execute(statement)

    return engine


def is_postgres(connection: Connection) -> bool:
    return connection.dialect.name == "postgresql"


def begin_writing(connection: Connection) -> None:
    connection.exec_driver_sql("BEGIN" if is_postgres(connection) else "BEGIN IMMEDIATE")


@contextmanager
def snapshot(engine: Engine) -> Iterator[Connection]:
    """A connection that sees one moment of the store, while its service goes on writing."""
    with engine.connect() as connection:
        if is_postgres(connection):
            connection.exec_driver_sql("SET idle_in_transaction_session_timeout = 0")
            connection.exec_driver_sql("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        else:
            connection.exec_driver_sql("BEGIN")
        yield connection


def is_outage(error: BaseException) -> bool:
    """Whether the database failed (down, full, locked), as opposed to the service's own logic."""
    if isinstance(error, OperationalError | InterfaceError | InternalError | sqlite3.OperationalError):
        return True
    if isinstance(error, DBAPIError):
        return error.connection_invalidated
    kinds = {kind.__name__ for kind in type(error).__mro__ if kind.__module__.startswith("psycopg")}
    return bool(kinds & {"OperationalError", "InterfaceError", "InternalError"})
