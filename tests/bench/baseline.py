"""The yardstick for throughput: settle one trade per PostgreSQL transaction.

Each trade is four balance updates (securities and cash, for seller and buyer) and four journal inserts,
then a commit, on one psycopg connection with the server's default durability. It is the loop a careful
programmer writes first: one statement at a time, prepared, by primary key, with no ORM. It validates
nothing, matches nothing and tells nobody, and only the loop is timed.

Run `python -m tests.bench.baseline` for this figure alone.
"""

import random
import secrets
import time
from collections import Counter

import psycopg
from psycopg import sql

from tests.support.servers import EmbeddedPostgres

PARTICIPANTS = 20
SECURITIES = 50
CASH = 0  # Assets are numbered: cash, then the securities.
OPENING_BALANCE = 10**15
WARM_UP_TRADES = 100

TABLES = """
CREATE TABLE balance (
    account integer, asset integer, amount bigint NOT NULL CHECK (amount >= 0), PRIMARY KEY (account, asset)
);
CREATE TABLE journal (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    trade integer NOT NULL, account integer NOT NULL, asset integer NOT NULL, amount bigint NOT NULL
)
"""
UPDATE = "UPDATE balance SET amount = amount + %s WHERE account = %s AND asset = %s"
INSERT = "INSERT INTO journal (trade, account, asset, amount) VALUES (%s, %s, %s, %s)"

Leg = tuple[int, int, int]  # Account, asset, amount.


def baseline_per_second(postgres_url: str, trades: int = 5000) -> float:
    """Trades settled per second. Works in a schema of its own, and drops it afterwards."""
    seeded = random.Random(0)
    work = [(number, _legs(seeded)) for number in range(WARM_UP_TRADES + trades)]
    schema = sql.Identifier(f"baseline_{secrets.token_hex(6)}")
    with psycopg.connect(postgres_url) as connection:
        _require_durability(connection)
        connection.execute(sql.SQL("CREATE SCHEMA {0}; SET search_path TO {0}").format(schema))
        _open_accounts(connection)
        try:
            _settle(connection, work[:WARM_UP_TRADES])
            started = time.perf_counter()
            _settle(connection, work[WARM_UP_TRADES:])
            seconds = time.perf_counter() - started
            _check(connection, work)
        finally:
            connection.rollback()
            connection.execute(sql.SQL("DROP SCHEMA {} CASCADE").format(schema))
            connection.commit()
    return trades / seconds


def _legs(seeded: random.Random) -> list[Leg]:
    seller, buyer = seeded.sample(range(PARTICIPANTS), 2)
    security = seeded.randint(1, SECURITIES)
    quantity = seeded.randint(1, 1000) * 1000
    cents = quantity * seeded.randint(90, 110)
    return [
        (seller, security, -quantity),
        (buyer, security, quantity),
        (buyer, CASH, -cents),
        (seller, CASH, cents),
    ]


def _require_durability(connection: psycopg.Connection) -> None:
    settings = "SELECT current_setting('fsync'), current_setting('synchronous_commit')"
    assert connection.execute(settings).fetchone() == ("on", "on"), "the server does not sync its commits"


def _open_accounts(connection: psycopg.Connection) -> None:
    connection.execute(TABLES)
    connection.cursor().executemany(
        "INSERT INTO balance VALUES (%s, %s, %s)",
        [
            (account, asset, OPENING_BALANCE)
            for account in range(PARTICIPANTS)
            for asset in range(SECURITIES + 1)
        ],
    )
    connection.execute("ANALYZE balance")
    connection.commit()


def _settle(connection: psycopg.Connection, work: list[tuple[int, list[Leg]]]) -> None:
    # A cursor per statement lets psycopg keep its parameter adapters between trades.
    updates, inserts = connection.cursor(), connection.cursor()
    for number, legs in work:
        for account, asset, amount in legs:
            updates.execute(UPDATE, (amount, account, asset), prepare=True)
            inserts.execute(INSERT, (number, account, asset, amount), prepare=True)
        connection.commit()


def _check(connection: psycopg.Connection, work: list[tuple[int, list[Leg]]]) -> None:
    """Every leg is in the journal and in the balances, and every trade had a transaction to itself."""
    entries = [(number, *leg) for number, legs in work for leg in legs]
    journal = connection.execute("SELECT trade, account, asset, amount FROM journal ORDER BY id").fetchall()
    assert journal == entries, "the journal differs from the trades"

    moved: Counter[tuple[int, int]] = Counter()
    for _, account, asset, amount in entries:
        moved[account, asset] += amount
    for account, asset, amount in connection.execute("SELECT account, asset, amount FROM balance"):
        assert amount == OPENING_BALANCE + moved[account, asset], "a balance differs from the journal"

    transactions = connection.execute("SELECT count(DISTINCT xmin::text) FROM journal").fetchone()
    assert transactions == (len(work),), "trades did not commit one by one"


if __name__ == "__main__":
    with EmbeddedPostgres() as server:
        print(f"{baseline_per_second(server.create_database()):,.0f} trades per second")
