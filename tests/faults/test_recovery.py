"""Guarantees 2 to 4 and 6. Unlike the campaign, these strike services with no traps, at full speed."""

import json
import signal
import zlib
from dataclasses import replace

import pytest

from bookentry_cli import playing
from bookentry_contracts.notices import BalancesAnswer
from bookentry_contracts.queries import BalancesQuery
from tests.bench.market import BANKS, open_market, trades
from tests.support.depository import DAY
from tests.support.live import eventually, live_system

TRADES = 900
#: Down the operator's stream, so that the order of arrival is the same in every run.
DAY_OF_TRADES = [
    {"command": "submit", "instruction": json.loads(message), "message_id": f"{place}-{bank}"}
    for place, halves in enumerate(trades(TRADES))
    for bank, message in halves
]


def play_day(live, *faults):
    """Each fault strikes while a part of the day is on its way through the services."""
    open_market(live)
    # Three banks are left nearly without cash, so that there is a queue to lose.
    live.commands(
        *({"command": "withdraw_cash", "participant": b, "amount": 10**14 - 10**6} for b in BANKS[:3])
    )
    size = len(DAY_OF_TRADES) // 3
    for part in range(3):
        messages = DAY_OF_TRADES[part * size : (part + 1) * size]
        if part < len(faults):
            live.operator.send([json.dumps(message).encode() for message in messages])
            eventually(lambda: live.redis.xlen("commands") < size)
            faults[part](live)
        playing.play(live.operator, messages)
    live.commands({"command": "advance_clock", "to": f"{DAY}T19:00:00"})
    assert live.verifies()
    balances = [
        entry for page in live.operator.ask(BalancesQuery(), BalancesAnswer) for entry in page.balances
    ]
    return balances, {bank: live.notices(bank) for bank in BANKS}


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    with live_system(tmp_path_factory.mktemp("undisturbed")) as live:
        balances, notices = play_day(live)
    told = [
        (n["sender"], n["number"], n["status"]) for own in notices.values() for _, n in own if "status" in n
    ]
    ends = [status for status in told if status[2] in ("settled", "cancelled", "lapsed")]
    assert len(ends) == len({end[:2] for end in ends}) == 2 * TRADES
    assert any(status == "pending" for *_, status in told)
    return balances, notices


def kill(*names):
    return lambda live: [live.kill(name) for name in names]


@pytest.mark.long
def test_killing_settlement_mid_day_loses_and_doubles_nothing(tmp_path, database_url, undisturbed):
    with live_system(tmp_path, database_url=database_url) as live:
        assert play_day(live, kill("settlement"), kill("settlement")) == undisturbed
        assert live.system.supervisor.restarts("settlement") == 2


@pytest.mark.long
def test_killing_every_other_process_loses_and_doubles_nothing(tmp_path, undisturbed):
    with live_system(tmp_path) as live:
        assert play_day(live, kill("intake", "reporting"), kill("matching"), kill("valkey")) == undisturbed


@pytest.mark.long
def test_losing_all_of_redis_loses_nothing(tmp_path, undisturbed):
    def wipe_while_matching_is_behind(live):
        live.kill("matching")
        live.redis.acl_deluser("participant-0001")
        live.redis.flushall()

    with live_system(tmp_path) as live:
        assert (
            play_day(live, wipe_while_matching_is_behind, lambda live: live.redis.flushall()) == undisturbed
        )
        with live.line("0001") as line:
            assert line.ask(BalancesQuery(), BalancesAnswer)[0].balances


@pytest.mark.long
def test_a_standby_takes_over_and_the_paused_writer_cannot_commit(tmp_path, postgres_url, undisturbed):
    standby_log = tmp_path / "standby.log"

    def start_standby(live):
        writer = live.system.programs["settlement"]
        variables = {**writer.env, "BOOKENTRY_INSTANCE": "standby"}
        live.system.supervisor.start(replace(writer, name="standby", env=variables, log=standby_log))
        eventually(lambda: "standing by" in standby_log.read_text())

    def pause(live):
        live.kill("settlement", signal.SIGSTOP)
        eventually(lambda: "is at work" in standby_log.read_text())

    def resume(live):
        live.kill("settlement", signal.SIGCONT)
        eventually(lambda: "standing by" in (tmp_path / "logs" / "settlement.log").read_text())

    with live_system(tmp_path, database_url=postgres_url, lease_seconds=3) as live:
        assert play_day(live, start_standby, pause, resume) == undisturbed


def test_an_internal_message_that_cannot_be_applied_stops_the_service(tmp_path):
    with live_system(tmp_path) as live:
        live.commands({"command": "advance_clock", "to": f"{DAY}T09:00:00"})
        live.system.supervisor.stop("matching")
        last = int(live.redis.xrevrange("bonds:matched", count=1)[0][0].split(b"-")[0])
        fields = {"first": last + 1, "events": zlib.compress(b'Matched {"at":"never"}')}
        live.redis.xadd("bonds:matched", fields, id=f"{last + 1}-0")
        log = tmp_path / "logs" / "settlement.log"
        eventually(lambda: f"while applying message {last + 1} of bonds:matched" in log.read_text())
        eventually(lambda: live.system.supervisor.restarts("settlement"))
        assert int(live.redis.hget("positions:bonds:matched", "settlement")) <= last
