"""Settled trades a second through the whole system, against one PostgreSQL transaction per trade."""

import tempfile
from pathlib import Path

from tests.bench.baseline import baseline_per_second
from tests.bench.market import Banks, open_market, trades
from tests.support.live import live_system
from tests.support.servers import EmbeddedPostgres


def trades_per_second(count, database_url=None):
    prepared = list(trades(count))
    with tempfile.TemporaryDirectory() as data, live_system(Path(data), database_url=database_url) as live:
        open_market(live)
        seconds = Banks(live).settle(prepared)
        assert live.verifies()
    return count / seconds


def measure(count=100_000):
    with EmbeddedPostgres() as postgres:
        baseline = baseline_per_second(postgres.create_database())
    rate = trades_per_second(count)
    return {
        "trades_per_second": round(rate),
        "baseline_per_second": round(baseline),
        "times_baseline": round(rate / baseline, 2),
    }
