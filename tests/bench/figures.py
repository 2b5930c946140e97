"""The figures that have been measured so far."""

import json
from pathlib import Path

RESULTS = Path("build/bench.json")


def measured():
    return json.loads(RESULTS.read_text()) if RESULTS.exists() else {}


def trades_per_second():
    if (rate := measured().get("trades_per_second")) is None:
        raise SystemExit("This part is measured against the throughput: run that first.")
    return rate
