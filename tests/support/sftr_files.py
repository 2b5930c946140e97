"""Files for the SFTR service: uploading them, and a repository's feedback."""

from base64 import b64encode

from bookentry_contracts.sftr.commands import PART_BYTES
from bookentry_contracts.streams import OPERATOR
from bookentry_formats.xml_documents import document, element, serialized
from tests.support.depository import BOND, A, B


def parts_of(content, kind, member=None, name="file", size=PART_BYTES):
    pieces = [content[start : start + size] for start in range(0, len(content) or 1, size)]
    about = {"command": "upload_sftr_file", "participant": member, "kind": kind, "name": name}
    return [
        about | {"part": number, "parts": len(pieces), "content": b64encode(piece).decode()}
        for number, piece in enumerate(pieces, start=1)
    ]


def upload(m, member, kind, content, name="file"):
    """Returns the last part's result, with the `faults` that were listed before it."""
    notices = m.send(member or OPERATOR, *parts_of(content, kind, member, name))
    assert notices[-1]["type"] == "result"
    return notices[-1] | {"faults": [fault for notice in notices for fault in notice.get("faults", ())]}


def table(*rows):
    return "\n".join(["a;header", *rows]).encode()


def places(result):
    assert result["done"] is False
    return [(fault.get("line"), fault.get("column")) for fault in result["faults"]]


def repo(m, day="2026-03-10"):
    """One between A and B, reported at that day's close."""
    m.advance(f"{day} 10:00")
    m.pair(
        "70", A, B, isin=BOND, nominal=10**7, amount=9_900_000, end_amount=9_905_775, end_date="2026-03-17"
    )
    m.advance(f"{day} 19:00")


def alerts(m):
    return [alert["reason"] for alert in m.notices(OPERATOR, "alert") if alert["rule"] == "T-GEN-05"]


def _verdict(status):
    return element("Sts", status), element(
        "DtldVldtnRule", element("Id", "VR-7"), element("Desc", "Rate is wrong")
    )


def listed(reporter, record_id=None, uti=None, portfolio=None, status="RJCT"):
    about = element(
        "TxId/MrgnRptg" if portfolio else "TxId/Tx",
        element("TechRcrdId", record_id),
        element("RptgCtrPty/LEI", reporter),
        element("OthrCtrPty/Lgl/LEI", reporter),
        element("UnqTradIdr", uti),
        element("CollPrtflId", portfolio),
    )
    return element("TxsRjctnsRsn", about, _verdict(status))


def _counts(prefix, accepted, rejected):
    numbers = {"": accepted + rejected, "Accptd": accepted, "Rjctd": rejected}
    return [element(prefix + name, str(number)) for name, number in numbers.items()]


def advice(accepted, *rejections, file=None, status="RJCT"):
    """An auth.084. With `accepted` None, it counts no records."""
    whole = file and element(
        "NbOfRptsRjctdPerErr",
        element("DtldNb", "1"),
        element("RptSts", element("MsgRptId", file), _verdict(status)),
    )
    refused = int(bool(file) and status == "RJCT")
    records = (
        element("DataSetActn", "NOTX")
        if accepted is None
        else element("DtldSttstcs", _counts("TtlNbOfTxs", accepted, len(rejections)), rejections)
    )
    body = (
        element("RptSttstcs", _counts("TtlNbOfRpts", 1 - refused, refused), whole),
        element("TxSttstcs", records),
    )
    return serialized(document("auth.084.001.02", "SctiesFincgRptgTxStsAdvc/TxRptStsAndRsn/Rpt", body))
