"""What became of an instruction or a leg: sese.024, sese.025 and sese.027.

Figures come from the notice's entries, which are what the ledger moves. The instruction's own terms add
its id and dates, and stand in for the entries until there is a transaction.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from bookentry_contracts.codes import Status
from bookentry_contracts.notices import Entry, LegNotice, Progress, StatementLine
from bookentry_contracts.values import EURO
from bookentry_formats.documents import Addressee
from bookentry_formats.iso20022 import elements as e
from bookentry_formats.iso20022.statuses import cancellation_status, instruction_status, told
from bookentry_formats.xml_documents import Xml, document, element

Terms = Mapping[str, Any]
T = TypeVar("T", Entry, StatementLine)


def progress_documents(notice: Progress, terms: Terms, to: Addressee) -> list[Xml | None]:
    if notice.code == "90":
        return [_cancellation_advice(notice, terms)]
    if notice.status is not Status.SETTLED:
        return [_status_advice(notice, terms, to)]
    return [_confirmation(notice, terms, to, *moved) for moved in with_cash(notice.entries or ())]


def with_cash(entries: Sequence[T]) -> list[tuple[T, Decimal | None]]:
    """A transaction's movements of securities. Its cash goes with one of them, so it is counted once."""
    moves = [entry for entry in entries if entry.asset != EURO]
    cash = [entry.quantity for entry in entries if entry.asset == EURO]
    if not (moves and cash):
        return [(entry, None) for entry in moves]
    # A bank that trades with its own user sees both sides of the cash; its own opposes the securities.
    net = sum(cash, Decimal()) or next((c for c in cash if c * moves[0].quantity < 0), Decimal())
    paid = next((place for place, entry in enumerate(moves) if entry.quantity * net < 0), 0)
    return [(entry, net if place == paid else None) for place, entry in enumerate(moves)]


def _own_id(notice: Progress, terms: Terms) -> str:
    return e.own_id(terms.get("tx_id"), notice.reference, notice.number)


def _servicer_id(notice: Progress) -> Xml | None:
    """What an instruction is called on every other channel, such as `0001-2026-999999`."""
    known = notice.sender and notice.year and notice.number
    return element("AcctSvcrTxId", f"{notice.sender}-{notice.year}-{notice.number}"[:35] if known else None)


def _due(notice: Progress, terms: Terms) -> Xml | None:
    if not isinstance(notice, LegNotice):
        return e.day("SttlmDt/Dt", terms.get("value_date"), terms.get("value_time"))
    closing = notice.code in ("48", "61", "71", "79")
    return e.day("SttlmDt/Dt", terms.get("end_date"), terms.get("end_time")) if closing else None


def _cancellation_advice(notice: Progress, terms: Terms) -> Xml | None:
    original = e.own_id(terms.get("original_tx_id"), terms.get("original_number"))
    return document(
        "sese.027.001.07",
        "SctiesTxCxlReqStsAdvc",
        element("CxlReqRef", _own_id(notice, terms)),
        element("TxId", _servicer_id(notice), element("AcctOwnrTxId/OthrTxId/Id", original)),
        cancellation_status(notice),
    )


def _status_advice(notice: Progress, terms: Terms, to: Addressee) -> Xml | None:
    return document(
        "sese.024.001.12",
        "SctiesSttlmTxStsAdvc",
        element(
            "TxId",
            element("AcctOwnrTxId", _own_id(notice, terms)),
            _servicer_id(notice),
            element("MktInfrstrctrTxId", notice.transaction),
        ),
        instruction_status(notice),
        _details(notice, terms, to),
    )


def _instructed(notice: Progress, terms: Terms) -> list[tuple[Entry, Decimal | None]]:
    # A rejected instruction's terms may be anything, and a leg's are those of another transaction.
    unusable = notice.status is Status.REJECTED or isinstance(notice, LegNotice)
    if unusable or not all(name in terms for name in ("account", "isin", "nominal")):
        return []
    receives = terms.get("side") in ("A", "E", "B") or notice.code in ("31", "32", "81")
    way = 1 if receives else -1
    entry = Entry(account=terms["account"], asset=terms["isin"], quantity=way * Decimal(terms["nominal"]))
    amount = terms.get("amount") if notice.code in e.PAID_CODES else None
    return [(entry, None if amount is None else -way * Decimal(amount))]


def _details(notice: Progress, terms: Terms, to: Addressee) -> Xml | None:
    if not (moves := with_cash(notice.entries or ()) or _instructed(notice, terms)):
        return None
    entry, cash = moves[0]
    delivers = entry.quantity < 0
    return element(
        "TxDtls",
        element("SfkpgAcct/Id", entry.account),
        element("FinInstrmId/ISIN", entry.asset),
        e.quantity("SttlmQty/Qty", entry.quantity, entry.account),
        e.signed_euro("SttlmAmt", cash),
        _due(notice, terms) or element("SttlmDt/DtCd/Cd", "UKWN"),
        e.day("TradDt/Dt", terms.get("trade_date")),
        e.movement(delivers=delivers, paid=cash is not None or notice.code in e.PAID_CODES),
        element("SttlmParams", e.transaction_type(notice.code, delivers=delivers, side=terms.get("side"))),
        e.other_side(notice.counterparty or terms.get("counterparty"), to.participants, delivers=delivers),
        element("SttlmInstrPrcgAddtlDtls", told(notice)[:350]),
    )


def _confirmation(
    notice: Progress, terms: Terms, to: Addressee, entry: Entry, cash: Decimal | None
) -> Xml | None:
    delivers = entry.quantity < 0
    return document(
        "sese.025.001.11",
        "SctiesSttlmTxConf",
        element(
            "TxIdDtls",
            element("AcctOwnrTxId", _own_id(notice, terms)),
            _servicer_id(notice),
            element("MktInfrstrctrTxId", notice.transaction),
            e.movement(delivers=delivers, paid=cash is not None or notice.code in e.PAID_CODES),
        ),
        element(
            "TradDtls",
            e.day("TradDt/Dt", terms.get("trade_date")),
            _due(notice, terms),
            e.day("FctvSttlmDt/Dt", notice.at.date()),
            element("SttlmInstrPrcgAddtlDtls", told(notice)[:350]),
        ),
        element("FinInstrmId/ISIN", entry.asset),
        element(
            "QtyAndAcctDtls",
            e.quantity("SttldQty/Qty", entry.quantity, entry.account),
            element("SfkpgAcct/Id", entry.account),
        ),
        element("SttlmParams", e.transaction_type(notice.code, delivers=delivers, side=terms.get("side"))),
        e.other_side(notice.counterparty, to.participants, delivers=delivers),
        e.signed_euro("SttldAmt", cash),
    )
