"""What one cycle has done."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Tally:
    cycle: str
    deliveries: int = 0
    cents: Counter[str] = field(default_factory=Counter)
    seeds: dict[str, str] = field(default_factory=dict)

    def count(self, currency: str | None = None, cents: int = 0) -> None:
        self.deliveries += 1
        if currency and cents:
            self.cents[currency] += cents
