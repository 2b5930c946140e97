"""One live system with its console for each module: a day of business, and a second day under way."""

from types import SimpleNamespace

import pytest

from tests.console import equities_business
from tests.monitoring.watching import free_ports
from tests.support.console import MARKUP, SECRET_AMOUNT, SECRET_REFERENCE, Visitor, start_console
from tests.support.depository import BOND, DAY, ISSUER, A, B, C, account
from tests.support.live import live_system
from tests.support.sftr import lei


def sale(number, seller, buyer, amount, day, reference):
    terms = {"code": "10", "trade_date": day, "value_date": day, "isin": BOND, "nominal": "1000"}
    for sender, side, other in ((seller, "V", buyer), (buyer, "A", seller)):
        own = {"sender": sender, "number": number, "side": side, "counterparty": other}
        own |= {"account": account(sender), "amount": amount, "reference": reference}
        yield {"command": "submit", "instruction": terms | own}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A and B have all the business, but for one queued purchase of C's from B."""
    bond = {"kind": "fixed", "rate": "4", "issue_date": "2024-06-15", "maturity": "2034-06-15"}
    metrics = free_ports(1)
    with live_system(tmp_path_factory.mktemp("console"), equities=True, console_metrics_port=metrics) as live:
        url = start_console(live)
        live.commands(
            *(
                {"command": "admit_participant", "code": code, "name": name}
                for code, name in ((A, MARKUP), (B, "Second Bank"), (C, "Third Bank"), (ISSUER, "Issuer"))
            ),
            {"command": "register_security", "isin": BOND, "name": "Bond", "issuer": ISSUER, **bond},
            {"command": "load_holding", "account": account(A), "isin": BOND, "nominal": 3000},
            {"command": "fund_cash", "participant": B, "amount": 5000},
            {"command": "amend_participant", "participant": A, "lei": lei(A)},
            {"command": "set_sftr_delegation", "participant": A, "agreement": "SA/1", "off_exchange": True},
            {"command": "declare_sftr_reuse", "participant": A, "isin": BOND, "amount": SECRET_AMOUNT},
            *equities_business.set_up(),
            *equities_business.first_day(),
            {"command": "advance_clock", "to": f"{DAY}T09:00:00"},
            *sale(1, A, B, SECRET_AMOUNT, DAY, SECRET_REFERENCE),
            {"command": "advance_clock", "to": "2026-03-11T10:00:00"},
            *sale(2, B, A, "1.00", "2026-03-11", "<b id=x>bold</b>"),
            *sale(3, A, B, "900000.00", "2026-03-11", "dear"),
            *sale(4, B, C, "0.50", "2026-03-11", "onward"),
        )
        with Visitor(url) as operator:
            yield SimpleNamespace(live=live, url=url, metrics=metrics, operator=operator.log_in("operator"))
