"""After each piece of work: its movements for the other services, and its changes for those concerned."""

from collections import defaultdict

from bookentry_contracts.equities.events import Moved
from bookentry_contracts.equities.notices import CashNotice, OrderLine, OrdersNotice
from bookentry_contracts.queries import PAGE
from bookentry_equities.book import Book
from bookentry_runtime.store import chunks


def announce(book: Book, reason: str) -> None:
    register = book.register
    for page in chunks(register.movements, PAGE):
        book.emit(Moved.model_construct(at=book.now, movements=tuple(page)))
    register.movements = []
    _tell_orders(book, reason)
    for key in sorted(register.cash_touched):
        if account := book.agent.accounts.get(key):
            notice = CashNotice(at=book.now, reason=reason, account=book.agent.view(account))
            for reader in sorted({account.operator, account.bank or account.operator}):
                book.tell(reader, notice)
    register.cash_touched = set()


def _tell_orders(book: Book, reason: str) -> None:
    """A page goes as soon as it is full, so that a long cycle's lines are never all in memory."""
    pages: defaultdict[str, list[OrderLine]] = defaultdict(list)

    def send(reader: str) -> None:
        book.tell(reader, OrdersNotice(at=book.now, reason=reason, orders=tuple(pages.pop(reader))))

    # In the order of the files, which lets a reader that stores them write one page after another.
    for order in sorted(book.orders.changed.values(), key=lambda order: order.place):
        for line in order.lines():
            for reader in dict.fromkeys((line.sender, line.operator)):
                pages[reader].append(line)
                if len(pages[reader]) == PAGE:
                    send(reader)
    for reader in sorted(pages):
        send(reader)
    book.orders.changed = {}
