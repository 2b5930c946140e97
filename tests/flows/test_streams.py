"""Participants on their own streams, under their own Redis users."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import redis

from bookentry_contracts.notices import ClockAnswer, Resent
from bookentry_contracts.queries import ClockQuery, ResendQuery
from tests.bench.market import open_market, trades
from tests.support.live import eventually, live_system


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with live_system(tmp_path_factory.mktemp("data"), notices_kept=100) as system:
        open_market(system)
        yield system


@pytest.mark.rule("B-REP-1", "B-VAL-2")
@pytest.mark.parametrize(
    "command",
    [
        ("XADD", "intake:0002", "*", "message", "{}"),
        ("XADD", "commands", "*", "message", "{}"),
        ("XADD", "notices:0001", "*", "message", "{}"),
        ("XRANGE", "notices:0002", "-", "+"),
        ("XRANGE", "intake:0002", "-", "+"),
        ("XREAD", "STREAMS", "notices:0001", "notices:operator", "0", "0"),
        ("XRANGE", "bonds:settled", "-", "+"),
        ("DEL", "intake:0001"),
        ("SELECT", "1"),
        ("GET", "epoch"),
        ("KEYS", "*"),
        ("EVAL", "return 1", "0"),
        ("PUBLISH", "news", "hello"),
        ("ACL", "LIST"),
    ],
    ids=" ".join,
)
def test_a_participant_can_reach_its_two_streams_and_nothing_else(live, command):
    with redis.Redis.from_url(live.urls["0001"]) as own:
        assert own.select(0)
        assert own.xrange("notices:0001", count=1)
        with pytest.raises(redis.exceptions.NoPermissionError):
            own.execute_command(*command)


def test_a_new_password_ends_the_old_one_and_its_connections(live):
    old = redis.Redis.from_url(live.urls["0020"])
    assert old.ping()
    live.issue_passwords("0020")
    with pytest.raises(redis.AuthenticationError):
        old.xlen("notices:0020")
    with live.line("0020") as line:
        assert line.ask(ClockQuery(), ClockAnswer)[0].phase == "open"


def test_bad_entries_are_rejected_on_the_senders_stream_and_disturb_no_other(live):
    ((seller, sale), (buyer, purchase)) = next(trades(1, first_number=500_000))
    seen = len(live.notices(seller))
    bad = [
        ({"message": b"{"}, "not valid JSON"),
        ({"message": b"\xff\xfe"}, "not UTF-8"),
        ({b"\xff": b"\xff", "data": "1"}, 'one field, named "message"'),
        ({"message": b" " * 70_000 + sale}, "the limit is 65536"),
        ({"message": purchase}, f"cannot send on the stream of {seller}"),
        ({"message": json.dumps(json.loads(sale) | {"amount": "1.005"})}, "amount 1.005"),
    ]
    with live.line(seller) as own, live.line(buyer) as other:
        with own.redis.pipeline(transaction=False) as together:
            for fields in [*(fields for fields, _ in bad), {"message": sale}]:
                together.xadd(f"intake:{seller}", fields)
            together.execute()
        other.send([purchase])
        eventually(lambda: live.notices(seller)[-1][1].get("status") == "settled")
        eventually(lambda: own.redis.xlen(f"intake:{seller}") == 0)
    rejections = [n["reason"] for _, n in live.notices(seller)[seen:] if n.get("status") == "rejected"]
    assert len(rejections) == len(bad)
    assert all(cause in reason for (_, cause), reason in zip(bad, rejections, strict=True))


def test_streams_are_trimmed_and_old_notices_are_sent_again_on_request(live):
    with live.line("0019") as line:
        for _ in range(3):
            list(line.exchange([b"{}"] * 100))
        assert live.notices("0019")[0][0] > 1
        (first,) = line.ask(ResendQuery(after=0, limit=1), Resent)
    assert (first.position, json.loads(first.message)["reason"]) == (1, "cash paid in")
    eventually(
        lambda: all(live.redis.xlen(f"bonds:{feed}") == 1 for feed in ("ordered", "matched", "settled"))
    )


def test_swift_text_travels_whole_in_both_directions(live):
    live.commands(
        {
            "command": "admit_participant",
            "code": "0300",
            "name": "Bank",
            "bic": "ETHNGRAA",
            "notice_format": "swift",
        }
    )
    live.issue_passwords("0300")
    with live.line("0300") as line:
        (answer,) = line.exchange(
            [b"{1:F01ETHNGRAAAXXX0000000000}{2:I541OTHRGRAAXXXXN}{4:\r\n:20C::SEME//A\r\n-}"]
        )
    assert "\r\n:25D::IPRC//REJT\r\n" in answer.text
    assert live.redis.keys("record:*") == []


def test_the_wall_clock_is_athens_time_and_cannot_be_advanced(tmp_path):
    with live_system(tmp_path, clock="wall") as system:
        at = system.operator.ask(ClockQuery(), ClockAnswer)[0].at
        (result,) = system.operator.exchange([b'{"command":"advance_clock","to":"2199-01-01T00:00:00"}'])
    assert abs((datetime.now(ZoneInfo("Europe/Athens")).replace(tzinfo=None) - at).total_seconds()) < 120
    assert "wall clock" in result.reason
