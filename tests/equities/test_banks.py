"""Settlement banks and their sub-accounts."""

import pytest

from tests.support.equities import AGENT, BANK, CCP, P, Q, R, iban

PAPERS = {"pm_account": "PM-2", "mandate": "2002/2", "declaration": "D/2"}


@pytest.fixture
def other_bank(m):
    m.admit(AGENT, bic="ABCDGRAA")
    m.command("admit_settlement_bank", bank=AGENT, **PAPERS)
    m.advance("08:00")
    return AGENT


def states(m, operator):
    return [
        (each["name"], each["state"]) for each in m.cash_accounts(operator) if each["operator"] == operator
    ]


@pytest.mark.rule("E-BNK-01")
def test_a_bank_needs_its_papers_and_a_bic_and_may_be_an_operator(m):
    m.admit(AGENT)
    assert m.command("admit_settlement_bank", bank=AGENT, expect=False, **PAPERS)["rule"] == "E-BNK-03"
    assert m.command("admit_settlement_bank", bank=P, pm_account="PM", expect=False)["field"] == "mandate"
    assert (
        m.say(Q, "register_cash_account", operator=Q, bank=P, iban=iban(50), expect=False)["rule"]
        == "E-BNK-01"
    )
    m.command("admit_settlement_bank", bank=P, **PAPERS)
    m.open_cash_account(P, bank=P, account_type="D")
    assert ("B101GR-101-D", "active") in states(m, P)


@pytest.mark.rule("E-ACC-06", "E-ACC-04", "E-ACC-03", "E-BNK-02", "E-BNK-03")
def test_an_account_is_active_once_operator_and_bank_report_the_same(m, other_bank):
    report = {"operator": P, "bank": other_bank, "iban": iban(50), "account_type": "D"}
    for wrong, field in (
        ({"iban": iban(50)[:-1] + "1"}, "iban"),
        ({"iban": iban(1)}, "iban"),
        ({"currency": "USD"}, "bank"),
    ):
        assert m.say(P, "register_cash_account", expect=False, **report | wrong)["field"] == field
    m.say(P, "confirm_cash_account", form="1014", expect=False, **report)
    m.say(P, "register_cash_account", **report)
    assert (
        "differs"
        in m.say(other_bank, "confirm_cash_account", form="1014", **report | {"account_type": "O"})["reason"]
    )
    m.restart()
    assert states(m, P) == [("B902GR-101-S", "active")]
    m.say(other_bank, "confirm_cash_account", form="1014", **report)
    assert sorted(states(m, P)) == [("ABCDGR-101-D", "active"), ("B902GR-101-S", "active")]


@pytest.mark.rule("E-BNK-04", "E-BNK-05", "E-ACC-05")
def test_only_its_bank_moves_an_accounts_cash_in_the_agents_hours_and_the_close_sweeps_it(m, other_bank):
    own = {"bank": BANK, "operator": P}
    m.say(BANK, "fund_account", amount="100", **own)
    m.say(other_bank, "fund_account", bank=other_bank, operator=P, amount="1", expect=False)
    m.say(other_bank, "defund_account", operator=P, amount="1", expect=False)
    m.say(P, "fund_account", amount="1", expect=False, **own)
    assert m.say(BANK, "defund_account", amount="100.01", expect=False, **own)["rule"] == "E-ACC-05"
    m.say(BANK, "defund_account", amount="30", **own)
    assert (m.funds(P), m.cash_accounts(other_bank)) == (70, [])
    m.advance("18:00")
    assert m.say(BANK, "fund_account", amount="1", expect=False, **own)["rule"] == "E-BNK-04"
    told = [(n["reason"], n["account"]["available"]) for n in m.notices(BANK, "cash")[-2:]]
    assert told == [("defund account", "70.00"), ("the close", "0.00")]


