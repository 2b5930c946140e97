"""How soon a trade is confirmed, at half of the throughput, paced from a fixed schedule."""

import json
import re
import tempfile
import time
from pathlib import Path

from tests.bench.market import Banks, open_market, trades
from tests.bench.throughput import trades_per_second
from tests.support.live import live_system

_NAMED = re.compile(rb'"sender":"([0-9]+)","year":[0-9]+,"number":([0-9]+)')
_WARM_UP = 500


def delays(per_second, seconds):
    """From when each trade's second instruction was due, however late it went, until both sides knew."""
    warm_up, prepared = list(trades(_WARM_UP, first_number=1)), list(trades(int(per_second * seconds)))
    places = {
        (bank.encode(), b"%d" % json.loads(message)["number"]): place
        for place, halves in enumerate(prepared)
        for bank, message in halves
    }
    with tempfile.TemporaryDirectory() as data, live_system(Path(data)) as live:
        open_market(live)
        banks, found, sent = Banks(live), [0.0] * len(prepared), 0
        banks.settle(warm_up)
        started = time.perf_counter()
        while places:
            due = min(len(prepared), int((time.perf_counter() - started) * per_second) + 1)
            banks.send(prepared[sent:due])
            sent, arrived = due, banks.confirmations(wait_ms=10)
            now = time.perf_counter() - started
            for notice in arrived:
                place = places.pop(_NAMED.search(notice).groups())
                found[place] = now - place / per_second
            assert now < 10 * seconds, "the system has fallen far behind the schedule"
    return sorted(found)


def measure(seconds=30):
    rate = trades_per_second(100_000)[0] / 2  # measured anew, since a shared machine's speed drifts
    found = delays(rate, seconds)
    percentiles = {
        f"confirmed_p{p}_milliseconds": round(found[len(found) * p // 100] * 1000) for p in (50, 99)
    }
    return {"paced_trades_per_second": round(rate), **percentiles}
