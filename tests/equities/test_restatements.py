"""Reference data and settings that change while business is open."""

import pytest

from tests.equities.worked_scenarios import enter_abroad, open_foreign_market
from tests.support.equities import ABROAD, BANK, CCP, FOREIGN, PROVIDER, P, Q


def change_rules(m, **rules):
    (kind,) = (kind for kind in m.settings if kind.name == "intake")
    own = m.settings[kind]
    m.settings[kind] = own.model_copy(update={"rules": type(own.rules).model_validate({"equities": rules})})
    m.restart("intake")


@pytest.mark.rule("E-CCP-01")
def test_a_system_operator_that_is_no_longer_active_sends_no_files(m):
    m.command("set_operator", participant=CCP, active=False)
    assert m.file(m.trade(P, Q, 10, 100), expect=False)["field"] == "sender"


@pytest.mark.rule("E-PRV-01")
def test_what_is_unsent_goes_to_the_provider_that_the_market_has_now(m):
    open_foreign_market(m)
    waiting = enter_abroad(m, P, "RECEIVE", m.open_account(P), method="FOP", condition="HOLD")
    m.command("set_foreign_market", place_of_settlement=ABROAD, provider=BANK, currency="EUR")
    m.about(waiting, "set_condition", condition="RELEASE")
    assert (len(m.notices(BANK, "provider_order")), m.notices(PROVIDER, "provider_order")) == (1, [])


@pytest.mark.rule("E-PRV-02")
def test_the_depositorys_own_place_is_never_abroad(m):
    open_foreign_market(m)
    change_rules(m, place_of_settlement=ABROAD)
    m.enter(P, "RECEIVE", Q, m.open_account(P), method="FOP", place_of_settlement=ABROAD)
    assert not m.notices(PROVIDER, "provider_order")


@pytest.mark.rule("E-PRV-07", "R-CON-08")
def test_a_receipt_from_abroad_cannot_bring_an_issue_to_more_than_15_digits(m):
    open_foreign_market(m)
    account, most = m.open_account(P), 10**15 - 1
    for fits in (True, False):
        entered = enter_abroad(m, P, "RECEIVE", account, method="FOP", quantity=most)
        word = {"provider": PROVIDER, "instruction": entered["instruction"], "status": "settled"}
        m.say(PROVIDER, "provider_report", **word, expect=fits)
    assert m.shares(account, P, FOREIGN) == most
