"""Analysing a trade, which gives its leg an account, and cancelling that (R-ANA-01, R-ANA-02).

Each function returns the registry's error code, or the number of the movement that it made.
"""

from bookentry_contracts.equities.events import Analyse
from bookentry_equities.book import Book
from bookentry_equities.clearing import legs
from bookentry_equities.clearing.orders import Leg, trade_key

_BEGUN = "02006"


def _find(book: Book, request: Analyse) -> Leg | str:
    key = trade_key(request.trade_date, str(request.trade_number))
    of_trade = [leg for leg in book.orders.by_trade.get(key, {}).values() if isinstance(leg, Leg)]
    of_side = [leg for leg in of_trade if leg.side == request.side]
    found = [leg for leg in of_side if leg.entry_number == request.entry_number]
    if found:  # two systems may use one number on one day
        return next((leg for leg in found if leg.operator == request.operator), found[0])
    if not of_side and book.trades.get(key):
        return _BEGUN  # the leg has ended
    return "01103" if request.cancel else "01403"


def _trade_type(leg: Leg) -> str:
    return "1" if not leg.bilateral else "3" if leg.trade_date == leg.settlement_date else "2"


def _mismatch(book: Book, leg: Leg, request: Analyse) -> str | None:
    operators = book.market.operators
    sender = operators[request.operator]
    agreements = (
        ("01142", leg.confirmed),
        ("01304", sender.clearer),
        ("01104", request.clearer_code == sender.code and leg.operator == request.operator),
        ("03319", request.settlement_date == leg.settlement_date),
        ("08014", (request.isin, request.ticker) == (leg.isin, book.market.equities[leg.isin].ticker)),
        ("03613", request.member_code == operators[leg.member].code),
        ("01200", request.trade_type == _trade_type(leg)),
    )
    return next((code for code, holds in agreements if not holds), None)


def analyse(book: Book, request: Analyse) -> str | int:
    if isinstance(leg := _find(book, request), str):
        return leg
    if request.cancel:
        return _cancel(book, leg, request)
    if code := _mismatch(book, leg, request):
        return code
    left, held = leg.quantity - leg.notified, book.register.quantity(legs.available(leg, request.account))
    trading_code = book.market.authorisations.get(request.account, {}).get(request.operator)
    unit = book.market.equities[leg.isin].settlement_unit
    faults = (
        ("01338", request.trading_code != trading_code),
        (_BEGUN, leg.settled),
        ("01402", not left),
        ("01138", not 0 < request.quantity <= left or request.quantity % unit),
        ("01010", leg.side == "SELL" and request.quantity > held),
    )
    code = next((code for code, found in faults if found), None)
    return code or legs.notify(book, leg, request.account, request.quantity, request.trading_code)


def _cancel(book: Book, leg: Leg, request: Analyse) -> str | int:
    wanted = request.account, request.quantity, request.trading_code
    found = [each for each in leg.allocations if (each.account, each.quantity, each.trading_code) == wanted]
    if not found or _mismatch(book, leg, request):
        return "01103"
    return _BEGUN if leg.settled else legs.undo(book, leg, found[0])
