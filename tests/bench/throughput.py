"""Settled trades a second through the whole system, against one PostgreSQL transaction per trade."""

import tempfile
import time
from functools import partial
from pathlib import Path

from tests.bench.baseline import baseline_per_second
from tests.bench.ceiling import ceiling_per_second
from tests.bench.market import Banks, open_market, trades
from tests.support.live import live_system
from tests.support.processes import cpu_seconds
from tests.support.servers import EmbeddedPostgres


def trades_per_second(count, database_url=None):
    """Also the microseconds of CPU that each process spends on a trade."""
    prepared = list(trades(count))
    with tempfile.TemporaryDirectory() as data, live_system(Path(data), database_url=database_url) as live:
        open_market(live)

        def used():
            own = {name: cpu_seconds(live.system.supervisor.pid(name)) for name in live.system.programs}
            return own | {"banks": time.process_time()}

        before, seconds, after = used(), Banks(live).settle(prepared), used()
        assert live.verifies()
    return count / seconds, {name: round((after[name] - before[name]) / count * 1e6) for name in after}


def measure(count=100_000):
    with EmbeddedPostgres() as postgres:
        # The baseline varies the most, so the best of three is taken, which is the least flattering.
        yardstick = partial(baseline_per_second, postgres.create_database(), 5000)
        before = yardstick()
        rate, microseconds = trades_per_second(count)
        between = yardstick()
        on_postgres, _ = trades_per_second(count, postgres.create_database())
        baseline = max(before, between, yardstick())
    ceiling = ceiling_per_second(count)
    return {
        "trades_per_second": round(rate),
        "baseline_per_second": round(baseline),
        "times_baseline": round(rate / baseline, 2),
        "trades_per_second_on_postgresql": round(on_postgres),
        "times_baseline_on_postgresql": round(on_postgres / baseline, 2),
        "ceiling_per_second": round(ceiling),
        "ceiling_times_baseline": round(ceiling / baseline, 2),
        **{f"cpu_microseconds_in_{name}": each for name, each in microseconds.items()},
    }
