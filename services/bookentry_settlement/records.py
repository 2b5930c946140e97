"""Tasks that read settlement's store from outside the service."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path

from sqlalchemy import Connection, select

from bookentry_formats.tables import write_csv
from bookentry_ledger.audit import Books, audit
from bookentry_ledger.journal import Entry, Head, read_moves
from bookentry_ledger.moves import Effects, Position
from bookentry_runtime.kept import single
from bookentry_runtime.store import Store, paged, table_of
from bookentry_settlement.accounts import CONTRA_ACCOUNTS
from bookentry_settlement.tables import Balances, Journal

_MOST_FAULTS_SHOWN = 20
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def _journal(connection: Connection) -> Iterator[Entry]:
    table = table_of(Journal)
    return (Entry(*row) for row in paged(connection, select(table), table.c.number))


def _balances(connection: Connection) -> tuple[Effects, list[str]]:
    balances, faults = {}, []
    for account, asset, bucket, quantity in connection.execute(select(table_of(Balances))):
        if _NUMBER.fullmatch(str(quantity)):
            balances[Position(account, asset, bucket)] = Decimal(quantity)
        else:
            faults.append(f"{account} {asset} is stored as {quantity!r}, which is no number")
    return balances, faults


def _read_books(connection: Connection) -> tuple[Books, list[str]]:
    balances, unreadable = _balances(connection)
    head = single(Store(connection), "journal", Head)
    return Books(balances, CONTRA_ACCOUNTS, head, lambda: _journal(connection)), unreadable


def _print_faults(books: Books, unreadable: list[str]) -> int:
    """Returns the exit status."""
    faults = list(islice(chain(unreadable, audit(books)), _MOST_FAULTS_SHOWN))
    for fault in faults:
        print(f"FAULT: {fault}")
    return 1 if faults else 0


def verify(connection: Connection) -> int:
    """Guarantees 1 and 5."""
    books, unreadable = _read_books(connection)
    if _print_faults(books, unreadable):
        return 1
    print(
        f"The books are sound: {books.head.number} journal entries and {len(books.balances)} balances agree."
    )
    print(f"The journal's last hash is {books.head.hash}")
    return 0


def export_journal(connection: Connection, folder: str) -> int:
    header = [
        "entry",
        "batch",
        "at",
        "reference",
        "asset",
        "quantity",
        "from",
        "from_block",
        "to",
        "to_block",
        "hash",
    ]
    rows = (
        (
            *entry[:4],
            source.asset,
            quantity,
            source.account,
            source.bucket,
            target.account,
            target.bucket,
            entry.hash,
        )
        for entry in _journal(connection)
        for source, target, quantity in read_moves(entry.moves)
    )
    write_csv(Path(folder) / "journal.csv", header, rows)
    return _print_faults(*_read_books(connection))
