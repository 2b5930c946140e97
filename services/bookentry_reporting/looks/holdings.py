"""What is held: balances, contracts, their collateral, and the income that is coming."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from bookentry_contracts.agreements import Contract
from bookentry_contracts.looks import Filters, Table
from bookentry_contracts.values import EURO
from bookentry_reference.schedules import payment_day, period_ends, record_day
from bookentry_reporting.looks.keeping import by_holder
from bookentry_reporting.looks.paging import by_place, columns
from bookentry_reporting.looks.sources import Sources

_BALANCES = columns("holder", "name", "account", "asset", "security", "blocked_for", "quantity amount")
_CONTRACTS = columns(
    "contract text /instructions?q={contract}",
    "kind",
    "parties",
    "state status",
    "value_date",
    "end_date",
    "to_return",
    "nominal amount",
    "payer",
    "to_pay amount",
    "rate",
)
_PLEDGES = columns(
    "contract text /instructions?q={contract}",
    "kind",
    "pledgor",
    "pledgee",
    "since",
    "asset",
    "security",
    "quantity amount",
)
_COUPONS = columns("payment_date", "record_date", "isin", "security", "event", "rate", "nominal_held amount")


def _security(sources: Sources, asset: str) -> str | None:
    security = sources.directory.securities.get(asset)
    return security.name if security else None


def balances(sources: Sources, filters: Filters) -> Table:
    now = sources.now()
    past = filters.day if filters.day and now and filters.day < now.date() else None
    live = {} if past else by_holder(sources.balances.quantities)

    def entries() -> Iterator[tuple[str, str, Decimal]]:
        for holder in sorted(sources.closings.holders if past else live):
            if sources.belongs(holder, filters.participant):
                own = sources.closings.on(past, holder) if past else live[holder]
                yield from ((holder, key, own[key]) for key in sorted(own))

    def values(entry: tuple[str, str, Decimal]) -> tuple[object, ...]:
        holder, key, quantity = entry
        account, asset, bucket = key.split("|")
        name = sources.name(holder)
        return holder, name, account, asset, _security(sources, asset), bucket or None, quantity

    return by_place(_BALANCES, entries(), filters, values)


def _standing(sources: Sources, participant: str | None) -> list[Contract]:
    own = (
        contract
        for contract in sources.contracts.values()
        if any(sources.belongs(party.participant, participant) for party in contract.parties)
    )
    return sorted(own, key=lambda c: (c.end_date or date.max, c.seniority))


def contracts(sources: Sources, filters: Filters) -> Table:
    def values(c: Contract) -> tuple[object, ...]:
        parties = ", ".join(party.participant for party in c.parties)
        returned = (c.returns[0].asset, c.returns[0].quantity) if c.returns else (None, None)
        paid = (c.payment.payer, c.payment.amount, c.payment.interest_rate) if c.payment else (None,) * 3
        return (c.id, c.code.label, parties, c.state, c.value_date, c.end_date, *returned, *paid)

    return by_place(_CONTRACTS, _standing(sources, filters.participant), filters, values)


def pledges(sources: Sources, filters: Filters) -> Table:
    def rows() -> Iterator[tuple[object, ...]]:
        for c in _standing(sources, filters.participant):
            if c.collateral:
                pledgor = c.collateral.pledgor
                pledgee = next((p.participant for p in c.parties if p.participant != pledgor), None)
                for asset, quantity in sources.balances.in_bucket(c.bucket).items():
                    security = _security(sources, asset)
                    yield c.id, c.code.label, pledgor, pledgee, c.value_date, asset, security, quantity

    return by_place(_PLEDGES, rows(), filters, tuple)


def coupons(sources: Sources, filters: Filters) -> Table:
    held: defaultdict[str, Decimal] = defaultdict(Decimal)
    for holder, own in by_holder(sources.balances.quantities).items():
        if sources.belongs(holder, filters.participant):
            for key, quantity in own.items():
                held[key.split("|")[1]] += quantity
    held.pop(EURO, None)
    now, calendar, coming = sources.now(), sources.directory.calendar, []
    for isin, nominal in held.items():
        security = sources.directory.securities[isin]
        ends = period_ends(security)
        # A payment that a holiday has put off is still to come after its contractual date.
        for end in ends[max(0, bisect_left(ends, now.date()) - 1) if now else 0 :]:
            if not now or payment_day(end, calendar) >= now.date():
                days = payment_day(end, calendar), record_day(end, calendar)
                event = "redemption" if end == ends[-1] else "coupon"
                coming.append((*days, isin, security.name, event, security.rate, nominal))
                break
    return by_place(_COUPONS, sorted(coming, key=lambda each: each[:3]), filters, tuple)
