"""The side services on real processes: their deaths change no payment, and stop no trade."""

import json
from decimal import Decimal

import pytest

from bookentry_contracts.identifiers import greek_isin
from bookentry_contracts.notices import BalancesAnswer, InvoiceNotice
from bookentry_contracts.queries import BalancesQuery, InvoiceQuery
from tests.support.depository import ISSUER, A, B, account
from tests.support.live import eventually, live_system

SIDE = ("corporate_actions", "fees")
MONTHLY = greek_isin("0199003")


@pytest.mark.long
def test_killing_them_before_during_and_after_openings_changes_no_payment(tmp_path):
    def cash():
        entries = live.operator.ask(BalancesQuery(), BalancesAnswer)[0].balances
        return {entry.account: entry.quantity for entry in entries if entry.asset == "EUR"}

    def free_transfer(number, day, nominal):
        for sender, side, other in ((A, "V", B), (B, "A", A)):
            terms = {"code": "21", "trade_date": day, "value_date": day, "isin": MONTHLY, "nominal": nominal}
            own = {
                "sender": sender,
                "number": number,
                "side": side,
                "counterparty": other,
                "account": account(sender),
            }
            live.commands({"command": "submit", "instruction": terms | own})

    def start_opening(day):
        live.operator.send([json.dumps({"command": "advance_clock", "to": f"{day}T09:00:00"}).encode()])

    with live_system(tmp_path, start="2026-03-30", opening_alert_seconds=0.5) as live:
        supervisor, programs = live.system.supervisor, live.system.programs
        dates = {"issue_date": "2026-02-28", "maturity": "2027-03-31", "coupons_per_year": 12}
        live.commands(
            *({"command": "admit_participant", "code": code, "name": code} for code in (A, B, ISSUER)),
            {"command": "fund_cash", "participant": ISSUER, "amount": 100_000},
            {
                "command": "register_security",
                "isin": MONTHLY,
                "name": "Bond",
                "issuer": ISSUER,
                "kind": "fixed",
                "rate": "12",
                **dates,
            },
            {"command": "load_holding", "account": account(A), "isin": MONTHLY, "nominal": 1_000_000},
            {"command": "advance_clock", "to": "2026-03-30T09:00:00"},
        )
        free_transfer(1, "2026-03-30", "2000000")  # fails, and is fined
        for name in SIDE:
            supervisor.stop(name)
        free_transfer(2, "2026-03-30", "100000")
        assert live.notices(B)[-1][1]["status"] == "settled"

        start_opening("2026-03-31")
        eventually(lambda: any(notice["type"] == "alert" for _, notice in live.notices("operator")))
        supervisor.start(programs["corporate_actions"])
        eventually(lambda: live.notices(B)[-1][1]["type"] == "income")
        for name in ("corporate_actions", "settlement"):
            live.kill(name)
        supervisor.start(programs["fees"])
        fee = Decimal("5.86")
        after_march = {ISSUER: 90_000, A: 9000 - 300 - fee, B: 1000 - fee}
        assert cash() == after_march

        start_opening("2026-04-30")
        for name in SIDE:
            live.kill(name)
        assert cash() == {ISSUER: 80_000, A: after_march[A] + 9000, B: after_march[B] + 1000}
        assert (
            live.operator.ask(InvoiceQuery(participant=A, month="2026-03"), InvoiceNotice)[0].invoice.state
            == "paid"
        )
        assert live.verifies()
