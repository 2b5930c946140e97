"""The indexed pool finds the match that a scan of every unmatched half finds."""

from decimal import Decimal
from random import Random

import pytest

from bookentry_contracts.reference import Parameters
from bookentry_matching.pool import Half, Pool
from tests.matching.halves import half
from tests.support.depository import BOND, OTHER_BOND, A, B, C


def random_half(random, number):
    sender, counterparty = random.sample([A, B, C], 2)
    fields = {
        "sender": sender,
        "counterparty": counterparty,
        "side": random.choice("AV"),
        "isin": random.choice([BOND] * 5 + [OTHER_BOND]),
        "nominal": random.choice([1000] * 5 + [2000]),
        "value_date": random.choice(["2026-03-10"] * 5 + ["2026-03-11"]),
        "value_time": random.choice([None, "12:00:00", "12:30:00", "12:30:01", "14:00:00"]),
        "amount": Decimal(random.randrange(12) * 150 + random.choice([0, 0, 1, 2])) / 100,
    }
    return Half(half(number, fields | random.choice([{}] * 7 + [{"code": "21", "amount": None}])))


def cash_gap(one, other):
    return abs(getattr(one, "amount", 0) - getattr(other, "amount", 0))


def match(one, other):
    times = [t.hour * 3600 + t.minute * 60 + t.second for t in (one.value_time, other.value_time) if t]
    return (
        (one.sender, one.counterparty) == (other.counterparty, other.sender)
        and one.side != other.side
        and all(
            getattr(one, name) == getattr(other, name) for name in ("code", "value_date", "isin", "nominal")
        )
        and cash_gap(one, other) <= 3
        and (len(times) < 2 or abs(times[0] - times[1]) <= 30 * 60)
    )


@pytest.mark.rule("B-MAT-1", "B-MAT-2", "B-MAT-3")
@pytest.mark.parametrize("seed", range(4))
def test_the_pool_picks_the_smallest_cash_difference_then_the_earliest(seed):
    random, pool, unmatched, contested = Random(seed), Pool(Parameters()), {}, 0
    for number in range(1, 1001):
        new = random_half(random, number)
        ours = new.accepted.instruction
        candidates = sorted(
            (cash_gap(ours, old.accepted.instruction), old.id)
            for old in unmatched.values()
            if match(ours, old.accepted.instruction)
        )
        contested += len(candidates) > 1
        assert pool.best_match(new) is (unmatched[candidates[0][1]] if candidates else None)
        if candidates:
            pool.remove(unmatched.pop(candidates[0][1]))
        else:
            pool.add(unmatched.setdefault(number, new))
        if unmatched and random.random() < 0.05:
            pool.remove(unmatched.pop(random.choice(list(unmatched))))
    assert contested > 50
