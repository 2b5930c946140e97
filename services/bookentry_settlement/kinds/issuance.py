"""Securities entering the register (B-TX-14, B-TX-15)."""

from collections.abc import Sequence
from decimal import Decimal

from bookentry_contracts.events import Accepted
from bookentry_contracts.instructions import PrimaryAllocation
from bookentry_contracts.instructions.issuance import Issuance
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_contracts.transactions import ISSUE
from bookentry_contracts.values import ZERO
from bookentry_settlement.accounts import deliver
from bookentry_settlement.book import Book, Plan
from bookentry_settlement.kinds.kind import Kind, as_instructed, only
from bookentry_settlement.live import Hold, Live


def count_issued(book: Book, isin: str, nominal: Decimal) -> None:
    book.issued[isin] = book.issued.get(isin, ZERO) + nominal


class _Issues(Kind):
    """An issue counts once booked, so that those still to settle cannot together exceed the size."""

    def booked(self, book: Book, live: Live) -> None:
        creation = live.transaction.movements[0]
        count_issued(book, creation.asset, creation.quantity)

    def failed(self, book: Book, live: Live) -> None:
        creation = live.transaction.movements[0]
        count_issued(book, creation.asset, -creation.quantity)


class PrimaryAllocations(_Issues):
    def plan(self, book: Book, halves: Sequence[Accepted]) -> Plan | Refusal:
        terms = only(halves, PrimaryAllocation)
        security = book.directory.securities[terms.isin]
        if security.issue_size is not None:
            left = max(ZERO, security.issue_size - book.issued.get(terms.isin, ZERO))
            if terms.nominal > left:
                return refuse(
                    "B-TX-14", "nominal", terms.nominal, f"exceeds what is left of the issue, {left}"
                )
        creation = deliver(terms.isin, terms.nominal, ISSUE, terms.account)
        return as_instructed(halves, [creation, *book.pay(terms.amount, terms.sender, security.issuer)])


class Entries(_Issues):
    """Codes 31 and 32, which create securities out of nothing but the sender's word."""

    def plan(self, book: Book, halves: Sequence[Accepted]) -> Plan:
        terms = only(halves, Issuance)
        return as_instructed(
            halves, [deliver(terms.isin, terms.nominal, ISSUE, terms.account)], holds=(Hold.APPROVAL,)
        )
