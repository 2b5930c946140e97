"""A coupon or redemption: announced by seev.031 and confirmed by seev.036, under one event id."""

from bookentry_contracts.notices import IncomeNotice
from bookentry_formats.documents import Addressee
from bookentry_formats.iso20022 import elements as e
from bookentry_formats.xml_documents import Content, Xml, document, element


def income_document(notice: IncomeNotice, to: Addressee) -> Xml | None:
    return (_announcement if notice.stage == "announced" else _confirmation)(notice, to)


def _event(notice: IncomeNotice) -> Content:
    kind = "INTR" if notice.kind == "coupon" else "REDM"
    return element("CorpActnEvtId", f"{notice.isin}-{kind}-{notice.period}"), element("EvtTp/Cd", kind)


def _amounts(notice: IncomeNotice) -> Content:
    return (
        e.euro("GrssCshAmt", notice.gross),
        e.euro("NetCshAmt", notice.net),
        e.euro("WhldgTaxAmt", notice.tax),
    )


def _announcement(notice: IncomeNotice, to: Addressee) -> Xml | None:
    isin, payment = element("FinInstrmId/ISIN", notice.isin), e.day("DtDtls/PmtDt", notice.payment_date)
    held = element("ShrtLngPos", "LONG"), e.quantity("Qty", notice.nominal, notice.account)
    redeemed = (
        element("SctyDtls", isin),
        element("CdtDbtInd", "DBIT"),
        e.quantity("EntitldQty/Qty", notice.nominal, notice.account),
        payment,
    )
    return document(
        "seev.031.001.14",
        "CorpActnNtfctn",
        element(
            "NtfctnGnlInf",
            element("NtfctnId", to.new_reference()),
            element("NtfctnTp", "NEWM"),
            element(
                "PrcgSts/Cd",
                element("EvtCmpltnsSts", "INCO" if notice.gross is None else "COMP"),
                element("EvtConfSts", "CONF"),
            ),
        ),
        element(
            "CorpActnGnlInf",
            _event(notice),
            element("MndtryVlntryEvtTp/Cd", "MAND"),
            element("UndrlygScty", isin),
        ),
        element(
            "AcctDtls/AcctsListAndBalDtls",
            element("SfkpgAcct", notice.account),
            element("Bal/TtlElgblBal/Bal/QtyChc/SgndQty", held),
        ),
        e.day("CorpActnDtls/DtDtls/RcrdDt", notice.record_date),
        element(
            "CorpActnOptnDtls",
            element("OptnNb", "001"),
            element("OptnTp/Cd", "CASH"),
            element("DfltPrcgOrStgInstr/DfltOptnInd", "true"),
            element("SctiesMvmntDtls", redeemed if notice.kind == "redemption" else None),
            element(
                "CshMvmntDtls", element("CdtDbtInd", "CRDT"), element("AmtDtls", _amounts(notice)), payment
            ),
        ),
    )


def _confirmation(notice: IncomeNotice, to: Addressee) -> Xml | None:
    isin, posted = element("FinInstrmId/ISIN", notice.isin), e.day("PstngDt", notice.at.date())
    held = element("ShrtLngPos", "LONG"), e.quantity("QtyChc/Qty", notice.nominal, notice.account)
    redeemed = (
        isin,
        element("CdtDbtInd", "DBIT"),
        e.quantity("PstngQty/Qty", notice.nominal, notice.account),
        element("DtDtls", posted),
    )
    paid = (
        element("CdtDbtInd", "CRDT"),
        element("AmtDtls", e.euro("PstngAmt", notice.net), _amounts(notice)),
        element("DtDtls", posted, element("PmtDt", str(notice.payment_date))),
    )
    return document(
        "seev.036.001.15",
        "CorpActnMvmntConf",
        element("MvmntConfId", to.new_reference()),
        element("CorpActnGnlInf", _event(notice), isin),
        element("AcctDtls", element("SfkpgAcct", notice.account), element("Bal/ConfdBal/Bal", held)),
        element(
            "CorpActnConfDtls",
            element("OptnNb/Nb", "001"),
            element("OptnTp/Cd", "CASH"),
            element("SctiesMvmntDtls", redeemed if notice.kind == "redemption" else None),
            element("CshMvmntDtls", None if notice.net is None else paid),
        ),
    )
