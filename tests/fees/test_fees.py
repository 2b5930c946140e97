from datetime import date
from decimal import Decimal

import pytest

from bookentry_contracts.identifiers import greek_isin
from bookentry_contracts.notices import InvoiceNotice
from bookentry_fees.months import billing_month, month_of
from bookentry_formats.invoices import write_invoice
from bookentry_reference.calendars import Calendar
from tests.support.command import rows
from tests.support.depository import BOND, A, B, C, account
from tests.support.reading import alerts

TERMS = {"isin": BOND, "nominal": 1000}
BANK = {"cash_route": "settlement_bank", "settlement_bank_name": "Agent", "settlement_bank_bic": "AGENGRAA"}


def invoice(market, participant=A, **fields):
    return market.send(participant, {"query": "invoice", "limit": 100, **fields})[-1]


def charged(market, participant=A, **fields):
    return [(line.get("code"), line["amount"]) for line in invoice(market, participant, **fields)["lines"]]


def transfer(market, source="01", target="100", sender=A, **fields):
    accounts = {"account": account(sender, source), "credit_account": account(sender, target)}
    return market.instruct(sender, "22", **accounts, **TERMS | fields)


@pytest.mark.rule("B-FEE-3")
def test_a_billing_month_runs_from_one_last_business_day_to_the_day_before_the_next():
    calendar = Calendar({})
    days = ["2026-02-26", "2026-02-27", "2026-03-30", "2026-03-31", "2026-12-31"]
    assert [month_of(date.fromisoformat(day), calendar) for day in days] == [
        "2026-02",
        "2026-03",
        "2026-03",
        "2026-04",
        "2027-01",
    ]
    assert [str(day) for day in billing_month("2026-03", calendar)[1:]] == [
        "2026-02-27",
        "2026-03-30",
        "2026-03-31",
    ]


@pytest.mark.rule("B-FEE-1")
def test_what_is_accepted_by_the_cut_off_counts_whether_or_not_it_settles(market):
    market.admit(bank := "0901", role="central_bank")
    market.cancel(transfer(market))
    transfer(market, nominal=1)  # rejected on receipt
    market.cancel((A, 1))  # rejected later
    market.advance("15:31")
    market.pair("21", A, bank, **TERMS)  # accepted after the cut-off
    transfer(market, value_date="2026-03-11")  # received at the next opening
    assert [(line["day"], line["number"]) for line in invoice(market)["lines"]] == [
        ("2026-03-10", 1),
        ("2026-03-10", 2),
        ("2026-03-11", 6),
    ]


@pytest.mark.rule("B-FEE-2")
def test_free_items_are_not_counted(market):
    market.hold(A, 1000)
    transfer(market, "100", "103")
    transfer(market, "100", "11")
    market.instruct(A, "81", amount=0, **TERMS)
    market.pair("70", A, B, amount=0, end_amount=0, end_date="2026-03-11", **TERMS)
    market.advance("2026-03-11 19:00")
    assert charged(market) == [("22", "2.93"), ("70", "2.93")]


@pytest.mark.rule("B-FEE-1")
def test_stripping_and_reunion_count_one_for_each_posting(market):
    market.register(bond := greek_isin("0199003"), rate="0", issue_date="2025-03-17", maturity="2028-03-17")
    market.command("make_strippable", isin=bond)
    market.hold(A, 1000, bond)
    market.instruct(A, "21", side="V", counterparty="9888", isin=bond, nominal=1000)
    market.advance("2026-03-17 09:00")
    assert [code for code, _ in charged(market)] == ["21", "31", "30", "31"]


@pytest.mark.rule("B-FEE-3", "B-FEE-4")
def test_a_month_is_invoiced_and_collected_on_its_last_business_day_and_every_euro_has_a_line(
    market, tmp_path
):
    market.command("fund_cash", participant=A, amount=100)
    transfer(market, reference="=1+<b>")
    market.command("add_charge", participant=A, amount="12.50", charge="target2", description="February")
    market.advance("2026-03-31 07:59")
    assert market.cash(A) == 100
    market.restart()
    market.advance("2026-04-01 09:00")
    assert (market.cash(A), market.cash("OPERATOR"), invoice(market)["invoice"]["total"]) == (
        Decimal("84.57"),
        Decimal("15.43"),
        "0.00",
    )
    (issued,), asked = market.notices(A, "invoice")[:1], InvoiceNotice(**invoice(market, month="2026-03"))
    assert (issued["at"], issued["invoice"]["total"], asked.invoice.state) == (
        "2026-03-31T08:00:00",
        "15.43",
        "paid",
    )
    page, table = write_invoice(tmp_path, asked.invoice, asked.lines)
    assert sum(Decimal(row["amount"]) for row in rows(table)) == asked.invoice.total
    assert not rows(table)[0]["detail"].startswith("=")
    assert "=1+&lt;b&gt;" in page.read_text()
    assert market.send(B, {"query": "invoice", "participant": A})[-1]["rule"] == "B-REP-1"


@pytest.mark.rule("B-FEE-3", "B-PEN-3")
def test_an_unfunded_fee_stays_owed_and_is_collected_once_at_a_later_opening(market):
    transfer(market)
    market.advance("2026-03-31 09:00")
    assert (invoice(market, month="2026-03")["invoice"]["state"], len(alerts(market, "B-PEN-3"))) == (
        "due",
        1,
    )
    market.command("fund_cash", participant=A, amount=10)
    market.advance("2026-04-02 09:00")
    assert market.cash(A) == Decimal("7.07")


@pytest.mark.rule("B-FEE-3")
def test_a_settlement_banks_user_is_not_debited_but_pays_in(market):
    market.admit(user := "0021", 100, **BANK)
    transfer(market, sender=user)
    market.advance("2026-03-31 19:00")
    assert (market.cash("AGENGRAAXXX"), len(alerts(market, "B-PEN-3"))) == (100, 1)
    market.command("record_payment", participant=user, amount=3, expect=False)
    market.command("record_payment", participant=user, amount="2.93")
    assert (market.cash("OPERATOR"), invoice(market, user, month="2026-03")["invoice"]["state"]) == (
        Decimal("2.93"),
        "paid",
    )


@pytest.mark.rule("B-FEE-5")
def test_a_deposit_account_pays_for_each_payment_order_but_not_for_what_it_receives(market):
    market.admit(firm := "0050", 1000, category="investment_firm", cash_route="deposit")
    market.command("fund_cash", participant=B, amount=5)
    market.instruct(firm, "81", amount=990, **TERMS)
    market.sale(firm, B, 1000, 5)
    market.command("withdraw_cash", participant=firm, amount=1)
    assert charged(market, firm) == [("81", "0.80"), ("10", "2.93")]


@pytest.mark.rule("B-FEE-6")
def test_a_tariff_needs_two_months_notice_and_prices_only_what_comes_after_it(market):
    market.command("set_tariff", effective="2026-05-09", first_tier_price="4.00", expect=False)
    market.command("set_tariff", effective="2026-05-11", first_tier_price="4.00")
    assert market.notices(C, "tariff")[0]["tariff"]["first_tier_price"] == "4.00"
    for day in ("08", "11"):
        market.advance(f"2026-05-{day} 09:00")
        transfer(market)
    assert charged(market) == [("22", "2.93"), ("22", "4.00")]
