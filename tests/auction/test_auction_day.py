"""A has sold 3,000,000 to B and holds 1,000,000. C and D have bonds to lend."""

from decimal import Decimal

import pytest

from tests.support.depository import BOND, A, B, C, account
from tests.support.reading import alerts, legs

D = "0011"
MILLION = 1_000_000


@pytest.fixture
def short(market):
    market.admit(D)
    for holder, millions in ((A, 1), (C, 5), (D, 5)):
        market.hold(holder, millions * MILLION)
    for bank in (A, B, C, D):
        market.command("fund_cash", participant=bank, amount=10 * MILLION)
    market.command("set_price", isin=BOND, price="101.5")
    market.sale(A, B, 3 * MILLION, 3 * MILLION)
    return market


def own(market, bank, command, **fields):
    message = {"command": command, "participant": bank, "account": account(bank), "isin": BOND, **fields}
    return next(notice for notice in market.send(bank, message) if notice["type"] == "result")


def ask(market, *offers):
    market.advance("16:10")
    assert own(market, A, "request_auction")["done"]
    market.advance("16:30")
    for bank, nominal, rate in offers:
        assert own(market, bank, "offer", nominal=nominal, rate=rate)["done"]


def cash_of_legs(market, bank):
    told = [n for n in market.notices(bank, "leg") if n["status"] == "settled"]
    return [(n["code"], entry["quantity"]) for n in told for entry in n["entries"] if entry["asset"] == "EUR"]


@pytest.mark.rule("B-AUC-2", "B-AUC-3", "B-AUC-6")
def test_a_shortfall_is_covered_at_one_rate_and_unwound_next_day(short):
    ask(short, (C, 5 * MILLION, "-3.6"), (D, 1_500_000, "1"))
    short.restart()
    short.advance("16:45")
    announced, ended = short.notices(B, "auction")
    assert (announced["nominal"], announced["floor_rate"], ended["rate"]) == (
        "2000000.00",
        "-7.6000",
        "-3.6000",
    )
    assert (short.status((A, 1)), short.holding(C), short.holding(D)) == ("settled", 4_500_000, 3_500_000)
    short.hold(A, 2 * MILLION)
    short.advance("2026-03-11 08:00")
    assert cash_of_legs(short, D) == [("78", "1522500.00"), ("79", "-1522347.75")]
    assert (short.holding(A), short.holding(C), short.cash(C)) == (0, 5 * MILLION, Decimal("10000050.75"))


@pytest.mark.rule("B-AUC-2", "B-AUC-3")
def test_requests_and_offers_are_taken_only_in_their_windows_and_on_their_terms(short):
    def refused(bank, command, **fields):
        result = own(short, bank, command, **fields)
        assert not result["done"]
        return result["reason"]

    assert "from 15:30 to 16:20" in refused(A, "request_auction")
    short.command("set_lombard_rate", rate="4.5")
    short.advance("16:19:59")
    assert "no shortfall" in refused(C, "request_auction")
    assert "not the owner" in refused(C, "request_auction", participant=A)
    short.command("amend_participant", participant=A, barred_from_auctions=True)
    assert "excluded" in refused(A, "request_auction")
    short.command("amend_participant", participant=A, barred_from_auctions=False)
    assert own(short, A, "request_auction")["done"]
    short.advance("16:20")
    assert "from 15:30 to 16:20" in refused(B, "request_auction", nominal=1000, document="letter")
    assert "from 16:30" in refused(C, "offer", nominal=1000, rate="1")
    short.advance("16:30")
    assert "below the floor, -5.5" in refused(C, "offer", nominal=1000, rate="-5.5001")
    assert "has only 5000000.00" in refused(C, "offer", nominal=6 * MILLION, rate="1")
    assert "itself asked" in refused(A, "offer", nominal=1000, rate="1")
    assert own(short, C, "offer", nominal=1000, rate="-5.5")["done"]


