"""The day's cash movements on one account: camt.053."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from bookentry_contracts.notices import Statement, StatementLine
from bookentry_contracts.values import EURO
from bookentry_formats.documents import DEPOSITORY_BIC, Addressee
from bookentry_formats.iso20022 import elements as e
from bookentry_formats.iso20022.paging import paged
from bookentry_formats.iso20022.values import ATHENS
from bookentry_formats.xml_documents import Xml, document, element


def cash_documents(
    heading: Statement, account: str, lines: Sequence[StatementLine], closing: Decimal | None, to: Addressee
) -> Iterator[Xml | None]:
    net = sum((line.quantity for line in lines), Decimal())
    # The schema demands a balance. A settlement bank's is not its user's to see, so that gets its net.
    balances = (
        [("Prtry", "NET MOVEMENT", net)]
        if closing is None
        else [("Cd", "OPBD", closing - net), ("Cd", "CLBD", closing)]
    )
    statement_id = to.new_reference()
    for pagination, page in paged(lines):
        yield document(
            "camt.053.001.12",
            "BkToCstmrStmt",
            element(
                "GrpHdr",
                element("MsgId", to.new_reference()),
                element("CreDtTm", heading.at.replace(tzinfo=ATHENS).isoformat()),
            ),
            element(
                "Stmt",
                element("Id", statement_id),
                element("StmtPgntn", pagination),
                element("Acct", element("Id/Othr/Id", account), element("Ccy", EURO)),
                (
                    element(
                        "Bal",
                        element(f"Tp/CdOrPrtry/{choice}", kind),
                        e.euro("Amt", value),
                        e.sign(value),
                        e.day("Dt", heading.day),
                    )
                    for choice, kind, value in balances
                ),
                map(_entry, page),
            ),
        )


def _entry(line: StatementLine) -> Xml | None:
    known = line.reference or line.number
    return element(
        "Ntry",
        e.euro("Amt", line.quantity),
        e.sign(line.quantity),
        element("Sts/Cd", "BOOK"),
        e.day("BookgDt", line.at.date()),
        e.day("ValDt", line.at.date()),
        element("BkTxCd/Prtry", element("Cd", line.code or "POSTING"), element("Issr", DEPOSITORY_BIC)),
        element(
            "NtryDtls/TxDtls/Refs",
            element("AcctOwnrTxId", e.own_id(known) if known else None),
            element("MktInfrstrctrTxId", line.transaction),
        ),
        element("AddtlNtryInf", line.reason[:500]),
    )
