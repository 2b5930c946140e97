"""Taking a file, whole or not at all."""

import pytest

from bookentry_equities.clearing import file_checks
from tests.support.equities import AGENT, CCP, P, Q, R, X, Y, isin


def faults(m, reader=CCP):
    return [
        (fault.get("record"), fault.get("field"), fault["rule"])
        for page in m.notices(reader, "file_refused")
        for fault in page["faults"]
    ]


@pytest.mark.rule("E-CCP-01", "E-ACC-03", "E-CYC-02", "E-CCP-20", "E-TIM-01")
def test_a_faulty_file_is_refused_whole_with_every_fault_and_its_record(m):
    others = m.open_account(Q)
    trades = [
        m.trade(P, Q, 10, 100),
        [leg | {"value": 1.5, "colour": "red"} for leg in m.trade(P, Q, 10, 100)[:1]],
        m.trade(P, Q, 10, 100)[1:],
        [leg | {"quantity": n} for leg, n in zip(m.trade(P, Q, 10, 100), (10, 11), strict=True)],
        m.trade((P, others), "0777", 10, 100),
        m.trade(P, Q, 10, 100, isin("GRS00000000"))[:1],
        m.trade(P, Q, 10, 100, method="FOP", leg_id="1S")[:1],
        m.trade(P, Q, 10, 100, mode="BILATERAL", cover_trade=True, currency="USD", trade_date="2026-03-11")[
            :1
        ],
    ]
    result = m.file([leg for trade in trades for leg in trade], record_count=12, expect=False)
    assert sorted(faults(m), key=str) == sorted(
        [
            (None, "record_count", "E-CCP-01"),
            (3, "value", "E-CCP-01"),
            (3, "colour", "E-CCP-01"),
            (4, "trade_id", "E-CCP-01"),
            (5, "trade_id", "E-CCP-01"),
            (7, "securities_account", "E-CCP-06"),
            (8, "operator", "E-CCP-01"),
            (9, "isin", "E-CCP-01"),
            (9, "trade_id", "E-CCP-01"),
            (10, "method", "E-CYC-02"),
            (10, "leg_id", "E-CCP-01"),
            (10, "trade_id", "E-CCP-01"),
            (11, "trade_date", "E-TIM-01"),
            (11, "cover_trade", "E-CCP-20"),
            (11, "operator", "E-ACC-03"),
            (11, "trade_id", "E-CCP-01"),
        ],
        key=str,
    )
    assert "16 faults" in result["reason"]
    assert (m.orders(), m.holdings(P), m.holdings(Q)) == ({}, {}, {})
    m.file(trades[0], file_id="F1")
    assert set(m.orders()) == {"1S", "1B"}


@pytest.mark.rule("E-CCP-01")
def test_only_a_known_sender_on_its_own_stream_with_the_service_enabled_is_heard(m):
    legs = m.trade(P, Q, 10, 100)
    assert "is not a system operator" in m.file(legs, sender=R, expect=False)["reason"]
    header = {
        "file_id": "F",
        "system": "S",
        "settlement_date": "2026-03-10",
        "record_count": 2,
        "records": legs,
    }
    assert m.say(R, "clearing_file", sender=CCP, expect=False, **header)["field"] == "sender"
    assert m.say(R, "set_system_operator", participant=R, expect=False)["field"] == "command"
    m.command("set_system_operator", participant=R, services="bilateral")
    assert m.file(legs, sender=R, expect=False)["field"] == "mode"
    assert m.file([{}], sender=R, kind="lending", expect=False)["field"] == "kind"


@pytest.mark.rule("E-GEN-02", "E-CCP-01")
def test_neither_a_message_nor_a_file_nor_a_trade_counts_twice(m):
    legs = m.trade(P, Q, 10, 100)
    first = m.file(legs, file_id="A", message_id="once")
    assert m.file(legs, file_id="A", message_id="once") == first
    assert m.file(legs, file_id="A", expect=False)["field"] == "file_id"
    assert "earlier file" in m.file(legs, file_id="B", expect=False)["reason"]
    assert m.holdings(P) == {("990000" + P, X, "0111"): 10}


