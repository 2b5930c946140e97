"""Posting what corporate actions and fees ask for (B-CA-2, B-CA-3, B-CA-5, B-STR-7, B-STR-8, B-PEN-3).

Each bond's requests stand in a line of their own. One that its issuer cannot fund stays at the head,
whole, and is tried again whenever the issuer has enough.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from bookentry_contracts.codes import Phase, Priority, TransactionCode
from bookentry_contracts.identifiers import account_number, split_account
from bookentry_contracts.requests import CouponRequested, DebitFailed, DebitRequested, ExchangeRequested
from bookentry_contracts.transactions import (
    ISSUE,
    OPERATORS_ACCOUNT,
    TAX_ACCOUNT,
    IncomeLine,
    Movement,
    Party,
)
from bookentry_contracts.values import EURO, ZERO, to_cents
from bookentry_ledger.moves import Position
from bookentry_settlement.accounts import OUTSIDE, deliver, holder_of
from bookentry_settlement.book import BondLine, Book, Plan
from bookentry_settlement.engine import Engine

Request = CouponRequested | ExchangeRequested


def take_request(engine: Engine, request: Request) -> None:
    book = engine.book
    line = book.parked.get(request.bond) or BondLine([])
    line.requests.append(request)
    book.parked[request.bond] = line
    post_parked(engine)


def post_parked(engine: Engine) -> None:
    """Called after every event, so it must cost next to nothing while the issuer is still short."""
    book = engine.book
    if book.day.phase is Phase.CLOSED and not book.day.opening:
        return
    if book.parked and not book.directory.calendar.is_business_day(book.today):
        return
    for bond in sorted(book.parked):
        line = book.parked[bond]
        while line.requests and book.ledger.balance(_issuers_cash(book, line.requests[0])) >= line.needs:
            request, was_held = line.requests[0], bool(line.needs)
            if missing := _post(engine, request):
                line.needs = book.ledger.balance(_issuers_cash(book, request)) + missing
                if not was_held:
                    book.alert(
                        "B-CA-2",
                        f"a payment on {bond} is held: its issuer {request.issuer} lacks {missing} {EURO}",
                    )
            else:
                line.requests, line.needs = line.requests[1:], ZERO
            book.parked[bond] = line
        if not line.requests:
            del book.parked[bond]


def _issuers_cash(book: Book, request: Request) -> Position:
    return Position(book.cash_account(request.issuer), EURO)


def _post(engine: Engine, request: Request) -> Decimal:
    """Returns what the issuer lacks, if it does."""
    book = engine.book
    if isinstance(request, CouponRequested):
        lines, movements = request.lines, list(_coupon(book, request))
        reason = f"coupon {request.income.period} of {request.bond}"
    else:
        held = sorted(
            (p, quantity)
            for p, quantity in book.ledger.balances.items()
            if p.asset == request.isin and quantity > 0
        )
        if request.into == EURO:
            lines, movements = _redemption(book, request, held)
        else:
            lines, movements = (), _replacement(book, request, held)
        reason = f"{request.kind} of {request.isin}"
    if lacking := engine.move(reason, reason, movements, income=request.income, lines=lines):
        return sum(lacking.values(), ZERO)
    for owed in request.manufactured if isinstance(request, CouponRequested) else ():
        parties, payment = (
            (Party(participant=owed.payer), Party(participant=owed.payee)),
            book.pay(owed.amount, owed.payer, owed.payee),
        )
        book.enter(
            Plan(
                TransactionCode.MANUFACTURED_COUPON,
                book.today,
                None,
                Priority.ORDINARY,
                parties,
                payment,
                isin=request.bond,
            )
        )
    return ZERO


def _coded(movements: Sequence[Movement], code: TransactionCode, **more: object) -> Iterator[Movement]:
    return (movement.model_copy(update={"code": code, **more}) for movement in movements)


def _coupon(book: Book, request: CouponRequested) -> Iterator[Movement]:
    for line in request.lines:
        yield from _coded(
            book.pay(line.gross - line.tax, request.issuer, holder_of(line.account)), TransactionCode.COUPON
        )
    tax = sum((line.tax for line in request.lines), ZERO)
    yield from _coded(book.pay(tax, request.issuer, None), TransactionCode.COUPON, target=TAX_ACCOUNT)


def _redemption(
    book: Book, request: ExchangeRequested, held: Sequence[tuple[Position, Decimal]]
) -> tuple[tuple[IncomeLine, ...], list[Movement]]:
    """What is blocked is paid into the same bucket of a cash account in its holder's name (B-CA-5)."""
    lines, movements = [], list[Movement]()
    for (account, isin, bucket), nominal in held:
        value, holder = to_cents(nominal, request.times, over=request.over), holder_of(account)
        blocked = {"target": holder, "target_bucket": bucket} if bucket else {}
        movements += _coded(
            [deliver(isin, nominal, account, ISSUE)], TransactionCode.REDEMPTION, source_bucket=bucket or None
        )
        movements += _coded(book.pay(value, request.issuer, holder), TransactionCode.REDEMPTION, **blocked)
        lines.append(IncomeLine(account=account, nominal=nominal, gross=value, tax=ZERO))
    return tuple(lines), movements


def _replacement(
    book: Book, request: ExchangeRequested, held: Sequence[tuple[Position, Decimal]]
) -> list[Movement]:
    """Reunion, within each account and bucket; or conversion, from subsidiaries to their parents."""
    movements: list[Movement] = []
    for (account, isin, bucket), quantity in held:
        holder, kind = split_account(account)
        owner = book.directory.owner(holder)
        if request.kind == "conversion" and owner == holder:
            continue
        movements += _coded(
            [deliver(isin, quantity, account, ISSUE)],
            TransactionCode.ABSORPTION,
            source_bucket=bucket or None,
        )
        if nominal := to_cents(quantity, request.times, over=request.over):
            creation = deliver(request.into, nominal, ISSUE, account_number(owner, kind))
            movements += _coded([creation], TransactionCode.ACCOUNT_ENTRY, target_bucket=bucket or None)
    return book.numbered(movements)


def debit(engine: Engine, request: DebitRequested) -> None:
    book = engine.book
    payer = None if request.from_outside else request.participant
    source = OUTSIDE if request.from_outside else book.cash_account(payer)
    payment = Movement(
        asset=EURO, quantity=request.amount, source=source, giver=payer, target=OPERATORS_ACCOUNT
    )
    if engine.move(request.reason, request.reason, [payment], request=request.request):
        book.emit(DebitFailed(at=book.day.now, request=request.request))
