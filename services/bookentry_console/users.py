"""Who may use the console, and in which role. Every change is recorded, and ends that user's sessions."""

import re
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from argon2 import PasswordHasher
from sqlalchemy import Connection, Engine, delete, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from bookentry_console import tables
from bookentry_console.settings import LONGEST_PASSWORD, SHORTEST_PASSWORD
from bookentry_runtime.database import begin_writing
from bookentry_runtime.store import table_of

NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")
MOST_USERS = 5000
HASHER = PasswordHasher()
#: A hash takes 64 MB, so only this many are worked out at once.
HASHING = threading.BoundedSemaphore(2)
_FIRST_USER = "operator"
_CHANGES_SHOWN = 50
_USERS, _SESSIONS, _CHANGES = table_of(tables.Users), table_of(tables.Sessions), table_of(tables.Changes)


class Role(StrEnum):
    OPERATOR = "operator"
    READ_ONLY = "read-only"
    PARTICIPANT = "participant"


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    #: The only participant whose business it sees.
    participant: str | None = None

    @classmethod
    def of(cls, row: Any) -> "User":
        return cls(row.name, Role(row.role), row.participant)


class UserError(Exception):
    pass


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise UserError(f"A password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters.")
    with HASHING:
        return HASHER.hash(password)


def _checked(name: str) -> str:
    if not NAME.fullmatch(name):
        raise UserError("A name has up to 64 lower-case letters, digits and the signs . _ @ -")
    return name


class Users:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def everyone(self) -> list[User]:
        with self._engine.connect() as connection:
            return [User.of(row) for row in connection.execute(select(_USERS).order_by(_USERS.c.name))]

    def changes(self) -> list[Any]:
        with self._engine.connect() as connection:
            newest = select(_CHANGES).order_by(_CHANGES.c.id.desc()).limit(_CHANGES_SHOWN)
            return list(connection.execute(newest))

    def add(self, by: str, name: str, role: str, participant: str | None, password: str) -> None:
        if role not in list(Role):
            raise UserError(f"The role is one of {', '.join(Role)}.")
        if not re.fullmatch("[0-9]{4}" if role == Role.PARTICIPANT else "", participant or ""):
            raise UserError("The participant role, and no other, needs a participant code of 4 digits.")
        row = (_checked(name), str(role), participant or None, _hashed(password))
        with self._changing(by, name, f"added {name} as {role} {participant or ''}".strip()) as connection:
            if connection.execute(select(func.count()).select_from(_USERS)).scalar_one() >= MOST_USERS:
                raise UserError(f"There can be {MOST_USERS} users at most.")
            try:
                connection.execute(insert(_USERS).values(row))
            except IntegrityError:
                raise UserError(f"There is already a user {name}.") from None

    def set_password(self, by: str, name: str, password: str) -> None:
        change = update(_USERS).where(_USERS.c.name == _checked(name)).values(secret=_hashed(password))
        with self._changing(by, name, f"set the password of {name}") as connection:
            if not connection.execute(change).rowcount:
                raise UserError(f"There is no user {name}.")

    def remove(self, by: str, name: str) -> None:
        if name == by:
            raise UserError("You cannot remove yourself.")
        with self._changing(by, _checked(name), f"removed {name}") as connection:
            if not connection.execute(delete(_USERS).where(_USERS.c.name == name)).rowcount:
                raise UserError(f"There is no user {name}.")

    def seat_operator(self, password: str, *, reset: bool) -> None:
        """Create the user `operator` unless there is one. With `reset`, set its password even then."""
        if not any(user.name == _FIRST_USER for user in self.everyone()):
            with suppress(UserError):  # another replica was quicker
                self.add("settings", _FIRST_USER, Role.OPERATOR, None, password)
        elif reset:
            self.set_password("settings", _FIRST_USER, password)

    @contextmanager
    def _changing(self, by: str, name: str, what: str) -> Iterator[Connection]:
        """One transaction. An error closes the connection, which rolls it back."""
        with self._engine.connect() as connection:
            begin_writing(connection)
            yield connection
            connection.execute(delete(_SESSIONS).where(_SESSIONS.c.name == name))
            change = (f"{time.time_ns()}{secrets.token_hex(4)}", int(time.time()), by, what)
            connection.execute(insert(_CHANGES).values(change))
            connection.exec_driver_sql("COMMIT")