@pytest.mark.rule("E-BNK-06", "E-ACC-06")
def test_an_account_closes_empty_after_its_replacement_or_its_operators_exit(m, other_bank):
    def close(number, **expectation):
        return m.say(BANK, "close_cash_account", bank=BANK, iban=iban(number), **expectation)["reason"]

    m.fund(P, 5)
    assert "no replacement" in close(1, expect=False)
    m.open_cash_account(P, other_bank)
    assert "still holds 5.00" in close(1, expect=False)
    m.say(BANK, "defund_account", bank=BANK, operator=P, amount="5")
    close(1)
    assert sorted(states(m, P)) == [("ABCDGR-101-S", "active"), ("B902GR-101-S", "closed")]
    m.command("set_operator", participant=Q, active=False)
    close(2)


@pytest.mark.rule("E-BNK-06", "E-CCP-05")
def test_cash_due_to_an_operator_without_an_account_waits_for_its_next(m):
    m.file(m.trade((P, m.account_with(P, 10)), (Q, m.open_account(Q)), 10, 100))
    m.command("set_operator", participant=P, active=False)
    m.say(BANK, "close_cash_account", bank=BANK, iban=iban(1))
    m.advance("08:00")
    m.fund(Q, 100)
    m.advance("2026-03-11 09:00")
    m.command("set_operator", participant=P)
    m.open_cash_account(P)
    assert m.funds(P) == 100


@pytest.mark.rule("E-BNK-07")
def test_a_resignation_takes_30_days_and_needs_every_operator_to_have_moved(m, other_bank):
    def last():
        notice = m.notices(BANK, "settlement_bank")[-1]
        return notice["at"][:10], notice["event"]

    m.say(BANK, "resign_as_bank", bank=BANK)
    m.advance("2026-04-10 09:00")
    assert last() == ("2026-04-09", "resignation_refused")
    m.advance("2026-04-14 09:00")
    m.say(BANK, "resign_as_bank", bank=BANK)
    for operator in (P, Q, R, CCP):
        m.open_cash_account(operator, other_bank)
    m.command("extend_resignation", bank=BANK, until="2026-05-14", expect=False)
    m.command("extend_resignation", bank=BANK, until="2026-05-16")
    m.advance("2026-05-19 09:00")
    assert last() == ("2026-05-18", "resignation_accepted")
    assert ("B902GR-101-S", "closed") in states(m, P)


@pytest.mark.rule("E-BNK-08", "E-BNK-09")
def test_a_removed_banks_operators_settle_through_the_depository(m, other_bank):
    seller, buyer = m.account_with(P, 100), m.open_account(Q)
    m.fund(Q, 5000)
    m.say(BANK, "report_disruption", bank=BANK, text="line down")
    assert (m.notices(P, "settlement_bank")[-1]["reason"], m.notices("operator", "alert")[-1]["rule"]) == (
        "line down",
        "E-BNK-09",
    )
    m.command("remove_settlement_bank", bank=BANK, grounds="licence withdrawn")
    assert (sorted(states(m, Q)), m.funds(Q)) == ([("B902GR-102-S", "suspended"), ("CSD-102-S", "active")], 0)
    m.enter(P, "DELIVER", Q, seller)
    m.enter(Q, "RECEIVE", P, buyer)
    m.fund(Q, 1000)
    m.advance("09:00")
    assert (m.funds(P), m.shares(buyer, Q)) == (1000, 100)
    m.open_cash_account(Q, other_bank)
    m.advance("18:00")
    assert {(each["state"], each["available"]) for each in m.cash_accounts(Q)} == {
        ("suspended", "5000.00"),
        ("closed", "0.00"),
        ("active", "0.00"),
    }


@pytest.mark.rule("E-ACC-06")
def test_a_report_that_is_unanswered_for_30_days_is_dropped(m):
    report = {"operator": P, "bank": BANK, "iban": iban(900)}
    m.say(P, "register_cash_account", **report)
    m.advance("2026-04-15 09:00")
    assert "waits for the same report" in m.say(BANK, "confirm_cash_account", form="1", **report)["reason"]
