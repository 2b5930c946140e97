"""The depository's own commands. Like an operator's request, each is examined and then applied."""

from dataclasses import replace
from datetime import date
from typing import Literal

from bookentry_contracts.equities import events
from bookentry_contracts.equities.values import DEPOSITORY
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_contracts.registry.codes import Fault
from bookentry_contracts.registry.depository import (
    ApplyChange,
    ApproveAuthorisation,
    CancelChange,
    CancelCorporateAction,
    CancelShare,
    CompleteCorporateAction,
    RefuseAuthorisation,
    RegisterCorporateAction,
    RegisterIssuer,
)
from bookentry_formats.fixed_width import CORPORATE_ACTION_TYPES, permitted
from bookentry_registry import authorisations, changes, identity
from bookentry_registry.books import Books
from bookentry_registry.files import ALL_ISSUERS
from bookentry_registry.records import ChangeRequest, ChangeStatus, CorporateAction, InvestorType
from bookentry_registry.requests import Asking

Approval = ApproveAuthorisation | RefuseAuthorisation
ChangeDecision = ApplyChange | CancelChange
ActionEnd = CompleteCorporateAction | CancelCorporateAction
StaffCommand = Approval | ChangeDecision | CancelShare | RegisterIssuer | RegisterCorporateAction | ActionEnd
Verdict = Refusal | Fault | events.Request | None

_MOST_NAME_CHARACTERS, _MOST_ISINS = 50, 999


def examine(books: Books, command: StaffCommand, asking: Asking) -> Verdict:
    match command:
        case ApproveAuthorisation() | RefuseAuthorisation():
            return _examine_approval(books, command, asking)
        case ApplyChange() | CancelChange():
            return _examine_change(books, command, asking)
        case CancelShare():
            return _examine_cancellation(books, command.share_number, asking)
        case RegisterIssuer():
            return _examine_issuer(books, command)
        case RegisterCorporateAction():
            return _examine_action(books, command)
        case _ if (number := command.corporate_action_number) not in books.active_actions:
            return refuse("R-FIL-06", "corporate_action_number", number, "is not active")
    return None


def apply(books: Books, command: StaffCommand, today: date) -> str:
    """Returns what was done."""
    match command:
        case ApproveAuthorisation() | RefuseAuthorisation():
            return _decide_approval(books, command, today)
        case ApplyChange() | CancelChange():
            return _decide_change(books, command)
        case CancelShare():
            return _cancel_share(books, command.share_number, today)
        case RegisterIssuer():
            return _register_issuer(books, command, today)
        case RegisterCorporateAction():
            return _register_action(books, command)
        case _:
            return _end_action(books, command)


def _examine_approval(books: Books, command: Approval, asking: Asking) -> Verdict:
    account = command.account_number
    if not (wanted := books.waiting.get(f"{command.operator} {account}")):
        return refuse(
            "R-REG-06", "account_number", account, f"has no waiting authorisation of {command.operator}"
        )
    if isinstance(command, RefuseAuthorisation):
        return None
    if books.share_of(account).cancelled_on:
        return refuse("R-REG-06", "account_number", account, "is cancelled")
    return authorisations.examine_activation(books, wanted, asking)


def _decide_approval(books: Books, command: Approval, today: date) -> str:
    wanted = books.waiting.pop(f"{command.operator} {command.account_number}")
    where = f"account {wanted.account}, which {books.share_of(wanted.account).opened_by} opened"
    if isinstance(command, RefuseAuthorisation):
        return f"operator {wanted.operator} is refused on {where}"
    books.keep_authorisation(replace(wanted, activated_on=today))
    return f"operator {wanted.operator} is authorised on {where}"


def _pending_change(books: Books, number: int) -> ChangeRequest | None:
    change = books.changes.get(books.change_keys.get(str(number)) or "")
    return change if change and change.status is ChangeStatus.PENDING else None


def _examine_change(books: Books, command: ChangeDecision, asking: Asking) -> Verdict:
    number = command.change_request_number
    if not (change := _pending_change(books, number)):
        return refuse("R-REG-05", "change_request_number", number, "is not pending")
    if isinstance(command, CancelChange):
        return None
    if books.share_of(change.account).cancelled_on or not books.authorisation(
        change.operator, change.account
    ):
        return refuse(
            "R-REG-05", "change_request_number", number, "is of an operator that has left the account"
        )
    return changes.examine_outcome(books, change, asking)


