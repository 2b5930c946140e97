"""The market as a scenario finds it: participants and their cash, securities, and holdings.

Intake would refuse the same faults, but only after the system has started, and without a row to name.
"""

from stdnum import lei

from bookentry_cli.scenario.folder import Entry, Folder
from bookentry_contracts.commands import (
    AdmitParticipant,
    BaseCommand,
    Command,
    FundCash,
    LoadHolding,
    RegisterSecurity,
)
from bookentry_contracts.identifiers import account_fault, is_reserved, isin_fault, split_account
from bookentry_contracts.reference import SecurityKind
from bookentry_contracts.values import ZERO, Amount, Message
from bookentry_formats.tables import Layout, columns_of


class _OpeningCash(Message):
    cash: Amount = ZERO


def read_setup(folder: Folder) -> list[Command]:
    participants, funding = _participants(folder)
    codes = {participant.code for participant in participants}
    securities = _securities(folder, codes)
    return [*participants, *funding, *securities.values(), *_holdings(folder, codes, securities)]


def _layout(command: type[BaseCommand], *further: type[Message]) -> Layout:
    """The table says which command its rows are, and they all come before the clock starts."""
    columns = columns_of(command, *further)
    return Layout({name: column for name, column in columns.items() if name not in ("command", "at")})


def _participants(folder: Folder) -> tuple[list[AdmitParticipant], list[FundCash]]:
    participants, funding = [], []
    by_last_digits: dict[str, Entry] = {}
    for entry in folder.table("participants", _layout(AdmitParticipant, _OpeningCash), required=True):
        participant = entry.as_model(AdmitParticipant, without=("cash",))
        _check_participant(entry, participant, by_last_digits.setdefault(participant.code[1:], entry))
        participants.append(participant)
        if cash := entry.as_model(_OpeningCash, without=tuple(AdmitParticipant.model_fields)).cash:
            funding.append(FundCash(participant=participant.code, amount=cash))
    return participants, funding


def _check_participant(entry: Entry, participant: AdmitParticipant, first_alike: Entry) -> None:
    if is_reserved(participant.code):
        raise entry.error("code", "is reserved for subsidiaries and technical counterparties (B-ID-6)")
    if first_alike is not entry:
        other, place = first_alike.fields["code"], f"in row {first_alike.line}"
        if other == participant.code:
            raise entry.error("code", f"is already {place}")
        raise entry.error("code", f"shares its last three digits with {other} {place} (B-ID-6)")
    if participant.lei and not lei.is_valid(participant.lei):
        raise entry.error("lei", "has wrong check digits")


def _securities(folder: Folder, participants: set[str]) -> dict[str, RegisterSecurity]:
    securities, lines = {}, dict[str, int]()
    for entry in folder.table("securities", _layout(RegisterSecurity), required=True):
        security = entry.as_model(RegisterSecurity)
        _check_security(entry, security, participants)
        if security.isin in lines:
            raise entry.error("isin", f"is already in row {lines[security.isin]}")
        securities[security.isin], lines[security.isin] = security, entry.line
    return securities


def _check_security(entry: Entry, security: RegisterSecurity, participants: set[str]) -> None:
    if fault := isin_fault(security.isin):
        raise entry.error("isin", f"is not an ISIN: {fault} (B-ID-5)")
    if security.issuer not in participants:
        raise entry.error("issuer", "is not in the table of participants")
    if security.maturity <= security.issue_date:
        raise entry.error("maturity", f"is not after the issue date, {security.issue_date}")
    if security.kind is SecurityKind.FIXED and security.rate is None:
        raise entry.error("rate", "a fixed-rate bond needs a rate")
    if security.lot == 0:
        raise entry.error("lot", "is not positive (B-ID-7)")


def _holdings(
    folder: Folder, participants: set[str], securities: dict[str, RegisterSecurity]
) -> list[LoadHolding]:
    holdings, lines = [], dict[tuple[str, str], int]()
    for entry in folder.table("holdings", _layout(LoadHolding)):
        holding = entry.as_model(LoadHolding)
        _check_holding(entry, holding, participants, securities.get(holding.isin))
        if (line := lines.get((holding.account, holding.isin))) is not None:
            raise entry.error("isin", f"is already in row {line} for account {holding.account}")
        lines[holding.account, holding.isin] = entry.line
        if holding.nominal:
            holdings.append(holding)
    return holdings


def _check_holding(
    entry: Entry, holding: LoadHolding, participants: set[str], security: RegisterSecurity | None
) -> None:
    if fault := account_fault(holding.account):
        raise entry.error("account", f"is not an account number: {fault} (B-ID-4)")
    if (holder := split_account(holding.account).holder) not in participants:
        raise entry.error("account", f"belongs to {holder}, which is not in the table of participants")
    if security is None:
        fault = isin_fault(holding.isin)
        raise entry.error(
            "isin", f"is not an ISIN: {fault} (B-ID-5)" if fault else "is not in the table of securities"
        )
    if holding.nominal % security.lot_size:
        raise entry.error("nominal", f"is not a multiple of the lot, {security.lot_size} (B-ID-7)")
