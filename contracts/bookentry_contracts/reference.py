"""Reference data: what is held, and the figures of the rulebook."""

from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bookentry_contracts.codes import Phase, Priority, TransactionCode
from bookentry_contracts.values import (
    CENT,
    Amount,
    ClockTime,
    Day,
    Isin,
    Message,
    Number,
    ParticipantCode,
    Price,
    Rate,
    Shaped,
    SignedRate,
    Text,
)


class SecurityKind(StrEnum):
    BILL = "bill"
    FIXED = "fixed"
    FLOATING = "floating"
    PARAMETRIC = "parametric"


class Security(Message):
    isin: Isin
    name: Text
    issuer: ParticipantCode
    kind: SecurityKind
    issue_date: Day
    maturity: Day
    rate: Rate | None = None
    coupons_per_year: Literal[1, 2, 3, 4, 6, 12] = 1
    lot: Amount | None = None
    price: Price | None = None
    cfi: Annotated[str, Shaped("[A-Z]{6}", "a CFI code of 6 capital letters")] | None = None
    issue_size: Amount | None = None

    @property
    def lot_size(self) -> Decimal:
        """B-ID-7: issues from before the euro were converted to the cent."""
        return self.lot or (CENT if self.issue_date <= _LAST_CONVERTED_ISSUE else _STANDARD_LOT)


_LAST_CONVERTED_ISSUE = date(2000, 12, 31)
_STANDARD_LOT = Decimal("1000.00")


class CalendarDay(Message):
    """An exception to the published calendars."""

    day: Day
    banks_open: bool
    target2_open: bool


class Timetable(Message):
    """B-SET-1, in Athens time."""

    opening: ClockTime = time(8)
    cut_off: ClockTime = time(15, 30)
    cover_end: ClockTime = time(16)
    auction_requests_end: ClockTime = time(16, 20)
    auction_start: ClockTime = time(16, 30)
    final_cycle: ClockTime = time(16, 45)
    close: ClockTime = time(19)

    def starts(self) -> dict[Phase, time]:
        return {
            Phase.OPEN: self.opening,
            Phase.COVER: self.cut_off,
            Phase.AUCTION_REQUESTS: self.cover_end,
            Phase.BEFORE_AUCTION: self.auction_requests_end,
            Phase.AUCTION: self.auction_start,
            Phase.SPECIAL_HOURS: self.final_cycle,
            Phase.CLOSED: self.close,
        }

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(earlier >= later for earlier, later in pairwise(self.starts().values())):
            raise ValueError(f"the times must ascend in this order: {', '.join(Timetable.model_fields)}")
        return self


class Parameters(Message):
    """The rulebook's configurable figures. Intake announces them, so every service uses the same."""

    timetable: Timetable = Field(default_factory=Timetable)
    cash_tolerance: Amount = Decimal("3.00")
    time_tolerance_minutes: Annotated[int, Field(ge=0, le=1440)] = 30
    #: B-MEM-8: when a deposit-account participant's purchases for the day must be in.
    deposit_deadline: ClockTime = time(10)
    #: B-AUC-3: the Lombard rate until the operator sets one, and how far below it an offer may lie.
    lombard_rate: SignedRate = Decimal("2.4000")
    auction_floor_margin: Rate = Decimal("10.0000")
    #: B-AUC-7.
    most_days_short: Annotated[int, Field(ge=1)] = 10
    horizon_days: Annotated[int, Field(ge=0, le=3660)] = 365
    #: B-VAL-4: inclusive ranges of instruction numbers set aside for trading venues.
    venue_numbers: tuple[tuple[Number, Number], ...] = ()
    #: B-ACC-1: further base account types that the operator has approved.
    approved_account_types: tuple[Annotated[str, Shaped("[0-9]{2,3}", "2 or 3 digits")], ...] = ()
    #: B-VAL-10: what may settle when only TARGET2 is open.
    target2_only_priorities: tuple[Priority, ...] = tuple(p for p in Priority if p.special_hours)
    #: B-VAL-10: what may settle when only Greek banks are open, besides everything without cash.
    banks_only_codes: tuple[TransactionCode, ...] = ()
