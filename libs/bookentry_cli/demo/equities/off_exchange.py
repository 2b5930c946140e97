"""The operators' own instructions: sales, a hold, a loan and its return, a mismatch and a purchase abroad."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from bookentry_cli.demo.equities.floor import Deal, Floor
from bookentry_cli.demo.equities.market import ABROAD, FOREIGN, HERE, INVESTORS, PROVIDER
from bookentry_cli.demo.script import Cell, Row
from bookentry_cli.demo.timetable import DAYS, minutes, moment_between

_TABLE = "equity_instructions"
_SALES_A_DAY = 4


def write_week(floor: Floor) -> None:
    _purchase_abroad(floor, DAYS[0], DAYS[1])
    for day in DAYS:
        for _ in range(_SALES_A_DAY):
            _pair(floor, day, floor.deal(20))
    _held_sale(floor, DAYS[1])
    _loan(floor, DAYS[1], DAYS[3])
    _mismatch(floor, DAYS[2])
    floor.tables[_TABLE].sort(key=lambda row: str(row["at"]))


def _pair(floor: Floor, day: date, deal: Deal, **terms: Cell) -> tuple[Row, Row]:
    """The deliverer's row and the receiver's."""
    rows = floor.tables.setdefault(_TABLE, [])
    at = moment_between(floor.random, day, time(9), time(12))
    common: Row = {"method": "DVP", "reason": "1", "amount": deal.value, "place_of_settlement": HERE, **terms}
    for direction, own, other in (("DELIVER", deal.seller, deal.buyer), ("RECEIVE", deal.buyer, deal.seller)):
        floor.add(
            _TABLE,
            at := at + minutes(floor.random, 1, 20),
            operator=own.operator.code,
            operator_reference=f"OTC-{len(rows) + 1:03}",
            counterparty=other.operator.code,
            direction=direction,
            securities_account=own.account,
            trade_date=day,
            settlement_date=day,
            isin=deal.listing.isin,
            quantity=deal.quantity,
            **common,
        )
    if common["method"] == "DVP":
        floor.due[day, deal.buyer.operator] += deal.value
    return rows[-2], rows[-1]


def _held_sale(floor: Floor, day: date) -> None:
    delivery, _ = _pair(floor, day, floor.deal(60, 40))
    delivery["condition"] = "HOLD"
    named = {name: delivery[name] for name in ("operator", "operator_reference")}
    floor.script.command(datetime.combine(day, time(16)), "set_condition", condition="RELEASE", **named)


def _loan(floor: Floor, day: date, end: date) -> None:
    deal = floor.deal(100, 60)
    _pair(floor, day, deal, method="FOP", reason="2", amount=None)
    _pair(
        floor, end, deal._replace(seller=deal.buyer, buyer=deal.seller), method="FOP", reason="3", amount=None
    )


def _mismatch(floor: Floor, day: date) -> None:
    deal = floor.deal(20)
    _, receipt = _pair(floor, day, deal)
    receipt["amount"] = deal.value + Decimal(90)


def _purchase_abroad(floor: Floor, day: date, due: date) -> None:
    investor, quantity = INVESTORS[0], 400
    named: Row = {"operator": investor.operator.code, "operator_reference": "ABROAD-001"}
    floor.add(
        _TABLE,
        datetime.combine(day, time(8, 45)),
        **named,
        counterparty="BROKDEFF",
        direction="RECEIVE",
        securities_account=investor.account,
        trade_date=day,
        settlement_date=due,
        isin=FOREIGN.isin,
        quantity=quantity,
        method="DVP",
        reason="1",
        amount=quantity * FOREIGN.price,
        place_of_settlement=ABROAD,
    )
    floor.due[day, investor.operator] += quantity * FOREIGN.price
    reported = datetime.combine(due, time(13, 30))
    for at, status in ((reported, "matched"), (reported + timedelta(hours=1), "settled")):
        floor.script.command(at, "provider_report", provider=PROVIDER.code, status=status, **named)
