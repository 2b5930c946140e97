"""How the cost of an equities cycle grows with its legs."""

import json
import random
import tempfile
import time
from pathlib import Path

from bookentry_contracts.streams import OPERATOR
from tests.support.depository import DAY
from tests.support.equities import CCP, company, isin, legs_of, standard_equities
from tests.support.live_equities import live_equities

MEMBERS = [f"{code:04}" for code in range(301, 321)]
ISINS = [isin(f"GRS9{serial:02}00300") for serial in range(10, 30)]
_RECORDS_PER_PART = 200


def prepare_cycle(market, legs, members=MEMBERS, isins=ISINS):
    """Leaves a market at 08:00 with that many notified legs, of which Stage A could settle none.

    Half of the members buy and half sell, so that the next cycle settles every leg and moves cash.
    """
    standard_equities(market)
    for code in members:
        market.admit(code)
        market.command("set_operator", participant=code)
        market.open_cash_account(code)
    accounts = [(code, f"{number:010}") for number, code in enumerate(members * 5, start=1)]
    sellers, buyers = accounts[::2], accounts[1::2]
    market.send(
        OPERATOR,
        *({"command": "set_equity", "isin": each, "name": each, "ticker": each} for each in isins),
        *({"command": "open_share", **company(code, int(account))} for code, account in accounts),
        *(
            {"command": "load_shares", "operator": code, "account": account, "isin": each, "quantity": 10**9}
            for code, account in sellers
            for each in isins
        ),
    )
    draw, records = random.Random(1), []
    for number in range(1, legs // 2 + 1):
        quantity = draw.randint(1, 5000)
        value = f"{quantity * draw.randint(100, 3000) / 100:.2f}"
        records += legs_of(
            number, draw.choice(sellers), draw.choice(buyers), quantity, value, draw.choice(isins)
        )
    starts = range(0, legs, _RECORDS_PER_PART)
    header = {"command": "clearing_file", "sender": CCP, "file_id": "DAY", "system": "ATHEX"}
    header |= {"settlement_date": DAY, "record_count": legs, "parts": len(starts)}
    parts = (
        header | {"part": part, "records": records[start : start + _RECORDS_PER_PART]}
        for part, start in enumerate(starts, start=1)
    )
    market.live.operator.send([json.dumps(part).encode() for part in parts])
    market.live.commands({"command": "advance_clock", "to": f"{DAY}T08:00:00"})
    for code in members[1::2]:
        market.fund(code, 10**12)


def cycle_seconds(legs):
    """From the clock's mark to the last notice."""
    with tempfile.TemporaryDirectory() as data, live_equities(Path(data)) as market:
        prepare_cycle(market, legs)
        started = time.perf_counter()
        market.live.commands({"command": "advance_clock", "to": f"{DAY}T09:00:00"})
        seconds = time.perf_counter() - started
        assert sum(line["status"] == "SETTLED" for line in market.orders().values()) == legs
        assert market.equities_verify()
    return seconds


def measure():
    small, large = cycle_seconds(20_000), cycle_seconds(200_000)
    return {
        "equities_cycle_of_20000_legs_seconds": round(small, 2),
        "equities_cycle_of_200000_legs_seconds": round(large, 2),
        "equities_cycle_cost_ratio": round(large / small, 1),
    }
