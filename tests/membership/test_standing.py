import pytest

from tests.support.depository import BOND, A, B, C, account
from tests.support.reading import alerts, legs, position, refusal

BANK = {"cash_route": "settlement_bank", "settlement_bank_name": "Agent", "settlement_bank_bic": "AGENGRAA"}


def told(market, reader=C):
    return [(notice["participant"], notice["change"]) for notice in market.notices(reader, "membership")]


def entered(market, sender, code, envelope, **fields):
    instruction = market.instruction(sender, code, **fields)
    market.send("operator", {"command": "submit", "instruction": instruction, **envelope})
    return sender, instruction["number"]


@pytest.mark.rule("B-MEM-1", "B-ACC-5")
@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"category": "hedge_fund"}, "B-VAL-1"),
        ({"category": "other", "cash_route": "deposit"}, "B-MEM-1"),
        ({"category": "other", "cash_route": "deposit", "governors_act": "2617"}, None),
        ({"category": "investment_firm"}, "B-ACC-5"),
        ({"cash_route": "deposit"}, "B-ACC-5"),
        ({"cash_route": "settlement_bank"}, "B-ACC-5"),
        ({"category": "investment_firm", **BANK}, None),
    ],
)
def test_admission_needs_an_eligible_category_and_a_cash_route_that_suits_it(market, fields, rule):
    result = market.command("admit_participant", code="0011", name="New", expect=rule is None, **fields)
    assert result.get("rule") == rule


@pytest.mark.rule("B-MEM-1", "B-MEM-2")
def test_details_and_special_conditions_are_recorded_and_can_be_amended(market):
    details = {
        "greek_name": "Τράπεζα",
        "tax_number": "094014201",
        "signing": "joint",
        "contract_number": "17/2026",
    }
    market.admit("0011", barred_codes="10 70", **details)
    assert refusal(market, market.sale("0011", A, 1000, 1)[0]) == ("B-MEM-1", "code")
    market.command("amend_participant", participant="0011", barred_codes="none", address="Athens")
    market.restart()
    recorded = market.workers["reporting"].service.directory.participants["0011"]
    assert recorded.model_dump(include={*details, "address"}) == details | {"address": "Athens"}
    assert refusal(market, market.sale("0011", A, 1000, 1)[0]) == "pending"


@pytest.mark.rule("B-ACC-5", "B-SET-9")
def test_users_of_one_settlement_bank_share_its_account_and_see_only_their_own(market):
    market.admit("0020", 1000, bic="AGENGRAAXXX")
    for user in ("0021", "0022"):
        market.admit(user, **BANK)
        market.hold(user, 1000)
    market.hold(A, 2000)
    first, second = market.sale(A, "0021", 1000, 600), market.sale(A, "0022", 1000, 600)
    assert (market.status(first[1]), market.status(second[1]), market.cash("0020")) == (
        "settled",
        "pending",
        400,
    )
    assert market.notices("0020", "posting")[-1]["entries"] == [
        {"account": "0020", "asset": "EUR", "quantity": "-600.00"}
    ]
    assert {entry["asset"] for entry in market.send("0021", {"query": "balances"})[-1]["balances"]} == {BOND}
    market.sale("0021", A, 1000, 700)
    market.command("run_cycle")
    assert (market.status(second[1]), market.cash("0020")) == ("settled", 500)


@pytest.mark.rule("B-MEM-4", "B-MEM-6")
def test_a_suspension_lasts_30_days_at_most_and_everyone_hears_of_it(market):
    market.command("suspend", participant=A, until="2026-04-10", grounds="breach", expect=False)
    market.command("suspend", participant=A, until="2026-04-09", grounds="breach")
    market.command("lift_suspension", participant=A)
    market.command("suspend", participant=A, until="2026-03-11", grounds="seizure")
    market.advance("2026-03-11 12:00")
    assert refusal(market, market.sale(A, B, 1000, 1)[0]) == ("B-MEM-5", "sender")
    market.advance("2026-03-12 08:00")
    assert refusal(market, market.sale(A, B, 1000, 1)[0]) == "pending"
    assert told(market) == [(A, "suspended"), (A, "reinstated")] * 2


