"""What is still open at the close of its settlement date, and why (E-CCP-18, E-CCP-20)."""

from collections.abc import Container

from bookentry_contracts.equities.notices import OrderFail
from bookentry_equities.book import Book
from bookentry_equities.clearing import legs
from bookentry_equities.clearing.orders import CashOrder, Delivery, Leg, Loan, Order
from bookentry_equities.register import Place


def report(book: Book) -> int:
    """Bilateral trades end. Returns how many other orders are failing."""
    kinds = (Leg, CashOrder, Delivery, Loan)
    late = [order for kind in kinds for order in book.orders.all(kind) if order.settlement_date <= book.today]
    on_offer = {(leg.batch, leg.isin) for leg in late if isinstance(leg, Leg) and _offers(leg)}
    for order in late:
        order.status, order.fail = "FAILING", _why(book, order, on_offer)
        book.orders.save(order)
    bilateral = [leg for leg in late if isinstance(leg, Leg) and leg.bilateral]
    for leg in bilateral:
        legs.end(book, leg, "FAILED")
    return len(late) - len(bilateral)


def _offers(leg: Leg) -> bool:
    return leg.blocked == leg.quantity if leg.bilateral else leg.blocked > 0


def _why(book: Book, order: Order, on_offer: Container[tuple[str, str]]) -> OrderFail:
    match order:
        case Leg() if order.notified < order.quantity:
            return "NOT_NOTIFIED"
        case Leg(side="SELL"):
            return "NO_SECURITIES" if order.settled + order.blocked < order.quantity else "COUNTERPARTY"
        case Leg():  # only a lack of cover keeps a notified purchase from a blocked sale
            return "NO_CASH" if order.paid and (order.batch, order.isin) in on_offer else "COUNTERPARTY"
        case CashOrder():
            own = book.batches[order.batch].standings[order.cash.operator]
            return "NO_CASH" if own.bought - own.sold > own.collected - own.paid else "COUNTERPARTY"
        case Delivery(delivery=terms):
            held = book.register.quantity(Place(terms.deliverer_account, terms.deliverer, terms.isin))
            return "NO_SECURITIES" if order.settled + held < terms.quantity else "NO_CASH"
        case Loan():
            return "NO_SECURITIES" if order.loan.direction == "TO_CCP" else "COUNTERPARTY"
