"""A kill in the middle of an equities cycle changes no outcome."""

import json
import signal
import time

import pytest

from bookentry_contracts import streams
from tests.bench.equities import ISINS, MEMBERS, prepare_cycle
from tests.support.depository import DAY
from tests.support.equities import CCP
from tests.support.live import eventually
from tests.support.live_equities import live_equities

LEGS = 4000


def outcome(data, *, killed):
    with live_equities(data) as market:
        prepare_cycle(market, LEGS, MEMBERS[:2], ISINS[:2])
        live = market.live

        def top(stream):
            return live.redis.xrevrange(stream, count=1)[0][0]

        ordered, settled = top(streams.EQUITIES_ORDERED), top(streams.EQUITIES_SETTLED)
        live.operator.send([json.dumps({"command": "advance_clock", "to": f"{DAY}T09:00:00"}).encode()])
        if killed:
            eventually(lambda: top(streams.EQUITIES_ORDERED) != ordered)
            time.sleep(0.05)
            live.kill("equities", signal.SIGSTOP)
            assert top(streams.EQUITIES_SETTLED) == settled, "the cycle was over before the kill"
            live.kill("equities")
        market.advance("09:01")
        assert market.equities_verify()
        assert sum(line["status"] == "SETTLED" for line in market.orders().values()) == LEGS
        told = {
            code: [n for n in market.notices(code) if n["type"] != "clock"] for code in (CCP, *MEMBERS[:2])
        }
        return told, [(market.holdings(code), market.funds(code)) for code in MEMBERS[:2]]


@pytest.mark.long
@pytest.mark.rule("E-CYC-04")
def test_a_cycle_that_is_killed_is_run_again_with_the_same_result(tmp_path):
    assert outcome(tmp_path / "killed", killed=True) == outcome(tmp_path / "steady", killed=False)
