"""What is kept of the auctions: today's requests and offers, and who has been short for how long."""

from dataclasses import dataclass, field
from decimal import Decimal


@dataclass(frozen=True)
class Request:
    account: str
    isin: str
    #: The size of an open position. A debit position has none: it is whatever is missing.
    nominal: Decimal | None = None


@dataclass(frozen=True)
class Bid:
    account: str
    isin: str
    nominal: Decimal
    rate: Decimal


@dataclass
class Auctions:
    lombard_rate: Decimal | None = None
    #: Today's, each in order of arrival. The operator's own means are the `reserves`.
    requests: list[Request] = field(default_factory=list)
    offers: list[Bid] = field(default_factory=list)
    reserves: list[Bid] = field(default_factory=list)
    announced: dict[str, Decimal] = field(default_factory=dict)
    #: By "participant isin": consecutive business days short, and who was covered on the last one.
    days_short: dict[str, int] = field(default_factory=dict)
    covered: list[str] = field(default_factory=list)

    def end_day(self) -> None:
        self.requests, self.offers, self.reserves, self.announced = [], [], [], {}
