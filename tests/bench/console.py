"""The console's page times with few and with many settled trades in reporting's store.

Some real trades are settled. The history is then made by copying their rows in the table of instructions,
under new ids, numbers, references and transactions. No other table has a row for each trade that a page
reads. Both systems run at once and are asked in turn, so that they share any noise.
"""

import json
import sqlite3
import statistics
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from tests.bench.market import BANKS, Banks, open_market, trades
from tests.support.console import Visitor, start_console
from tests.support.depository import DAY
from tests.support.live import live_system

_REAL_TRADES = 1000
_REFRESH_SECONDS = 3
_ROUNDS = 15


def _multiply(store, copies):
    """The copies' ids follow the real ones, so the system must take no instruction afterwards."""
    changed = {
        "id": "id + :copy * 10000",
        "number": "number + :copy * 200",
        "reference": "reference || '-' || :copy",
        "transaction": "\"transaction\" || printf('%04d', :copy)",
    }
    with closing(sqlite3.connect(store)) as connection, connection:
        connection.execute("PRAGMA cache_size = -200000")
        names = [row[1] for row in connection.execute("PRAGMA table_info(instructions)")]
        values = ", ".join(changed.get(name, f'"{name}"') for name in names)
        connection.executemany(
            f"INSERT INTO instructions SELECT {values} FROM instructions WHERE id < 10000",
            ({"copy": copy} for copy in range(1, copies)),
        )
        return connection.execute("SELECT count(*) / 2 FROM instructions").fetchone()[0]


def _with_references(all_trades):
    return [
        [(bank, json.dumps(json.loads(half) | {"reference": f"R{place}"}).encode()) for bank, half in halves]
        for place, halves in enumerate(all_trades)
    ]


def _system(stack, size):
    data = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    live = stack.enter_context(live_system(data))
    open_market(live)
    Banks(live).settle(_with_references(trades(_REAL_TRADES)))
    live.commands({"command": "advance_clock", "to": "2026-03-11T09:00:00"})
    live.system.supervisor.stop("reporting")
    assert _multiply(data / "reporting.sqlite", size // _REAL_TRADES) == size
    live.system.supervisor.start(live.system.programs["reporting"])
    return stack.enter_context(Visitor(start_console(live))).log_in("operator")


def _seconds_to_settle(prepared, watchers):
    """With browsers that each reload Today as often as the page itself does."""

    def watch(visitor):
        while not done.wait(_REFRESH_SECONDS):
            visitor.get("/").raise_for_status()

    done = threading.Event()
    with ExitStack() as stack, ThreadPoolExecutor() as pool:
        live = stack.enter_context(live_system(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        open_market(live)
        url = start_console(live) if watchers else None
        watching = [
            pool.submit(watch, stack.enter_context(Visitor(url)).log_in("operator")) for _ in range(watchers)
        ]
        try:
            return Banks(live).settle(prepared)
        finally:
            done.set()
            for each in watching:
                each.result()


def throughput_kept_while_watched(count=20_000, watchers=5):
    prepared = list(trades(count))
    unwatched, watched = (_seconds_to_settle(prepared, each) for each in (0, watchers))
    return unwatched / watched


def measure(small=10_000, large=1_000_000):
    bank = BANKS[0]
    with ExitStack() as stack:
        visitors = {size: _system(stack, size) for size in (small, large)}
        oldest = visitors[small].rows("instructions", q="R0")[0]
        pages = {
            "today": "/",
            "instructions": "/instructions",
            "oldest_of_a_bank": f"/instructions?participant={bank}&after=2000",
            "by_reference": "/instructions?q=R0",
            "by_transaction": f"/instructions?q={oldest['transaction']}",
            "by_number": "/instructions?q=100001",
            "pending": "/instructions?status=pending",
            "rejected": f"/instructions?status=rejected&participant={bank}",
            "settled": f"/instructions?status=settled&participant={bank}",
            "timeline": f"/instructions/{oldest['id']}",
            "past_balances": f"/balances?day={DAY}",
            "statement": f"/statement?participant={bank}&day={DAY}",
            "audit": "/audit",
        }
        seconds = {(name, size): [] for name in pages for size in visitors}
        for _ in range(_ROUNDS):
            for (name, size), times in seconds.items():
                started = time.perf_counter()
                visitors[size].get(pages[name]).raise_for_status()
                times.append(time.perf_counter() - started)
    median = {key: statistics.median(times) for key, times in seconds.items()}
    figures = {f"console_{name}_at_{size}_ms": round(1000 * took, 1) for (name, size), took in median.items()}
    return figures | {
        "console_throughput_kept": round(throughput_kept_while_watched(), 2),
        "console_worst_ratio": round(max(median[n, large] / median[n, small] for n in pages), 2),
    }
