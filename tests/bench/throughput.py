"""Settled trades a second through the whole system, against one PostgreSQL transaction per trade."""

import argparse
import json
import tempfile
from pathlib import Path

from tests.bench.baseline import baseline_per_second
from tests.bench.market import Banks, open_market, trades
from tests.support.live import live_system
from tests.support.servers import EmbeddedPostgres

RESULTS = Path("build/bench.json")


def trades_per_second(count, database_url=None):
    prepared = list(trades(count))
    with tempfile.TemporaryDirectory() as data, live_system(Path(data), database_url=database_url) as live:
        open_market(live)
        seconds = Banks(live).settle(prepared)
        assert live.verifies()
    return count / seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=100_000)
    count = parser.parse_args().trades
    with EmbeddedPostgres() as postgres:
        baseline = baseline_per_second(postgres.create_database())
    print(f"baseline            {baseline:8,.0f} trades/s", flush=True)
    rate = trades_per_second(count)
    print(f"bookentry on SQLite {rate:8,.0f} trades/s, {rate / baseline:.2f} times the baseline")
    RESULTS.parent.mkdir(exist_ok=True)
    figures = {"trades": count, "trades_per_second": round(rate), "baseline_per_second": round(baseline)}
    RESULTS.write_text(json.dumps(figures, indent=2) + "\n")


if __name__ == "__main__":
    main()
