import pytest

from bookentry_cli.commands.smoke import BILL, PARTICIPANTS
from bookentry_contracts.notices import BalancesAnswer, InvoiceNotice, StatusAnswer
from bookentry_contracts.queries import BalancesQuery, InvoiceQuery, StatusQuery
from tests.support.command import run_here
from tests.support.depository import DAY
from tests.support.live import live_system


@pytest.fixture
def live(tmp_path):
    with live_system(tmp_path) as system:
        yield system


def smoke(live, at, expect=0):
    live.commands({"command": "advance_clock", "to": at})
    return " ".join(run_here("smoke", "--redis-url", live.system.redis_url, expect=expect).split())


def invoices(live):
    asked = (InvoiceQuery(participant=code, month=DAY[:7]) for code in PARTICIPANTS)
    return [live.operator.ask(query, InvoiceNotice)[0].invoice for query in asked]


@pytest.mark.long
def test_it_runs_at_any_hour_and_leaves_only_its_bill(live):
    assert "Settlement was not shown" in smoke(live, f"{DAY}T06:00:00")
    assert "trade settled" in smoke(live, f"{DAY}T09:00:00")
    assert "trade settled" in smoke(live, f"{DAY}T09:01:00")
    assert "matched and then cancelled" in smoke(live, f"{DAY}T15:45:00")
    assert "matched and then cancelled" in smoke(live, "2026-03-14T12:00:00")  # a Saturday
    assert "matched and then cancelled" in smoke(live, "2026-03-25T12:00:00")  # only TARGET2 is open

    ask = live.operator.ask
    held = [
        e for code in PARTICIPANTS for e in ask(BalancesQuery(participant=code), BalancesAnswer)[0].balances
    ]
    assert [(entry.asset, entry.quantity) for entry in held if entry.quantity] == [(BILL, 1)]
    assert all(state.status.final for state in ask(StatusQuery(), StatusAnswer)[0].instructions)
    assert not any(invoice.penalties for invoice in invoices(live))


def test_it_is_free_of_charge(live):
    smoke(live, f"{DAY}T09:00:00")
    assert not any(invoice.total for invoice in invoices(live))


def test_it_keeps_off_a_real_participant_with_its_code(live):
    code = PARTICIPANTS[0]
    live.commands(
        {"command": "admit_participant", "code": code, "name": "Real Bank"},
        {"command": "fund_cash", "participant": code, "amount": "5.00"},
    )
    assert "belongs to Real Bank" in smoke(live, f"{DAY}T09:00:00", expect=1)
    assert live.operator.ask(BalancesQuery(participant=code), BalancesAnswer)[0].balances[0].quantity == 5
