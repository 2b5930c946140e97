"""Taking a system operator's file, whole or not at all, and its later word on the orders (E-CCP-01, 02)."""

from collections.abc import Iterator, Sequence
from typing import Any

from bookentry_contracts.equities.commands.clearing import ClearingFile, ConfirmLeg, WithdrawOrder
from bookentry_contracts.equities.notices import FileFault, FileRefused
from bookentry_contracts.equities.records import (
    CashRecord,
    DeliveryRecord,
    LegRecord,
    Record,
    TradeRecord,
    TradeTerms,
)
from bookentry_contracts.queries import PAGE
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_equities.book import Book, Outcome
from bookentry_equities.clearing import batches, derivatives, legs
from bookentry_equities.clearing.file_checks import RULE, Inspection
from bookentry_equities.clearing.orders import Batch, CashOrder, Delivery, Leg, Loan, order_key, trade_key
from bookentry_equities.money import cents_of
from bookentry_runtime.store import chunks

#: Of one sender, in all its files that are not complete.
MOST_PARTS_HELD = 20_000
_HEADER = ("kind", "system", "settlement_date", "record_count", "parts")


def take_part(book: Book, part: ClearingFile, reader: str) -> Outcome:
    """Part 1 starts a file afresh, so one that broke off can simply be sent again."""
    name = f"{part.sender}/{part.file_id}"
    if part.sender not in book.market.systems:
        return refuse(RULE, "sender", part.sender, "is not a system operator")
    if refusal := book.market.check_operator(RULE, "sender", part.sender):
        return refusal
    if taken := book.files.get(name):
        return refuse(RULE, "file_id", part.file_id, f"was taken at {taken}")
    if part.part == 1:
        _drop_parts(book, name)
    if refusal := _out_of_turn(book, name, part):
        return refusal
    if part.part < part.parts:
        book.parts[f"{name}/{part.part}"] = part
        return f"part {part.part} of {part.parts} is held"
    raw = [record for each in (*_drop_parts(book, name), part) for record in each.records]
    inspection = Inspection(book, part, raw)
    if faults := inspection.faults:
        _tell_faults(book, reader, part, faults)
        where = f"record {faults[0].record}" if faults[0].record else "the header"
        count = "1 fault" if len(faults) == 1 else f"{len(faults)} faults, the first"
        reason = f"the file is refused whole for {count} in {where}: {faults[0].reason}"
        return Refusal(rule=faults[0].rule, field=faults[0].field, reason=reason)
    _take(book, part, list(inspection.records.values()))
    book.files[name] = book.now
    return f"{len(raw)} records are taken"


def _out_of_turn(book: Book, name: str, part: ClearingFile) -> Refusal | None:
    if part.part > part.parts:
        return refuse(RULE, "part", part.part, f"is beyond the {part.parts} of the file")
    if part.part > 1:
        if (before := book.parts.get(f"{name}/{part.part - 1}")) is None:
            return refuse(RULE, "part", part.part, "does not follow a part that is held; send them in order")
        for field in _HEADER:
            if getattr(part, field) != getattr(before, field):
                return refuse(RULE, field, getattr(part, field), "differs from that of the earlier parts")
    elif part.parts > 1:
        begun = sum(
            each.parts for each in book.parts.values() if (each.sender, each.part) == (part.sender, 1)
        )
        if begun + part.parts > MOST_PARTS_HELD:
            return refuse(
                RULE, "parts", part.parts, f"would make more than {MOST_PARTS_HELD} in unfinished files"
            )
    return None


def _drop_parts(book: Book, name: str) -> list[ClearingFile]:
    held: list[ClearingFile] = []
    while part := book.parts.pop(f"{name}/{len(held) + 1}", None):
        held.append(part)
    return held


def drop_stale_parts(book: Book) -> None:
    """A file that is not complete by the close of its settlement date never will be."""
    for name, first in sorted(book.parts.items()):
        if first.part == 1 and first.settlement_date <= book.today:
            count = len(_drop_parts(book, name.removesuffix("/1")))
            fault = FileFault(
                rule=RULE, field="parts", reason=f"only {count} of its {first.parts} parts came"
            )
            _tell_faults(book, first.sender, first, [fault])


