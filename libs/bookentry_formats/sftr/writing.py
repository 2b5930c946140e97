"""Records as XML, and a file of them as a stream (T-GEN-05, T-ACT-01)."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from bookentry_formats.sftr.fields import Record
from bookentry_formats.sftr.transactions import lei, money, party, transaction
from bookentry_formats.xml_documents import NAMESPACE, Content, element

VERSION = ".001.02"
ROOTS: Mapping[str, str] = {
    "auth.052": "SctiesFincgRptgTxRpt",
    "auth.070": "SctiesFincgRptgTxMrgnDataRpt",
    "auth.071": "SctiesFincgRptgTxReusdCollDataRpt",
}
ACTION_ELEMENTS: Mapping[str, str] = {
    "NEWT": "New",
    "MODI": "Mod",
    "VALU": "ValtnUpd",
    "COLU": "CollUpd",
    "CORR": "Crrctn",
    "EROR": "Err",
    "ETRM": "EarlyTermntn",
    "POSC": "PosCmpnt",
    "MARU": "TradUpd",
    "REUU": "CollReuseUpd",
}


def _margin(record: Record) -> Content:
    get = record.fields.get
    return (
        element("RptgDtTm", get("3.1")),
        element("EvtDt", get("3.2")),
        element(
            "CtrPty",
            lei("RptgCtrPty", get("3.4")),
            party("OthrCtrPty", get("3.6"), person=record.other_is_person),
            lei("NttyRspnsblForRpt", get("3.5")),
            lei("RptSubmitgNtty", get("3.3")),
        ),
        element("CollPrtflId", get("3.7")),
        element(
            "PstdMrgnOrColl",
            money("InitlMrgnPstd", get("3.8")),
            money("VartnMrgnPstd", get("3.10")),
            money("XcssCollPstd", get("3.16")),
        ),
        element(
            "RcvdMrgnOrColl",
            money("InitlMrgnRcvd", get("3.12")),
            money("VartnMrgnRcvd", get("3.14")),
            money("XcssCollRcvd", get("3.18")),
        ),
    )


def _reuse(record: Record) -> Content:
    get, lines = record.fields.get, [group.get for group in record.groups]
    securities = (
        element(
            "Scty",
            element("ISIN", line("4.7")),
            element("ReuseVal", money("Actl", line("4.8")), money("Estmtd", line("4.9"))),
        )
        for line in lines
    )
    reinvested = (
        element("RinvstdCsh", element("Tp", line("4.12")), money("RinvstdCshAmt", line("4.13")))
        for line in lines
    )
    return (
        element("RptgDtTm", get("4.1")),
        element(
            "CtrPty",
            lei("RptSubmitgNtty", get("4.3")),
            lei("RptgCtrPty", get("4.4")),
            lei("NttyRspnsblForRpt", get("4.5")),
        ),
        element("CollCmpnt", securities, element("Csh", reinvested, element("CshRinvstmtRate", get("4.11")))),
        element("EvtDay", get("4.2")),
        (
            element("FndgSrc", element("Tp", line("4.15")), money("MktVal/Amt", line("4.16")))
            for line in lines
        ),
    )


_BODIES: Mapping[str, Callable[[Record], Content]] = {
    "auth.052": transaction,
    "auth.070": _margin,
    "auth.071": _reuse,
}


def write_record(record: Record, record_id: str) -> str:
    """One `Rpt` element, on one line."""
    written = element(
        f"Rpt/{ACTION_ELEMENTS[record.action]}",
        element("TechRcrdId", record_id),
        _BODIES[record.message](record),
    )
    assert written
    return written.markup


def write_file(message: str, records: Iterable[str]) -> Iterator[bytes]:
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n'
    yield f'<Document xmlns="{NAMESPACE}{message}{VERSION}"><{ROOTS[message]}><TradData>\n'.encode()
    yield from (f"{record}\n".encode() for record in records)
    yield f"</TradData></{ROOTS[message]}></Document>\n".encode()