@pytest.mark.rule("B-MEM-3", "B-MEM-5", "B-MEM-6", "B-SET-13")
def test_insolvency_cancels_unmatched_instructions_while_matched_business_goes_on(market):
    market.hold(A, 5000)
    market.command("fund_cash", participant=B, amount=100)
    market.pair("70", A, B, isin=BOND, nominal=1000, amount=10, end_date="2026-03-11", end_amount=10)
    matched, _ = market.sale(A, B, 1000, 20, value_date="2026-03-11")
    lone = market.instruct(A, "21", side="V", counterparty=C, isin=BOND, nominal=1000)
    market.command("end_participation", participant=A, cause="insolvency")
    assert (market.status(lone), told(market)) == ("cancelled", [(A, "left")])
    market.advance("2026-03-11 08:00")
    assert (market.status(matched), legs(market, A), position(market, A)) == (
        "settled",
        [("71", "settled")],
        (4000, 20),
    )


@pytest.mark.rule("B-MEM-5")
@pytest.mark.parametrize(
    ("code", "fields", "envelope", "expected"),
    [
        ("21", {"side": "V"}, {}, ("B-MEM-5", "sender")),
        ("21", {"side": "V"}, {"authority": "liquidator"}, "settled"),
        ("10", {"side": "V", "amount": 0}, {"authority": "liquidator"}, "settled"),
        ("10", {"side": "A", "amount": 0}, {"authority": "liquidator"}, ("B-MEM-5", "sender")),
        ("10", {"side": "A", "amount": 0}, {"authority": "liquidator", "permit_purchase": True}, "settled"),
        ("51", {"side": "D"}, {"authority": "liquidator"}, ("B-MEM-5", "sender")),
    ],
)
def test_a_blocked_account_moves_only_by_the_operator_on_a_representatives_order(
    market, code, fields, envelope, expected
):
    market.hold(A, 1000)
    market.hold(B, 1000)
    market.command("suspend", participant=A, until="2026-03-20", grounds="licence")
    own = entered(market, A, code, envelope, counterparty=B, isin=BOND, nominal=1000, **fields)
    opposite = {"V": "A", "A": "V", "D": "B"}[fields["side"]]
    market.instruct(B, code, counterparty=A, isin=BOND, nominal=1000, **fields | {"side": opposite})
    assert refusal(market, own) == expected


@pytest.mark.rule("B-MEM-5")
def test_a_blocked_participants_cash_needs_an_authority_too(market):
    market.command("fund_cash", participant=A, amount=5)
    market.command("end_participation", participant=A, cause="insolvency")
    market.command("withdraw_cash", participant=A, amount=5, expect=False)
    market.command("withdraw_cash", participant=A, amount=5, authority="liquidator")
    assert market.cash(A) == 0


@pytest.mark.rule("B-MEM-3")
@pytest.mark.parametrize(
    ("fields", "too_soon", "earliest"),
    [
        ({"cause": "request", "successor": B, "consent": "letter 4"}, "2026-03-24", "2026-03-25"),
        ({"cause": "decision"}, "2026-03-12", "2026-03-13"),
    ],
)
def test_notice_is_15_or_3_days_and_bars_later_dates(market, fields, too_soon, earliest):
    market.command("end_participation", participant=A, last_day=too_soon, expect=False, **fields)
    market.command("end_participation", participant=A, last_day=earliest, **fields)
    assert [refusal(market, half) for half in market.sale(A, C, 1000, 1, value_date="2026-03-26")] == [
        ("B-MEM-3", "value_date")
    ] * 2
    assert refusal(market, market.sale(A, C, 1000, 1, value_date="2026-03-13")[0]) == "future"


@pytest.mark.rule("B-MEM-3", "B-MEM-5", "B-MEM-6")
def test_a_leaver_goes_once_its_business_is_cleared_and_its_holdings_stay_segregated(market):
    market.hold(A, 5000)
    market.hold(A, 2000, kind="103")
    market.pair("41", A, C, "PE", isin=BOND, nominal=1000, end_date="2026-03-30", interest_amount=0)
    market.command(
        "end_participation",
        participant=A,
        cause="request",
        last_day="2026-03-26",
        successor=B,
        consent="letter",
    )
    market.advance("2026-03-27 19:00")
    assert (told(market), market.holding(A), bool(alerts(market, "B-MEM-3"))) == ([], 4000, True)
    market.advance("2026-03-30 19:00")
    assert (market.holding(A), market.holding(B, kind="100"), market.holding(B, kind="103")) == (
        0,
        5000,
        2000,
    )
    assert set(market.notices(C, "membership")[0]) == {"type", "version", "at", "participant", "change"}


