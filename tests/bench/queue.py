"""What a long queue costs: to new arrivals, and to a netting cycle."""

import json
import tempfile
import time
from pathlib import Path

from tests.bench.market import Banks, open_market, trades
from tests.support.live import live_system

_ARRIVALS = 20_000


def gridlock(count):
    """Pairs of opposite sales of twice what the seller holds. They wait on balances that arrivals raise."""
    for halves in trades(count // 2, seed=2, first_number=300_000):
        sale = [(bank, json.loads(message) | {"nominal": "200000000000000.00"}) for bank, message in halves]
        back = [
            (bank, each | {"side": side, "number": each["number"] + 300_000})
            for (bank, each), side in zip(sale, "AV", strict=True)
        ]
        yield from ([(bank, json.dumps(each).encode()) for bank, each in trade] for trade in (sale, back))


def with_queue(count):
    """The seconds of the arrivals with that many pending, and then of the cycle that settles those."""
    with tempfile.TemporaryDirectory() as data, live_system(Path(data)) as live:
        open_market(live)
        banks = Banks(live)
        banks.settle(list(gridlock(count)), status=b"pending")
        arrivals, confirmed = banks.settle(list(trades(_ARRIVALS))), 0
        started = time.perf_counter()
        live.operator.send([b'{"command":"run_cycle"}'])
        while confirmed < 2 * count:
            confirmed += len(banks.confirmations())
            assert time.perf_counter() - started < 300, f"the cycle confirmed only {confirmed} halves"
        return arrivals, time.perf_counter() - started


def measure():
    (alone, _), (_, short), (behind, long) = map(with_queue, (0, 10_000, 100_000))
    return {
        "arrivals_slowdown_with_100000_pending": round(behind / alone, 2),
        "netting_10000_seconds": round(short, 2),
        "netting_100000_seconds": round(long, 2),
        "netting_cost_ratio": round(long / short, 1),
    }
