"""The commands that supply what reports need. Held reports go with the next files after that."""

from datetime import date

from stdnum import lei

from bookentry_contracts.codes import Status
from bookentry_contracts.events import SecurityChanged
from bookentry_contracts.identifiers import isin_fault
from bookentry_contracts.queries import PAGE, StatusQuery
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_contracts.sftr import commands
from bookentry_contracts.sftr.reference import Delegation, Profile, SecurityDetails
from bookentry_formats.sftr.fields import FORMATS
from bookentry_reporting.sftr import bonds
from bookentry_reporting.sftr.office import Office, Outcome, pair_key

_MOST_ACCOUNTS = 100_000


def check_identifiers(command: commands.BaseSftrCommand) -> Refusal | None:
    """T-GEN-06."""
    for field, value in command:
        if value and field.endswith("lei") and not lei.is_valid(value):
            return refuse("T-GEN-06", field, value, "has wrong check digits")
        if value and field.endswith("isin") and (fault := isin_fault(value)):
            return refuse("T-GEN-06", field, value, f"is not an ISIN: {fault}")
    return None


def security_changed(office: Office, event: SecurityChanged) -> None:
    isin, price, day = event.security.isin, event.security.price, event.at.date()
    if price and price != office.prices.on(isin, day):
        office.prices.set(isin, day, price)


def set_price(office: Office, command: commands.SetSftrPrice, today: date) -> Outcome:
    if not command.price or command.day > today:
        field, fault = ("day", "is in the future") if command.price else ("price", "is not positive")
        return refuse("T-MAP-04", field, getattr(command, field), fault)
    office.prices.set(command.isin, command.day, command.price)
    return f"{command.isin} closed at {command.price} on {command.day}"


def set_delegation(office: Office, command: commands.SetSftrDelegation) -> Outcome:
    office.delegations[command.participant] = command.extract(Delegation)
    options = [name for name in Delegation.model_fields if getattr(command, name)]
    return f"{command.participant} delegates: {', '.join(options) or 'nothing'}"


def set_party(office: Office, command: commands.SetSftrParty) -> Outcome:
    office.profiles[command.participant] = command.extract(Profile)
    return f"the SFTR details of {command.participant} are recorded"


def set_security(office: Office, command: commands.SetSftrSecurity) -> Outcome:
    office.securities[command.isin] = command.extract(SecurityDetails)
    return f"the SFTR details of {command.isin} are recorded"


def set_agreement(office: Office, command: commands.SetSftrAgreement) -> Outcome:
    if not FORMATS["2.9"].allows(command.agreement):
        return refuse("T-MAP-04", "agreement", command.agreement, f"is not {FORMATS['2.9'].expected}")
    if (command.agreement == "OTHR") != bool(command.name):
        return Refusal(
            rule="T-MAP-04", field="name", reason="name goes with the agreement OTHR, and no other"
        )
    office.agreements[pair_key(command.participant, command.counterparty)] = command
    return f"{command.participant} and {command.counterparty} trade under {command.agreement}"


def set_account(office: Office, command: commands.SetSftrAccount) -> Outcome:
    key = f"{command.participant}/{command.account}"
    if key not in office.accounts and len(office.accounts) >= _MOST_ACCOUNTS:
        return refuse(
            "T-DEL-03", "account", command.account, f"is one more than the {_MOST_ACCOUNTS} that are kept"
        )
    office.accounts[key] = command
    return f"the SFTR details of account {command.account} are recorded"


def supply(
    office: Office, command: commands.IdentifySftrClient | commands.SupplySftrFee, today: date
) -> Outcome:
    """It may come before the match, so it is kept under the instruction if that is how it is named."""
    name, transaction = f"{command.participant} {command.transaction}", command.transaction
    if command.number is not None:
        query = StatusQuery(number=command.number, year=command.year or today.year)
        found = office.instructions.search(command.participant, query, PAGE)
        own = [r for r in found if r.sender == command.participant and r.status is not Status.REJECTED]
        if not own:
            return refuse(
                "T-MAP-01", "number", command.number, f"is not an instruction of {command.participant}"
            )
        name, transaction = str(own[0].id), own[0].transaction
    office.supplied.put(f"{command.command} {name}", command)
    if transaction:
        bonds.report_small_party(office, transaction)
    return "it is recorded; a report that has gone without it needs correct_sftr_report"
