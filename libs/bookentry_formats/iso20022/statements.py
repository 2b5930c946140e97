"""The day's statement, which ISO 20022 divides by account and by subject.

Each securities account gets its holdings (semt.002), movements (semt.017) and unsettled transactions
(semt.018), and each cash account a camt.053. A statement has the balances only of accounts that moved,
so any other gets no semt.002: an empty one would say that it holds nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from bookentry_contracts.identifiers import OWN_TYPE, account_number
from bookentry_contracts.notices import Entry, Statement, StatementLine
from bookentry_contracts.values import EURO
from bookentry_formats.documents import Addressee
from bookentry_formats.iso20022 import elements as e
from bookentry_formats.iso20022.cash_statement import cash_documents
from bookentry_formats.iso20022.paging import paged
from bookentry_formats.iso20022.progress import with_cash
from bookentry_formats.iso20022.statuses import line_status
from bookentry_formats.xml_documents import Content, Xml, document, element, serialized

T = TypeVar("T")
K = TypeVar("K")
#: A movement of securities, and the cash that goes with it.
Move = tuple[StatementLine, Decimal | None]
_DAILY_AND_COMPLETE = (element("Frqcy/Cd", "DAIL"), element("UpdTp/Cd", "COMP"))
_SETTLED_BASIS = element("StmtBsis/Cd", "SETT")
_NO_SUB_ACCOUNTS = element("SubAcctInd", "false")


def write_statement(pages: Sequence[Statement], to: Addressee) -> list[bytes]:
    """Every page of one statement. Returns nothing if a figure is too large for ISO 20022."""
    try:
        return [serialized(document) for document in _documents(pages, to)] if pages else []
    except e.TooLargeError:
        return []


def _grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _moves_by_account(lines: Iterable[StatementLine]) -> dict[str, list[Move]]:
    transactions = _grouped(lines, lambda line: line.transaction or id(line))
    moves = (move for group in transactions.values() for move in with_cash(group))
    return _grouped(moves, lambda move: move[0].account)


def _documents(pages: Sequence[Statement], to: Addressee) -> Iterator[Xml | None]:
    heading = pages[0]
    balances = [entry for page in pages for entry in page.balances]
    movements = [line for page in pages for line in page.movements]
    held = _grouped((entry for entry in balances if entry.asset != EURO), lambda entry: entry.account)
    moved = _moves_by_account(movements)
    unsettled = _moves_by_account(line for page in pages for line in page.unsettled)
    for account in sorted({*held, *moved, *unsettled}) or [account_number(heading.participant, OWN_TYPE)]:
        reports = _Reports(heading, account, to)
        if account in held:
            yield from reports.holdings(held[account])
        yield from reports.movements(moved.get(account, []))
        yield from reports.unsettled(unsettled.get(account, []))
    cash = _grouped((entry for entry in balances if entry.asset == EURO), lambda entry: entry.account)
    paid = _grouped((line for line in movements if line.asset == EURO), lambda line: line.account)
    for account in sorted({*cash, *paid}):
        own = account == heading.participant and account in cash
        closing = sum((entry.quantity for entry in cash[account]), Decimal()) if own else None
        yield from cash_documents(heading, account, paid.get(account, []), closing, to)


@dataclass(frozen=True)
class _Reports:
    heading: Statement
    account: str
    to: Addressee

    def holdings(self, entries: Sequence[Entry]) -> Iterator[Xml | None]:
        general = (
            element("StmtId", self.to.new_reference()),
            e.day("StmtDtTm", self.heading.day),
            (*_DAILY_AND_COMPLETE, _SETTLED_BASIS, element("ActvtyInd", "true"), _NO_SUB_ACCOUNTS),
        )
        for pagination, page in paged(list(_grouped(entries, lambda entry: entry.asset).values())):
            body = map(self._holding, page)
            yield self._report("semt.002.001.11", "SctiesBalCtdyRpt", pagination, general, body)

    def movements(self, moves: Sequence[Move]) -> Iterator[Xml | None]:
        day = str(self.heading.day)
        general = (
            element("StmtId", self.to.new_reference()),
            element("StmtPrd/FrDtToDt", element("FrDt", day), element("ToDt", day)),
            (*_DAILY_AND_COMPLETE, _SETTLED_BASIS, element("ActvtyInd", bool(moves)), _NO_SUB_ACCOUNTS),
        )
        for pagination, page in paged(sorted(moves, key=lambda move: move[0].asset)):
            body = (
                element("FinInstrmDtls", element("FinInstrmId/ISIN", isin), map(self._settled, group))
                for isin, group in _grouped(page, lambda move: move[0].asset).items()
            )
            yield self._report("semt.017.001.12", "SctiesTxPstngRpt", pagination, general, body)

    def unsettled(self, moves: Sequence[Move]) -> Iterator[Xml | None]:
        general = (
            element("StmtId", self.to.new_reference()),
            e.day("StmtDtTm", self.heading.day),
            (*_DAILY_AND_COMPLETE, element("StmtStr", "TRAN"), element("ActvtyInd", bool(moves))),
        )
        for pagination, page in paged(moves):
            body = map(self._pending, page)
            yield self._report("semt.018.001.13", "SctiesTxPdgRpt", pagination, general, body)

    def _report(
        self, identifier: str, name: str, pagination: Content, general: Content, body: Content
    ) -> Xml | None:
        top = element("Pgntn", pagination), element("StmtGnlDtls", general)
        return document(identifier, name, top, element("SfkpgAcct/Id", self.account), body)

    def _holding(self, buckets: Sequence[Entry]) -> Xml | None:
        total = sum((entry.quantity for entry in buckets), Decimal())
        return element(
            "BalForAcct",
            element("FinInstrmId/ISIN", buckets[0].asset),
            element(
                "AggtBal",
                element("ShrtLngInd", "SHOR" if total < 0 else "LONG"),
                e.quantity("Qty/Qty/Qty", total, self.account),
            ),
            (
                element(
                    "BalBrkdwn",
                    element("SubBalTp/Cd", "BLOK"),
                    e.quantity("Qty/Qty/Qty", entry.quantity, self.account),
                    element("SubBalAddtlDtls", entry.blocked[:140]),
                )
                for entry in buckets
                if entry.blocked
            ),
        )

    def _settled(self, move: Move) -> Xml | None:
        line, cash = move
        details = (
            _kind(line, cash),
            e.quantity("PstngQty/Qty", line.quantity, self.account),
            e.signed_euro("PstngAmt", cash, "CdtDbt"),
            e.day("FctvSttlmDt", line.at.date()),
            e.other_side(line.counterparty, self.to.participants, delivers=line.quantity < 0),
            element("TxAddtlDtls", line.reason[:350]),
        )
        return element("Tx", _references(line), element("TxDtls", details))

    def _pending(self, move: Move) -> Xml | None:
        line, cash = move
        details = (
            _kind(line, cash),
            element("FinInstrmId/ISIN", line.asset),
            e.quantity("PstngQty/Qty", line.quantity, self.account),
            e.signed_euro("PstngAmt", cash),
            e.day("SttlmDt/Dt", self.heading.day),
            e.other_side(line.counterparty, self.to.participants, delivers=line.quantity < 0),
        )
        status = element("StsAndRsn", line_status(line, self.heading.participant))
        return element("Txs", _references(line), element("TxDtls", details), status)


def _references(line: StatementLine) -> Content:
    own = element("AcctOwnrTxId", e.own_id(line.reference, line.number))
    return own, element("MktInfrstrctrTxId", line.transaction)


def _kind(line: StatementLine, cash: Decimal | None) -> Content:
    delivers = line.quantity < 0
    return (
        element("TxActvty/Cd", "CORP" if line.code == "89" else "SETT"),
        element("SttlmTxOrCorpActnEvtTp", e.transaction_type(line.code, delivers=delivers)),
        e.movement(delivers=delivers, paid=cash is not None or line.code in e.PAID_CODES),
    )
