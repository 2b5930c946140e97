"""Which market's stream reporting may read: either, unless intake passes a baton between them."""

from dataclasses import dataclass

from bookentry_contracts import streams


@dataclass
class Batons:
    """How many each stream has brought. That of equities starts with one, so as to go second."""

    bonds: int = 0
    equities: int = 0

    def allow(self, feed: str) -> bool:
        if feed == streams.SETTLED:
            return self.bonds == 0 or self.bonds < self.equities
        return self.equities <= self.bonds

    def count(self, market: str) -> None:
        if market == "bonds":
            self.bonds += 1
        else:
            self.equities += 1