def _decide_change(books: Books, command: ChangeDecision) -> str:
    change = _pending_change(books, command.change_request_number)
    assert change
    if isinstance(command, CancelChange):
        books.changes[change.key] = replace(change, status=ChangeStatus.CANCELLED)
        return f"change request {change.number} is cancelled"
    changes.apply(books, change)
    return f"change request {change.number} is applied to share {change.share}"


def _examine_cancellation(books: Books, number: str, asking: Asking) -> Verdict:
    """The last operator loses the account in the ledger, but may still look the record up (R-REG-03)."""
    share = books.share_numbered(number)
    if not share or share.cancelled_on:
        return refuse("R-CON-02", "share_number", number, "is not an active share")
    if share.memberships:
        return refuse("R-CON-02", "share_number", number, "is a member of an active group")
    if any(books.listings.balances(DEPOSITORY, share.account)):
        return refuse("R-CON-05", "share_number", number, "has holdings in its special account")
    active = [
        found for operator in books.operators if (found := books.authorisation(operator, share.account))
    ]
    if len(active) > 1:
        return refuse("R-CON-02", "share_number", number, "has more than one operator")
    return authorisations.examine_ending(books, active[0], asking) if active else None


def _cancel_share(books: Books, number: str, today: date) -> str:
    share = books.share_numbered(number)
    assert share
    books.shares[share.account] = replace(share, cancelled_on=today)
    books.count_memberships(share, -1)
    for operator in books.operators:
        books.free_trading_code(operator, share.account)
    identity.claim(books, share.account, old=share.details, new={})
    return f"share {share.number} and account {share.account} are cancelled"


def _examine_issuer(books: Books, command: RegisterIssuer) -> Verdict:
    code, name = command.issuer_code, command.issuer_name
    if code == ALL_ISSUERS or code in books.issuers:
        return refuse("R-CON-01", "issuer_code", code, "is taken")
    if not (name.strip() and len(name) <= _MOST_NAME_CHARACTERS and permitted(name)):
        fault = f"is not 1 to {_MOST_NAME_CHARACTERS} capitals, digits and permitted signs"
        return refuse("R-PRO-11", "issuer_name", name, fault)
    return None


def _register_issuer(books: Books, command: RegisterIssuer, today: date) -> str:
    books.issuers[command.issuer_code] = command.issuer_name
    done = f"issuer {command.issuer_code} is registered"
    if not command.with_share:
        return done
    details = {
        "investor_type": InvestorType.ISSUER.value,
        "surname_or_name": command.issuer_name,
        "cash_distribution": "N",
    }
    share = books.add_share(details, DEPOSITORY, today)
    return f"{done}, with share {share.number} and account {share.account}"


def _examine_action(books: Books, command: RegisterCorporateAction) -> Verdict:
    if command.issuer_code not in books.issuers:
        return refuse("R-FIL-06", "issuer_code", command.issuer_code, "is unknown")
    if command.corporate_action_type not in CORPORATE_ACTION_TYPES:
        return refuse("R-FIL-06", "corporate_action_type", command.corporate_action_type, "is unknown")
    isins = command.isins.split()
    if not len(set(isins)) == len(isins) <= _MOST_ISINS:
        return refuse("R-FIL-06", "isins", command.isins, f"are not up to {_MOST_ISINS} different ISINs")
    unknown = next((isin for isin in isins if isin not in books.equities), None)
    return refuse("R-FIL-06", "isins", unknown, "is unknown") if unknown else None


def _register_action(books: Books, command: RegisterCorporateAction) -> str:
    number = books.counters.corporate_action = books.counters.corporate_action + 1
    isins = tuple(command.isins.split())
    books.active_actions[number] = CorporateAction(
        number, command.issuer_code, command.corporate_action_type, isins
    )
    return f"corporate action {number} is registered"


def _end_action(books: Books, command: ActionEnd) -> str:
    action = books.active_actions.pop(command.corporate_action_number)
    ended: Literal["completed", "cancelled"] = (
        "cancelled" if isinstance(command, CancelCorporateAction) else "completed"
    )
    books.ended_actions[str(action.number)] = replace(action, ended=ended)
    return f"corporate action {action.number} is {ended}"
