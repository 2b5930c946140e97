"""Quiet business days a second, and how a coupon's cost grows with its holders."""

import tempfile
import time
from datetime import date, datetime, timedelta
from pathlib import Path

from bookentry_cli import playing
from bookentry_contracts.identifiers import BASE_TYPES
from bookentry_contracts.notices import BalancesAnswer
from bookentry_contracts.queries import BalancesQuery
from bookentry_reference.calendars import Calendar
from tests.bench.market import ISINS, open_market
from tests.support.depository import DAY, ISSUER, account
from tests.support.live import live_system

#: Both coupons run among the same participants, so that only the number of accounts differs.
HOLDERS = [f"{code:04}" for code in range(1, 801)]
TYPES = [*sorted(BASE_TYPES), "03", "04", "05", "14", "15"]


def quiet_days_per_second(days=140):
    first, calendar = date.fromisoformat(DAY), Calendar({})
    with tempfile.TemporaryDirectory() as data, live_system(Path(data), rules__lockstep=True) as live:
        open_market(live)
        live.commands({"command": "fund_cash", "participant": ISSUER, "amount": 10**15 - 1})
        started = time.perf_counter()
        playing.play(live.operator, list(playing.timed_messages([], first, first + timedelta(days))))
        seconds = time.perf_counter() - started
    return sum(calendar.is_business_day(first + timedelta(day)) for day in range(days + 1)) / seconds


def coupon_seconds(accounts):
    """The opening at which it is paid, from the clock's mark to the last holder's confirmation."""
    held = [account(holder, kind) for kind in TYPES for holder in HOLDERS][:accounts]
    bond = {"isin": ISINS[0], "name": "Bond", "issuer": ISSUER, "kind": "fixed", "rate": "4"}
    with tempfile.TemporaryDirectory() as data, live_system(Path(data), rules__lockstep=True) as live:
        live.commands(
            *({"command": "admit_participant", "code": code, "name": code} for code in (*HOLDERS, ISSUER)),
            {"command": "fund_cash", "participant": ISSUER, "amount": 40 * accounts},
            {"command": "register_security", "issue_date": "2025-03-11", "maturity": "2030-03-11", **bond},
            *(
                {"command": "load_holding", "account": each, "isin": ISINS[0], "nominal": 1000}
                for each in held
            ),
            playing.advance(datetime.fromisoformat("2026-03-11 07:00")),
        )
        started = time.perf_counter()
        live.commands(playing.advance(datetime.fromisoformat("2026-03-11 08:00")))
        seconds = time.perf_counter() - started
        assert live.operator.ask(BalancesQuery(participant=ISSUER), BalancesAnswer)[0].balances == ()
    return seconds


def measure():
    small, large = coupon_seconds(1000), coupon_seconds(10_000)
    return {
        "quiet_business_days_per_second": round(quiet_days_per_second(), 1),
        "coupon_to_1000_accounts_seconds": round(small, 2),
        "coupon_to_10000_accounts_seconds": round(large, 2),
        "coupon_cost_ratio": round(large / small, 1),
    }
