"""Settlement abroad."""

import json

import pytest

from tests.equities.worked_scenarios import enter_abroad, open_foreign_market, report
from tests.support.equities import FOREIGN, PROVIDER, P, Q, X


def sent(m):
    return [(order["action"], order["terms"]["condition"]) for order in m.notices(PROVIDER, "provider_order")]


@pytest.mark.rule("E-PRV-01", "E-PRV-02", "E-PRV-03", "E-OTC-05", "E-ACC-02")
def test_the_markets_profile_decides_what_is_accepted(m):
    open_foreign_market(
        m, holidays="2026-03-11", cut_off="12:00:00", extra_fields="tax_id", supports_bulk=True
    )
    account, sound = m.open_account(P), {"extra": "tax_id=1; note=x", "method": "FOP"}
    table = [
        ({"reason": "2"}, "reason"),
        ({"isin": X}, "isin"),
        ({"currency": "USD"}, "currency"),
        ({"settlement_date": "2026-03-11"}, "settlement_date"),
        ({"extra": "tax_id="}, "extra"),
        ({"bulk": True}, "securities_account"),
        ({"bulk": True, "securities_account": "970000" + P}, None),
        ({"settlement_date": "2026-04-01"}, None),
    ]
    for fields, field in table:
        assert enter_abroad(m, P, "RECEIVE", account, **sound | fields).get("field") == field, fields
    assert (
        m.enter(P, "RECEIVE", Q, account, isin=FOREIGN, place_of_settlement="DAKVDEFF")["field"]
        == "counterparty"
    )
    m.advance("12:00:01")
    assert "cut-off" in enter_abroad(m, P, "RECEIVE", account, **sound)["reason"]
    m.command("set_foreign_market", place_of_settlement="DAKVDEFF", provider=PROVIDER, currency="EUR")
    assert enter_abroad(m, P, "RECEIVE", "970000" + P, bulk=True)["rule"] == "E-PRV-03"


@pytest.mark.rule("E-PRV-04", "E-PRV-05", "E-PRV-06", "E-PRV-07")
def test_a_delivery_is_blocked_then_posted_only_on_a_whole_confirmation(m):
    open_foreign_market(m)
    account = m.account_with(P, 150, FOREIGN)
    delivery = enter_abroad(m, P, "DELIVER", account, condition="HOLD")
    assert sent(m) == []
    report(m, delivery, "settled", expect=False)
    m.about(delivery, "set_condition", condition="RELEASE")
    assert sent(m) == [("new", "RELEASE")]
    assert account not in json.dumps(m.notices(PROVIDER))
    assert m.about(delivery, "set_condition", condition="HOLD", expect=False)["rule"] == "E-PRV-01"
    m.say(
        Q, "provider_report", provider=Q, instruction=delivery["instruction"], status="settled", expect=False
    )
    report(m, delivery, "matched", text="seen abroad")
    assert (m.state(delivery)["status"], "seen abroad" in m.state(delivery)["reason"]) == ("MATCHED", True)
    report(m, delivery, "settled", quantity=60, expect=False)
    assert m.notices("operator", "alert")[-1]["rule"] == "E-PRV-07"
    assert m.holdings(P) == {(account, FOREIGN, "0000"): 50, (account, FOREIGN, "1001"): 100}
    report(m, delivery, "settled", quantity=100, amount="4000")
    report(m, delivery, "settled", expect=False)
    assert (m.holdings(P), m.funds(P), m.equities_verify()) == ({(account, FOREIGN, "0000"): 50}, 4000, True)


@pytest.mark.rule("E-PRV-04", "E-PRV-07")
def test_a_hold_goes_to_a_provider_that_supports_it_and_its_release_needs_cover(m):
    open_foreign_market(m, supports_hold=True)
    account = m.open_account(P)
    delivery = enter_abroad(m, P, "DELIVER", account, condition="HOLD", method="FOP")
    m.about(delivery, "set_condition", condition="RELEASE")
    assert (sent(m), m.state(delivery)["fail"]) == ([("new", "HOLD")], "NO_SECURITIES")
    m.load(account, P, 100, FOREIGN)
    m.advance("09:00")
    for condition in ("HOLD", "RELEASE"):
        m.about(delivery, "set_condition", condition=condition)
    assert [action for action, _ in sent(m)] == ["new", "release", "hold", "release"]
    report(m, delivery, "settled")
    assert (m.holdings(P), m.funds(P)) == ({}, 0)


@pytest.mark.rule("E-PRV-01", "E-PRV-08")
def test_once_sent_only_the_providers_word_ends_it_and_before_that_changes_are_local(m):
    open_foreign_market(m, recycle_days=1)
    account = m.account_with(P, 100, FOREIGN)
    gone, lapsing, dropped = (enter_abroad(m, P, "DELIVER", account) for _ in range(3))
    restated = {name: value for name, value in dropped["terms"].items() if name != "operator"} | {
        "quantity": 5
    }
    m.about(dropped, "amend_instruction", **restated)
    m.about(dropped, "cancel_instruction")
    assert m.about(gone, "amend_instruction", expect=False, **restated)["rule"] == "E-PRV-01"
    m.about(gone, "cancel_instruction")
    report(m, gone, "cancellation_refused")
    assert not m.state(gone)["cancellation_pending"]
    m.advance("2026-03-20 09:00")
    assert [m.state(lapsing)[name] for name in ("status", "fail", "at")] == [
        "CANCELLED",
        "NO_SECURITIES",
        "2026-03-11T18:00:00",
    ]
    assert m.shares(account, P, FOREIGN, "1001") == 100
    m.about(gone, "cancel_instruction")
    m.advance("20:00")
    report(m, gone, "cancelled")
    assert m.shares(account, P, FOREIGN, "1001") == 100, "it is against payment, and the cash agent is closed"
    m.advance("2026-03-23 09:00")
    assert (m.state(gone)["status"], m.holdings(P)) == ("CANCELLED", {(account, FOREIGN, "0000"): 100})
    assert [action for action, _ in sent(m)] == ["new", "cancel", "cancel"]
