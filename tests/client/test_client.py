"""The client and the guides' examples, against a live system."""

import asyncio
import re
import shlex
from itertools import islice

import pytest
import redis

from bookentry_cli import playing
from bookentry_cli.scenario import read_scenario
from bookentry_client import AsyncClient, Client, DepositoryError
from bookentry_contracts.instructions import InternalTransfer
from tests.support.command import ROOT
from tests.support.depository import BOND, DAY, A, B, account
from tests.support.live import live_system


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with live_system(tmp_path_factory.mktemp("data"), notices_kept=100) as system:
        playing.play(system.operator, playing.setup_messages(read_scenario(ROOT / "examples" / "two-banks")))
        system.commands({"command": "advance_clock", "to": f"{DAY}T09:00:00"})
        system.issue_passwords(A, B)
        yield system


def transfer(number, nominal="1000", **fields):
    accounts = {"account": account(A), "credit_account": account(A, "100")}
    return InternalTransfer(
        sender=A,
        number=number,
        trade_date=DAY,
        value_date=DAY,
        isin=BOND,
        nominal=nominal,
        **accounts | fields,
    )


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def test_the_guides_examples_run(live, monkeypatch):
    for code in (A, B):
        monkeypatch.setenv(f"URL_{code}", live.urls[code])
    first, second = blocks("client.md", "python")
    exec(first, {})
    exec(second, {})
    (shell,) = blocks("participants.md", "sh")
    with redis.Redis.from_url(live.urls[A]) as own:
        assert all(own.execute_command(*shlex.split(line)[3:]) for line in shell.splitlines())
        for example in blocks("participants.md", "json"):
            own.xadd(f"intake:{A}", {"message": example})
    with Client(live.urls[A]) as client:
        assert client.status(4001).status == "future"


def test_sending_again_after_a_lost_connection_cannot_instruct_twice(live, monkeypatch):
    with Client(live.urls[A]) as client:
        send, sent = client._line.send, []

        def lose_the_first_reply(messages):
            send(messages)
            sent.append(messages)
            if len(sent) == 1:
                raise redis.ConnectionError("cut")

        monkeypatch.setattr(client._line, "send", lose_the_first_reply)
        assert client.submit(transfer(101, credit_account=account(A, "101"))).status == "settled"
        assert sent[0] == sent[1]
        assert [entry.quantity for entry in client.balances() if entry.account == account(A, "101")] == [1000]


def test_an_answer_is_heard_though_the_stream_closed_before_the_message_could_be_sent_again(
    live, monkeypatch
):
    with Client(live.urls[A], timeout=5) as client:
        send = client._line.send

        def closed(_):
            raise redis.exceptions.NoPermissionError("no xadd")

        def lose_the_reply(messages):
            send(messages)
            monkeypatch.setattr(client._line, "send", closed)
            raise redis.ConnectionError("cut")

        monkeypatch.setattr(client._line, "send", lose_the_reply)
        assert client.submit(transfer(102)).status == "settled"


def test_following_from_an_old_position_misses_nothing_that_has_left_the_stream(live):
    with Client(live.urls[A]) as client:
        start = client._line.last_position()
        live.commands(*({"command": "fund_cash", "participant": A, "amount": n} for n in range(1, 321)))
        live.commands(*({"command": "withdraw_cash", "participant": A, "amount": n} for n in range(1, 321)))
        assert live.notices(A)[0][0] > start + 1
        followed = list(islice(client.follow(start), 640))
    assert [position for position, _ in followed] == list(range(start + 1, start + 641))
    assert [abs(notice.entries[0].quantity) for _, notice in followed] == [*range(1, 321)] * 2


def test_the_async_client_waits_for_an_outcome_or_times_out(live):
    async def scenario():
        async with AsyncClient(live.urls[A]) as client:
            assert (await client.submit(transfer(201, "900000000"))).status == "pending"
            with pytest.raises(TimeoutError, match="pending"):
                await client.wait(201, timeout=0.3)
            waiting = asyncio.create_task(client.wait(201, timeout=30))
            await client.cancel(201, number=202)
            return await waiting

    assert asyncio.run(scenario()).status == "cancelled"


def test_a_wrong_url_is_a_clear_error(live):
    with pytest.raises(DepositoryError, match="not a participant's"):
        Client(live.system.redis_url)
    with (
        Client(re.sub(r":\w+@", ":wrong@", live.urls[A]), timeout=0.3) as client,
        pytest.raises(DepositoryError, match="password"),
    ):
        client.balances()
