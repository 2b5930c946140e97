"""The probes and the health hash of real processes."""

import json
import os
import subprocess
import sys
import time
import zlib

import pytest

from bookentry_contracts.services import SERVICES
from tests.monitoring.watching import free_ports, get, scraped
from tests.support.depository import DAY
from tests.support.live import eventually, live_system


@pytest.mark.long
def test_every_service_shows_its_health_and_a_waiting_opening_is_no_fault(tmp_path):
    base = free_ports(len(SERVICES))
    ports = {name: base + place for place, name in enumerate(SERVICES)}
    settlement = ports["settlement"]
    with live_system(tmp_path, http_port=base, stall_seconds=2, equities=True) as live:
        for name, port in ports.items():
            eventually(lambda port=port: get(port, "/readyz") == (200, "writer\n"))
            assert scraped(port, "bookentry_writer", service=name) == 1
            report = json.loads(eventually(lambda name=name: live.redis.hget("health", name)))
            assert report.keys() == {"at", "lag", "healthy", "instance"}
            assert abs(report["at"] - time.time()) < 10
        assert get(settlement, "/")[0] == 404

        live.system.supervisor.stop("fees")
        advance = {"command": "advance_clock", "to": f"{DAY}T09:00:00"}
        live.redis.xadd("commands", {"message": json.dumps(advance)})
        eventually(lambda: json.loads(live.redis.hget("health", "settlement"))["lag"])
        time.sleep(2.5)
        assert get(settlement, "/healthz")[0] == 200
        assert scraped(settlement, "bookentry_lag_messages", stream="bonds:matched")
        assert scraped(settlement, "bookentry_messages_taken_total")
        assert scraped(settlement, "bookentry_opening_waits", side="fees") == 1

        live.system.supervisor.stop("valkey")
        eventually(lambda: get(settlement, "/readyz") == (503, "redis does not answer\n"))
        assert get(settlement, "/healthz")[0] == 200
    for name in SERVICES:
        lines = (tmp_path / "logs" / f"{name}.log").read_text().splitlines()
        assert {json.loads(line)["service"] for line in lines} == {name}


@pytest.mark.long
def test_a_standby_is_ready_and_a_writer_that_cannot_move_is_not(tmp_path, database_url):
    base = free_ports(len(SERVICES) + 1)
    writer, standby = base + SERVICES.index("settlement"), base + len(SERVICES)
    with live_system(tmp_path, database_url=database_url, http_port=base, stall_seconds=3) as live:
        live.commands({"command": "advance_clock", "to": f"{DAY}T09:00:00"})
        own = {"BOOKENTRY_REDIS_URL": live.system.redis_url, "BOOKENTRY_HTTP_PORT": str(standby)}
        environment = os.environ | live.stores.environment() | own
        with subprocess.Popen([sys.executable, "-m", "bookentry_settlement"], env=environment) as second:
            try:
                eventually(lambda: get(standby, "/readyz") == (200, "standby\n"))
                assert "bookentry_phase" not in get(standby, "/metrics")[1]
            finally:
                second.terminate()

        live.system.supervisor.stop("matching")
        after_a_gap = int(live.redis.xrevrange("bonds:matched", count=1)[0][0].split(b"-")[0]) + 2
        fields = {"first": after_a_gap, "events": zlib.compress(b"Unread {}")}
        live.redis.xadd("bonds:matched", fields, id=f"{after_a_gap}-0")
        eventually(lambda: "bonds:matched has input waiting" in get(writer, "/healthz")[1])
        assert get(writer, "/healthz")[0] == get(writer, "/readyz")[0] == 503
        eventually(lambda: not json.loads(live.redis.hget("health", "settlement"))["healthy"])
