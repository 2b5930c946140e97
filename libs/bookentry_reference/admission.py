"""Checks of new reference data."""

from stdnum import lei

from bookentry_contracts.identifiers import is_reserved, isin_fault
from bookentry_contracts.reference import Participant, Security, SecurityKind
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_reference.directory import Directory


def check_participant(participant: Participant, directory: Directory) -> Refusal | None:
    code = participant.code
    if is_reserved(code):
        return refuse("B-ID-6", "code", code, "is reserved for subsidiaries and technical counterparties")
    if code in directory.participants:
        return refuse("B-ID-6", "code", code, "is already taken")
    for digit in "0123456789":
        if (other := digit + code[1:]) in directory.participants:
            return refuse("B-ID-6", "code", code, f"shares its last three digits with {other}")
    if participant.lei and not lei.is_valid(participant.lei):
        return refuse(None, "lei", participant.lei, "has wrong check digits")
    return None


def check_security(security: Security, directory: Directory) -> Refusal | None:
    if fault := isin_fault(security.isin):
        return refuse("B-ID-5", "isin", security.isin, f"is not an ISIN: {fault}")
    if security.isin in directory.securities:
        return refuse(None, "isin", security.isin, "is already registered")
    if security.issuer not in directory.participants:
        return refuse(None, "issuer", security.issuer, "is not a participant")
    if security.maturity <= security.issue_date:
        return refuse(None, "maturity", security.maturity, "is not after the issue date")
    if security.kind is SecurityKind.FIXED and security.rate is None:
        return Refusal(field="rate", reason="rate is missing: a fixed-rate bond needs one")
    if security.lot == 0:
        return refuse("B-ID-7", "lot", security.lot, "is not positive")
    return None
