"""What one unit of nominal earns in a period, and is redeemed for (B-CA-2, B-STR-7).

A ratio is kept as two exact numbers, so that an amount is rounded only once.
"""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from bookentry_contracts.reference import Security, SecurityKind
from bookentry_contracts.values import to_cents

_PERCENT = Decimal(100)


@dataclass(frozen=True)
class Fixing:
    rate: Decimal
    fx_rate: Decimal | None = None
    redemption_price: Decimal | None = None


def fixing_key(isin: str, period: int) -> str:
    return f"{isin} {period}"


class Ratio(NamedTuple):
    times: Decimal
    over: Decimal

    def of(self, quantity: Decimal) -> Decimal:
        return to_cents(quantity, self.times, over=self.over)


PAR = Ratio(Decimal(1), Decimal(1))


def _in_euro(percent: Decimal, bond: Security, fixing: Fixing | None) -> Ratio:
    """A currency-linked bond's nominal is in euro at the exchange rate of its issue."""
    if fixing and fixing.fx_rate:
        return Ratio(percent * bond.foreign_lot * fixing.fx_rate, _PERCENT * bond.strip_lot)
    return Ratio(percent, _PERCENT)


def coupon(bond: Security, fixing: Fixing | None) -> Ratio | None:
    """Nothing, while a needed fixing is missing."""
    if bond.kind is SecurityKind.FIXED:
        assert bond.rate is not None
        return Ratio(bond.rate, _PERCENT * bond.coupons_per_year)
    return _in_euro(fixing.rate, bond, fixing) if fixing else None


def coupon_per_unit(bond: Security, fixing: Fixing) -> Ratio:
    """A unit stands for one stripping lot."""
    times, over = _in_euro(fixing.rate, bond, fixing)
    return Ratio(times * bond.strip_lot, over)


def redemption(bond: Security, last_fixing: Fixing | None) -> Ratio:
    price = (last_fixing and last_fixing.redemption_price) or bond.redemption_price or _PERCENT
    return _in_euro(price, bond, last_fixing)


def as_percent(ratio: Ratio) -> Decimal:
    """For people to read, never for working out an amount."""
    return (_PERCENT * ratio.times / ratio.over).quantize(Decimal("0.000001"))
