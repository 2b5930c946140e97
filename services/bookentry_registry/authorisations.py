"""Authorisations of use (R-REG-06, R-REG-07)."""

from dataclasses import replace

from bookentry_contracts.equities.events import Answered, Authorise, Deauthorise
from bookentry_contracts.equities.values import BalanceType
from bookentry_contracts.registry.codes import Code, Fault
from bookentry_registry import common_checks
from bookentry_registry.books import Books
from bookentry_registry.records import Authorisation
from bookentry_registry.requests import Asking, Done, Request, Verdict

_COLLECTS_DIVIDENDS = "0"


def _authorisation_in(request: Request) -> Authorisation:
    return Authorisation(
        request.operator,
        request["account_number"],
        request["trading_code"],
        request.today,
        collects_dividends=request["dividend_collection"] == _COLLECTS_DIVIDENDS,
        comments=request["comments"],
    )


def examine_registration(books: Books, request: Request) -> Verdict:
    wanted = _authorisation_in(request)
    reserved = common_checks.is_reserved(wanted.account)
    if not reserved and (fault := common_checks.references(books, request)):
        return fault
    if request.day("activation_date") != request.today:
        return Fault(Code.WRONG_ACTIVATION_DATE, "activation_date")
    if reserved:
        return Fault(Code.NOT_AN_INVESTOR_ACCOUNT, "account_number")
    if books.authorisation(wanted.operator, wanted.account) or wanted.key in books.waiting:
        return Fault(Code.ALREADY_AUTHORISED)
    verdict = examine_activation(books, wanted, request.asking)
    needs_approval = (
        books.options.approve_authorisations and books.share_of(wanted.account).opened_by != wanted.operator
    )
    return None if needs_approval and not isinstance(verdict, Fault) else verdict


def examine_activation(books: Books, wanted: Authorisation, asking: Asking) -> Fault | Authorise:
    if books.trading_code_used(wanted.operator, wanted.trading_code):
        return Fault(Code.TRADING_CODE_USED, "trading_code")
    return Authorise(
        account=wanted.account, operator=wanted.operator, trading_code=wanted.trading_code, **asking
    )


def register(books: Books, request: Request, answer: Answered | None) -> Done:
    """Settlement was not asked if the authorisation has to wait."""
    wanted = _authorisation_in(request)
    share = books.share_of(wanted.account)
    results = {"share_number": share.number}
    where = f"account {share.account}, which {share.opened_by} opened"
    if not answer:
        books.waiting[wanted.key] = wanted
        waits = f"operator {wanted.operator} waits for approval to act on {where}"
        return Done(results, code=Code.INSERTED, audit=waits, alert=waits)
    books.keep_authorisation(wanted)
    if share.opened_by == wanted.operator:
        return Done(results)
    return Done(results, audit=f"operator {wanted.operator} is authorised on {where}")


def examine_deactivation(books: Books, request: Request) -> Verdict:
    if fault := common_checks.access(books, request):
        return fault
    own = books.authorisation_of(request.operator, request["account_number"])
    if request["deactivation_date"] and request.day("deactivation_date") != request.today:
        return Fault(Code.WRONG_DEACTIVATION_DATE, "deactivation_date")
    if request["trading_code"] != own.trading_code:
        return Fault(Code.WRONG_TRADING_CODE, "trading_code")
    return examine_ending(books, own, request.asking)


def examine_ending(books: Books, own: Authorisation, asking: Asking) -> Fault | Deauthorise:
    """Settlement looks at the balances again, and at the open business that only it knows of."""
    held = {balance.balance_type for balance in books.listings.balances(own.operator, own.account)}
    if held:
        return Fault(Code.HAS_AVAILABLE_BALANCE if BalanceType.AVAILABLE in held else Code.HAS_OTHER_BALANCE)
    if own.pending_transfers:
        return Fault(Code.HAS_PENDING_TRANSFER)
    return Deauthorise(account=own.account, operator=own.operator, **asking)


def deactivate(books: Books, request: Request, _: Answered | None) -> Done:
    ended = replace(
        books.authorisation_of(request.operator, request["account_number"]), ended_on=request.today
    )
    books.keep_authorisation(ended)
    books.ended_authorisations[f"{ended.key} {request.id}"] = ended
    return Done()
