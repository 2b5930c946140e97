"""What members' files have said of their clients, as it stood on each day (T-FILE-01, T-FILE-02)."""

from collections.abc import MutableMapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bookentry_contracts.sftr.reference import Profile
from bookentry_reporting.sftr.stored import Stored


@dataclass(frozen=True, kw_only=True)
class Client:
    position_account: str | None = None
    #: Padded to 10 digits.
    securities_account: str | None = None
    #: Absent for a natural person.
    lei: str | None = None
    name: str | None = None
    reporting: bool = False
    profile: Profile


@dataclass(frozen=True)
class Version:
    """A row from some day on. Without a client, it is deleted."""

    since: date
    client: Client | None = None


@dataclass(frozen=True)
class Declared:
    margin: Decimal
    excess: Decimal


def client_key(member: str, position_account: str | None, securities_account: str | None) -> str:
    return f"{member}/{position_account or ''}/{securities_account or ''}"


class Members:
    def __init__(self, clients: MutableMapping[str, list[Version]], collateral: Stored[Declared]) -> None:
        self._clients, self._collateral = clients, collateral
        #: The keys of the rows that name each of a member's accounts, of either kind.
        self._naming: dict[tuple[str, str], set[str]] = {}
        for key in clients:
            self._index(key)

    def _index(self, key: str) -> None:
        member, *accounts = key.split("/")
        for account in filter(None, accounts):
            self._naming.setdefault((member, account), set()).add(key)

    def row(self, key: str, day: date = date.max) -> Client | None:
        versions = [version for version in self._clients.get(key, ()) if version.since <= day]
        return versions[-1].client if versions else None

    def change(self, key: str, since: date, client: Client | None) -> None:
        earlier = [version for version in self._clients.get(key, ()) if version.since < since]
        self._clients[key] = [*earlier, Version(since, client)]
        self._index(key)

    def client(self, member: str, account: str, day: date = date.max) -> Client | None:
        """By a position account or a securities account."""
        rows = (self.row(key, day) for key in sorted(self._naming.get((member, account), ())))
        return next(filter(None, rows), None)

    def declared(self, day: date, member: str, account: str) -> Declared | None:
        return self._collateral.get(f"{day}/{member}/{account}")

    def declare(self, day: date, member: str, account: str, figures: Declared) -> None:
        self._collateral.put(f"{day}/{member}/{account}", figures)
