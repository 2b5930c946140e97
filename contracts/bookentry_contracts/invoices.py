"""A billing month of one participant (B-FEE-3)."""

from datetime import date
from decimal import Decimal
from typing import Literal

from bookentry_contracts.values import Outbound


class InvoiceLine(Outbound):
    """One charge, with what it is for."""

    day: date
    kind: Literal["instruction", "generated", "payment_order", "target2", "report"]
    amount: Decimal
    sender: str | None = None
    number: int | None = None
    code: str | None = None
    #: A reference, a transaction or a description.
    detail: str | None = None


class InvoiceTotal(Outbound):
    kind: str
    #: The price of each, where all have the same.
    price: Decimal | None = None
    count: int
    amount: Decimal


class PenaltyLine(Outbound):
    day: date
    isin: str
    amount: Decimal
    reason: str
    transactions: tuple[str, ...]
    state: Literal["due", "paid", "waived"]


class Invoice(Outbound):
    participant: str
    name: str
    #: Like "2026-03".
    month: str
    first_day: date
    last_day: date
    due_on: date
    #: Until the month is invoiced, the figures are a running total.
    state: Literal["running", "due", "paid"]
    total: Decimal
    totals: tuple[InvoiceTotal, ...]
    #: For information: penalties are collected on their own.
    penalties: tuple[PenaltyLine, ...] = ()