@pytest.mark.rule("B-AUC-2", "B-AUC-4")
def test_a_delivery_that_cannot_be_covered_in_full_gives_way_to_an_open_position(short):
    short.advance("16:00")
    assert not own(short, B, "request_auction", nominal=4 * MILLION, document="client order 17")["done"]
    assert own(short, B, "request_auction", nominal=MILLION, document="client order 17")["done"]
    ask(short, (C, 1_999_000, "1"))
    short.advance("19:00")
    assert (short.status((A, 1)), short.holding(B), short.holding(C)) == ("lapsed", MILLION, 4 * MILLION)


@pytest.mark.rule("B-AUC-5")
def test_the_operator_covers_the_remainder_at_no_better_rate(short):
    short.sale(A, B, 2 * MILLION, 1)
    ask(short, (C, 2 * MILLION, "0"))
    short.command("cover_remainder", account=account(D), isin=BOND, nominal=5 * MILLION, rate="3.6")
    short.advance("16:45")
    assert (short.holding(B), short.holding(C), short.holding(D)) == (5 * MILLION, 3 * MILLION, 3 * MILLION)
    assert [entry["quantity"] for entry in short.notices(D, "leg")[-1]["entries"]] == [
        "2000000.00",
        "-2030000.00",
    ]


@pytest.mark.rule("B-AUC-7")
def test_an_alert_when_yesterdays_cover_is_not_renewed_and_after_ten_days_short(short):
    ask(short, (C, 2 * MILLION, "1"))
    short.advance("19:00")
    assert alerts(short, "B-AUC-7") == []
    short.advance("2026-03-11 19:00")
    assert legs(short, C)[-1] == ("79", "lapsed")
    assert "is not today" in alerts(short, "B-AUC-7")[0]
    for day in (12, 13, 16, 17, 18, 19, 20, 23):
        assert len(alerts(short, "B-AUC-7")) == 1
        short.advance(f"2026-03-{day} 09:00")
        short.sale(A, B, 1000, 1)
        short.advance("19:00")
    assert "for 10 business days" in alerts(short, "B-AUC-7")[1]


@pytest.mark.rule("B-SET-11")
def test_special_hours_business_after_the_final_cycle_settles_gross_and_retries_nothing(short):
    short.admit(bank := "0901", role="central_bank")
    short.hold(bank, 2 * MILLION)
    short.advance("17:00")
    halves = short.pair("21", bank, A, isin=BOND, nominal=2 * MILLION)
    assert (short.last(halves[0])["procedure"], short.status((A, 1))) == ("gross", "pending")


@pytest.mark.rule("B-AUC-5", "B-MEM-8")
def test_the_operators_cover_binds_no_deposit_account_to_a_buy_sell_back(market):
    market.admit("0200", cash=2000, category="investment_firm", cash_route="deposit")
    market.hold(C, 1000)
    market.command("set_price", isin=BOND, price="100")
    market.pair("21", "0200", B, isin=BOND, nominal=1000)
    market.advance("15:45")
    market.command("cover_remainder", account=account(C), isin=BOND, nominal=1000, rate="1")
    market.advance("17:00")
    assert (market.cash("0200"), market.holding(C)) == (2000, 1000)


@pytest.mark.rule("B-AUC-6", "B-VAL-10")
def test_there_is_no_cover_while_target2_is_closed(short):
    short.command("set_calendar_day", day="2026-03-11", banks_open=True, target2_open=False)
    short.advance("2026-03-11 09:00")
    short.pair("21", A, B, isin=BOND, nominal=3 * MILLION)
    short.advance("16:10")
    terms = {"account": account(C), "isin": BOND, "nominal": 2 * MILLION, "rate": "1"}
    refusals = own(short, A, "request_auction"), short.command("cover_remainder", expect=False, **terms)
    assert all("TARGET2 holiday" in refusal["reason"] for refusal in refusals)