@pytest.mark.rule("E-CCP-01")
def test_a_file_in_parts_counts_when_the_last_is_in_even_across_a_restart(m):
    sale, purchase = m.trade(P, Q, 10, 100)
    header = {"file_id": "BIG", "record_count": 2, "parts": 2}
    assert m.file([purchase], part=2, expect=False, **header)["field"] == "part"
    m.file([sale], **header)
    assert m.orders() == {}
    m.restart()
    assert m.file([purchase], part=2, system="OTHER", expect=False, **header)["field"] == "system"
    m.file([purchase], part=2, **header)
    assert set(m.orders()) == {"1S", "1B"}
    m.file([sale], **header | {"file_id": "BROKEN"})
    m.advance("18:00")
    assert faults(m) == [(None, "parts", "E-CCP-01")]


@pytest.mark.rule("E-TIM-01", "E-TIM-02")
def test_the_files_date_is_authoritative_and_todays_multilateral_files_have_a_cut_off(m):
    own = (P, m.account_with(P, 10), "K")
    m.advance("07:15:01")
    assert m.file(m.trade(P, Q, 10, 100), expect=False)["rule"] == "E-TIM-02"
    assert m.file(m.trade(P, Q, 10, 100), settlement_date="2026-03-14", expect=False)["rule"] == "E-TIM-01"
    m.file(m.trade(P, Q, 10, 100, mode="BILATERAL"))
    m.file(m.trade(own, own, 10, 100), settlement_date="2026-03-16")
    m.advance("2026-03-16 07:29")
    assert m.orders()["4B"]["status"] == "OPEN"
    m.advance("07:30")
    assert m.orders()["4B"]["status"] == "SETTLED"


@pytest.mark.rule("E-CCP-02", "E-CYC-04", "E-CYC-02")
def test_a_markets_trades_become_two_legs_each_and_settle_by_their_declared_method(m):
    seller, buyer = m.account_with(P, 10, Y), m.open_account(Q)
    m.admit(AGENT)
    m.command("set_operator", participant=AGENT)
    m.command("set_system_operator", participant=AGENT, services="market_files bilateral", ccp=False)
    trade = {"trade_id": "77", "mode": "BILATERAL", "method": "FOP", "isin": Y, "quantity": 10, "value": "90"}
    trade |= {"currency": "EUR", "trade_date": "2026-03-10", "buyer": Q, "buyer_account": buyer, "seller": P}
    trade |= {"seller_account": seller, "buyer_oasis_code": "B", "seller_oasis_code": "S"}
    m.file([trade], sender=AGENT, kind="trades")
    m.advance("09:00")
    assert {name: line["status"] for name, line in m.orders(AGENT).items()} == {
        "77.B": "SETTLED",
        "77.S": "SETTLED",
    }
    assert (m.holdings(Q), m.holdings(P), m.funds(P)) == ({(buyer, Y, "0000"): 10}, {}, 0)
    assert set(m.orders(Q)) == {"77.B"}


@pytest.mark.rule("E-CCP-01")
def test_checking_stops_at_the_most_faults_and_says_where(m, monkeypatch):
    monkeypatch.setattr(file_checks, "MOST_FAULTS", 20)
    m.file([{}] * 100, expect=False)
    assert (len(faults(m)), faults(m)[-1]) == (25, (3, None, "E-CCP-01"))


@pytest.mark.rule("E-CCP-01", "R-CON-08")
def test_open_legs_cannot_outgrow_the_15_digits_of_a_balance(m):
    m.file(m.trade(P, Q, 4 * 10**14, 1))
    assert m.file(m.trade(P, Q, 10**14, 1), expect=False)["field"] == "isin"
