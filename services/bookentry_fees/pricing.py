"""Effective-dated tariffs and their tiers (B-FEE-1, B-FEE-6)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bookentry_contracts.invoices import InvoiceTotal
from bookentry_contracts.reference import Tariff
from bookentry_contracts.values import ZERO
from bookentry_fees.chargeable import Item

TIERED = ("instruction", "generated")


@dataclass
class Tariffs:
    """`first` applies until the earliest of the announced ones."""

    first: Tariff
    announced: Mapping[date, Tariff]

    def on(self, day: date) -> Tariff:
        effective = max((start for start in self.announced if start <= day), default=None)
        return self.announced[effective] if effective else self.first


def tier_price(tariff: Tariff, place: int) -> Decimal:
    """`place` counts a participant's instructions in the billing month, from 1."""
    if place <= tariff.first_tier_size:
        return tariff.first_tier_price
    return (
        tariff.second_tier_price
        if place <= tariff.first_tier_size + tariff.second_tier_size
        else tariff.third_tier_price
    )


def priced(items: Iterable[Item], tariffs: Tariffs) -> Iterator[tuple[Item, Decimal]]:
    """Each at the tariff of its own day. The count runs on across a change of tariff."""
    place, day, tariff = 0, None, tariffs.first
    for item in items:
        if item.day != day:
            day, tariff = item.day, tariffs.on(item.day)
        if item.kind in TIERED:
            place += 1
            yield item, tier_price(tariff, place)
        else:
            yield item, tariff.payment_order_price if item.amount is None else item.amount


def totals(lines: Iterable[tuple[Item, Decimal]]) -> tuple[InvoiceTotal, ...]:
    sums: dict[tuple[str, Decimal | None], tuple[int, Decimal]] = {}
    for item, amount in lines:
        key = ("instructions" if item.kind in TIERED else item.kind, amount if item.amount is None else None)
        count, total = sums.get(key, (0, ZERO))
        sums[key] = count + 1, total + amount
    return tuple(
        InvoiceTotal(kind=kind, price=price, count=count, amount=total)
        for (kind, price), (count, total) in sums.items()
    )
