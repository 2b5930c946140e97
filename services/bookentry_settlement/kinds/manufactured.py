"""Manufactured coupons (B-CA-3), which corporate actions asks for and settlement books."""

from bookentry_settlement.book import Book
from bookentry_settlement.kinds.kind import Kind
from bookentry_settlement.live import Live


class ManufacturedCoupons(Kind):
    def failed(self, book: Book, live: Live) -> None:
        (payment,) = live.transaction.movements
        owed = f"{payment.quantity} to {payment.taker} for the coupon of {live.transaction.isin}"
        book.alert("B-CA-3", f"{payment.giver} has not paid {owed}; it is left to the parties")
