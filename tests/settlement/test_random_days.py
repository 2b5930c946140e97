"""On random days the engine does exactly what the rulebook's naive model does."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from random import Random

import pytest

from bookentry_contracts.codes import Phase
from tests.settlement.twin import Twin
from tests.support.depository import BOND, OTHER_BOND

DAYS = [date(2026, 3, 10), date(2026, 3, 11)]
#: Each mark, and at most how many things happen before it.
MARKS = [
    (Phase.OPEN, time(8), 10),
    (Phase.COVER, time(15, 30), 50),
    (Phase.SPECIAL_HOURS, time(16, 45), 10),
    (Phase.CLOSED, time(19), 6),
]
TIMES = [time(8), time(10), time(12), time(15, 30), time(16, 45), time(17), time(19)]


class RandomDays:
    """Few banks with little to spare, so that queues and gridlocks are the rule."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.banks = [f"{code:04}" for code in range(1, random.randint(3, 6))]
        self.isins = [BOND, OTHER_BOND][: random.randint(1, 2)]
        self.cashless = random.choice([0.1, 0.3, 0.8])
        self.twin = Twin(datetime.combine(DAYS[0], time.min))
        for bank in self.banks:
            self.twin.fund(bank, random.choice([1, 3, 10, 40]))
            self.twin.hold(bank, random.randint(1, 4), random.choice(self.isins))

    def play(self):
        for day in DAYS:
            for phase, at, most_steps in MARKS:
                mark = datetime.combine(day, at)
                for _ in range(self.random.randint(0, most_steps)):
                    self.step(day, mark)
                self.twin.begin(phase, mark)
        return self.twin

    def step(self, day, next_mark):
        random, twin = self.random, self.twin
        (step,) = random.choices(["trade", "fund", "hold", "cycle", "wait", "restart"], [70, 6, 3, 6, 10, 5])
        if step == "trade":
            twin.trade(
                *random.sample(self.banks, 2),
                nominal=random.randint(1, 6),
                amount=0 if random.random() < self.cashless else random.randint(1, 9),
                isin=random.choice(self.isins),
                priority=random.choice([1, 1, 2, 3, 4, 5, 6, *[7] * 7]),
                day=DAYS[-1] if random.random() < 0.15 else day,
                at=random.choice(TIMES) if random.random() < 0.2 else None,
            )
        elif step == "fund":
            twin.fund(random.choice(self.banks), random.randint(1, 8))
        elif step == "hold":
            twin.hold(random.choice(self.banks), random.randint(1, 3), random.choice(self.isins))
        elif step == "cycle" and twin.model.retries:
            twin.cycle()
        elif step == "wait":
            twin.reach(
                min(twin.now + timedelta(hours=random.randint(1, 2)), next_mark - timedelta(seconds=1))
            )
        elif step == "restart":
            twin.rebuild(random)


@pytest.mark.rule(
    "B-SET-3", "B-SET-4", "B-SET-5", "B-SET-6", "B-SET-8", "B-SET-9", "B-SET-10", "B-SET-12", "B-ACC-6"
)
@pytest.mark.parametrize("first_seed", range(0, 240, 60))
def test_the_engine_settles_as_the_naive_model_does_and_the_books_always_balance(first_seed):
    reached = Counter()
    for seed in range(first_seed, first_seed + 60):
        print(f"seed {seed}")
        twin = RandomDays(seed).play()
        assert twin.faults() == []
        reached.update(procedure for _, procedure in twin.settlements)
        reached.update(twin.statuses.values())
    outcomes = ["gross", "retry", "opening_cycle", "cycle", "final_cycle", "cancelled", "lapsed"]
    assert min(reached[outcome] for outcome in outcomes) >= 30, reached
