"""Sales, free transfers and internal transfers (B-TX-2 to B-TX-4)."""

from collections.abc import Sequence

from bookentry_contracts.codes import Side
from bookentry_contracts.events import Accepted
from bookentry_contracts.instructions import FreeTransfer, InternalTransfer, Sale
from bookentry_settlement.accounts import deliver
from bookentry_settlement.book import Book, Plan
from bookentry_settlement.kinds.kind import Kind, as_instructed, by_side, only


class Sales(Kind):
    def plan(self, book: Book, halves: Sequence[Accepted]) -> Plan:
        seller, buyer = by_side(halves, Sale, Side.SELLER)
        delivery = deliver(seller.isin, seller.nominal, seller.account, buyer.account)
        return as_instructed(halves, [delivery, *book.pay(buyer.amount, buyer.sender, seller.sender)])


class FreeTransfers(Kind):
    def plan(self, book: Book, halves: Sequence[Accepted]) -> Plan:
        giver, taker = by_side(halves, FreeTransfer, Side.SELLER)
        return as_instructed(halves, [deliver(giver.isin, giver.nominal, giver.account, taker.account)])


class InternalTransfers(Kind):
    def plan(self, book: Book, halves: Sequence[Accepted]) -> Plan:
        terms = only(halves, InternalTransfer)
        return as_instructed(
            halves, [deliver(terms.isin, terms.nominal, terms.account, terms.credit_account)]
        )