@pytest.mark.rule("B-MEM-5")
def test_holdings_wait_while_the_successor_is_blocked(market):
    market.hold(A, 5000)
    leaving = {"cause": "request", "last_day": "2026-03-26", "successor": B, "consent": "letter"}
    market.command("end_participation", participant=A, **leaving)
    market.command("suspend", participant=B, until="2026-03-31", grounds="seizure")
    market.advance("2026-03-27 09:00")
    assert (market.holding(A), bool(alerts(market, "B-MEM-5"))) == (5000, True)
    market.command("lift_suspension", participant=B)
    market.advance("19:00")
    assert (market.holding(A), market.holding(B, kind="100")) == (0, 5000)


@pytest.mark.rule("B-MEM-7")
def test_the_lien_reaches_only_cash_and_unpledged_own_securities(market):
    market.hold(A, 3000)
    market.hold(A, 9000, kind="100")
    market.pair("51", A, C, "DB", isin=BOND, nominal=1000)
    market.command("fund_cash", participant=B, amount=1900)
    market.command("withhold", participant=A, isin=BOND, amount=3000, expect=False)
    market.command("withhold", participant=A, isin=BOND, amount=2000)
    assert market.status(market.sale(A, C, 1000, 0)[0]) == "pending"
    market.command("sell_withheld", participant=A, isin=BOND, nominal=2000, amount=1900, account=account(B))
    assert (position(market, B), market.cash(A)) == ((2000, 0), 0)
    market.command("apply_withheld", participant=A, amount=1500)
    market.command("release_withheld", participant=A, amount=401, expect=False)
    market.command("release_withheld", participant=A, amount=400)
    assert (market.cash("OPERATOR"), market.cash(A), market.holding(A, kind="100")) == (1500, 400, 9000)


@pytest.mark.rule("B-ACC-3")
def test_account_09_is_filled_from_01_and_emptied_to_the_athens_depository_or_by_consent(market):
    market.admit(depository := "0300", category="athens_depository")
    market.hold(A, 9000)
    terms, futures = {"isin": BOND, "nominal": 1000}, account(A, "09")
    for _ in range(3):
        market.instruct(A, "22", credit_account=futures, **terms)
    from_clients = market.instruct(A, "22", account=account(A, "100"), credit_account=futures, **terms)
    received = market.instruct(A, "21", side="A", counterparty=B, account=futures, **terms)
    assert [refusal(market, each)[0] for each in (from_clients, received)] == ["B-ACC-3"] * 2

    market.instruct(depository, "21", side="A", counterparty=A, account=account(depository, "100"), **terms)
    assert (
        market.status(market.instruct(A, "21", side="V", counterparty=depository, account=futures, **terms))
        == "settled"
    )
    market.instruct(B, "21", side="A", counterparty=A, **terms)
    elsewhere = market.instruct(A, "21", side="V", counterparty=B, account=futures, **terms)
    back = market.instruct(A, "22", account=futures, credit_account=account(A), **terms)
    assert [market.status(each) for each in (elsewhere, back)] == ["waiting"] * 2
    market.command("approve", sender=A, number=back[1])
    assert market.holding(A, kind="09") == 1000

    later = market.instruct(A, "22", credit_account=futures, value_date="2026-03-11", **terms)
    assert refusal(market, market.cancel(later)) == ("B-ACC-3", "original_number")
    entered(market, A, "90", {"authority": "the depository's consent 12"}, original_number=later[1])
    assert market.status(later) == "cancelled"


@pytest.mark.rule("B-REP-3")
def test_everyone_gets_the_days_totals_at_the_close(market):
    market.hold(A, 1000)
    market.command("fund_cash", participant=B, amount=990)
    market.sale(A, B, 1000, 990)
    market.sale(A, B, 1000, 5)
    market.advance("2026-03-11 19:00")
    (figures,) = market.notices(C, "statistics")
    assert [figures[name] for name in ("settled", "settled_value", "failed", "failed_value")] == [
        1,
        "990.00",
        1,
        "5.00",
    ]
