"""A bad message gets a rejection on its sender's own stream, and harms nothing else."""

from random import Random

import pytest

from bookentry_contracts import streams
from tests.contracts.examples import LEAST, mangled, wire
from tests.support.depository import BOND, A, B, C, account


def transfer(market, sender=A, **fields):
    usual = {"account": account(sender), "credit_account": account(sender, "100"), "nominal": 1000}
    return market.instruction(sender, "22", isin=BOND, **(usual | fields))


@pytest.mark.rule("B-VAL-1", "B-VAL-2")
def test_each_bad_message_is_rejected_and_its_neighbours_in_the_batch_settle(market):
    market.hold(A, 100_000)
    market.hold(B, 1000)
    sound = wire(transfer(market))
    bad = [
        (b"{not json", "B-VAL-1", None),
        (b"\xff\x00\xfe", "B-VAL-1", None),
        (sound.ljust(70_000), "B-VAL-1", None),
        (b"[" * 20_000, "B-VAL-1", None),
        (sound[:-1] + b', "nominal": "2000"}', "B-VAL-1", "nominal"),
        (sound.replace(b'"1000"', b"1000"), "B-VAL-1", "nominal"),
        (transfer(market, nominal="1000.001"), "B-VAL-1", "nominal"),
        (transfer(market, nominal=None), "B-VAL-1", "nominal"),
        (transfer(market, colour="red"), "B-VAL-1", "colour"),
        (transfer(market, sender=B), "B-VAL-2", "sender"),
        ({"command": "submit", "instruction": transfer(market, sender=B)}, "B-VAL-2", "command"),
    ]
    heard_by_others = [market.notices(reader) for reader in (B, C, streams.OPERATOR)]

    notices = market.send(A, *(message for spoilt, _, _ in bad for message in (spoilt, transfer(market))))

    assert [(n["status"], n["rule"], n.get("field")) for n in notices[::2]] == [
        ("rejected", rule, field) for _, rule, field in bad
    ]
    assert [notice["status"] for notice in notices[1::2]] == ["settled"] * len(bad)
    assert (market.holding(A, kind="100"), market.holding(B)) == (1000 * len(bad), 1000)
    assert [market.notices(reader) for reader in (B, C, streams.OPERATOR)] == heard_by_others


@pytest.mark.rule("B-VAL-1")
def test_a_rejection_says_which_instruction_and_which_value(market):
    (notice,) = market.send(A, transfer(market, nominal="1.005", reference="ours-1", message_id="m1"))
    expected = {"number": 1, "code": "22", "reference": "ours-1", "message_id": "m1", "value": "1.005"}
    assert notice.items() >= expected.items()


@pytest.mark.rule("B-VAL-1")
def test_a_stream_entry_with_other_fields_than_message_is_rejected(market):
    sound = wire(transfer(market))
    entries = [{b"body": sound}, {b"message": sound, b"more": b""}]
    market.workers["intake"].receive(streams.intake(A), entries, "0-0")
    market.pump()
    assert [(n["status"], n["rule"]) for n in market.notices(A)] == [("rejected", "B-VAL-1")] * 2


@pytest.mark.rule("B-VAL-2")
def test_a_participant_can_neither_give_a_command_nor_move_the_clock(market):
    before, noon = market.now, "2026-03-10T12:00:00"
    notices = market.send(
        A,
        {"command": "fund_cash", "participant": A, "amount": 1000, "at": noon},
        {"command": "advance_clock", "to": noon},
        {"command": "run_cycle", "at": noon, "colour": "red"},
    )
    assert [(n["done"], n["rule"]) for n in notices] == [
        (False, "B-VAL-2"),
        (False, "B-VAL-2"),
        (False, "B-VAL-1"),
    ]
    assert (market.cash(A), market.now) == (0, before)


@pytest.mark.rule("B-VAL-1")
@pytest.mark.parametrize("origin", [C, streams.OPERATOR])
def test_every_mangled_message_is_answered_and_no_service_stops(market, origin):
    random = Random(origin)
    market.register(LEAST["10"]["isin"])
    originals = [
        *LEAST.values(),
        {"command": "submit", "instruction": LEAST["22"], "priority": 1},
        {"command": "fund_cash", "participant": C, "amount": "5"},
        {"command": "load_holding", "account": account(C), "isin": BOND, "nominal": "1000"},
        {"command": "exclude", "sender": C, "number": 1},
        {"query": "status", "limit": 2, "before": 50},
        {"query": "resend", "after": 0, "limit": 1},
    ]
    messages = []
    for number in range(1, 1001):
        original = random.choice(originals) | {"message_id": f"m{number}"}
        messages.append(mangled(random, original | {"number": number} if "code" in original else original))

    notices = market.send(origin, *messages)
    market.restart()

    assert len(notices) >= len(messages)
    market.hold(A, 1000)
    assert market.send(A, transfer(market))[-1]["status"] == "settled"
    assert market.verifies()