def _tell_faults(book: Book, reader: str, header: ClearingFile, faults: Sequence[FileFault]) -> None:
    pages = list(chunks(faults, PAGE))
    for page in pages:
        about: dict[str, Any] = {"at": book.now, "message_id": header.message_id, "file_id": header.file_id}
        book.tell(reader, FileRefused(faults=tuple(page), last_page=page is pages[-1], **about))


def _legs_of(trade: TradeRecord) -> Iterator[LegRecord]:
    terms = {name: getattr(trade, name) for name in TradeTerms.model_fields}
    for side, party in (("BUY", "buyer"), ("SELL", "seller")):
        own = {
            "leg_id": f"{trade.trade_id}.{side[0]}",
            "side": side,
            "operator": getattr(trade, party),
            "oasis_code": getattr(trade, f"{party}_oasis_code"),
            "securities_account": getattr(trade, f"{party}_account"),
        }
        yield LegRecord.model_validate(terms | own)


def _take(book: Book, header: ClearingFile, records: Sequence[Record]) -> None:
    common: dict[str, Any] = header.model_dump(include={"sender", "file_id", "settlement_date"})
    named: list[tuple[Leg, str]] = []
    for record in (leg for r in records for leg in (_legs_of(r) if isinstance(r, TradeRecord) else [r])):
        common["place"] = book.next_turn()
        if isinstance(record, LegRecord):
            leg = _enter_leg(book, header, record, common)
            named += [(leg, record.securities_account)] if record.securities_account else []
        elif isinstance(record, CashRecord):
            book.orders.add(order := CashOrder(id=record.id, cash=record, **common))
            derivatives.count_cash(book, order)
        elif isinstance(record, DeliveryRecord):
            book.orders.add(Delivery(id=record.id, delivery=record, **common))
        else:
            book.orders.add(Loan(id=record.id, loan=record, **common))
    for leg, account in sorted(named, key=lambda each: each[0].rank):
        legs.notify(book, leg, account, leg.quantity)


def _enter_leg(book: Book, header: ClearingFile, record: LegRecord, common: dict[str, Any]) -> Leg:
    leg = Leg(
        id=record.leg_id,
        system=header.system,
        trade_id=record.trade_id.lstrip("0") or "0",
        trade_date=record.trade_date,
        bilateral=record.mode == "BILATERAL",
        paid=record.method == "DVP",
        side=record.side,
        operator=record.operator,
        member=record.member or record.operator,
        oasis_code=record.oasis_code,
        entry_number=record.entry_number,
        confirmed=record.confirmed,
        isin=record.isin,
        quantity=record.quantity,
        cents=cents_of(record.value),
        currency=record.currency,
        **common,
    )
    legs.enter(book, leg)
    if not leg.bilateral:
        batches.join(
            book, leg.batch, Batch(leg.sender, leg.settlement_date, leg.currency, False), leg.operator
        )
    key, system = trade_key(leg.trade_date, leg.trade_id), f"{leg.sender}/{leg.system}"
    if system not in (systems := book.trades.get(key) or []):
        book.trades[key] = [*systems, system]
    return leg


def withdraw(book: Book, command: WithdrawOrder) -> Outcome:
    order = book.orders.get(order_key(command.sender, command.file_id, command.id))
    if order is None:
        return refuse("E-CCP-18", "id", command.id, f"is not an open order of the file {command.file_id}")
    if isinstance(order, Leg):
        for leg in book.orders.of_batch(order.batch) if order.bilateral else [order]:
            legs.end(book, leg, "WITHDRAWN")
    else:
        if isinstance(order, CashOrder):
            derivatives.count_cash(book, order, withdrawn=True)
        order.status = "WITHDRAWN"
        book.orders.save(order)
    return f"what was unsettled of {command.id} is withdrawn"


def confirm_leg(book: Book, command: ConfirmLeg) -> Outcome:
    leg = book.orders.get(order_key(command.sender, command.file_id, command.id))
    if not isinstance(leg, Leg) or leg.confirmed:
        return refuse(
            "R-ANA-01", "id", command.id, f"is not an unconfirmed leg of the file {command.file_id}"
        )
    legs.confirm(book, leg)
    return f"{command.id} is confirmed"
