"""Every worked example of the rulebook, from the participant's message to its statement."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from bookentry_contracts.identifiers import split_account
from tests.support.depository import BOND, ISSUER, A, B, C, account
from tests.support.reading import contracts

EXAMPLES = json.loads((Path(__file__).parents[1] / "data" / "bonds-examples.json").read_text())
PERIOD_END = date(2026, 3, 20)


def register(market, name, period, rate=None, fx_rate=None):
    """The example's bond, dated so that today is in that period."""
    bond = EXAMPLES["bonds"][name]
    linked = {"currency": bond.get("currency"), "issue_fx_rate": bond.get("eur_per_currency_unit_at_issue")}
    market.register(
        bond["original"],
        kind=bond["kind"],
        rate=(rate or "3") if bond["kind"] == "fixed" else None,
        issue_date=str(PERIOD_END.replace(year=2026 - period)),
        maturity=str(PERIOD_END.replace(year=2026 - period + bond["periods"])),
        **linked,
    )
    for k, coupon in bond["coupons"].items():
        market.command(
            "announce_strip",
            isin=bond["original"],
            period=int(k),
            coupon_isin=coupon,
            body_isin=bond["bodies"][k],
        )
    market.command("make_strippable", isin=bond["original"])
    if rate and bond["kind"] != "fixed":
        market.command("fix_rate", isin=bond["original"], period=period, rate=rate, fx_rate=fx_rate)
    return bond


def balances(market):
    held = market.send(C, {"query": "balances"})[-1]["balances"]
    return {(entry["account"], entry["asset"]): Decimal(entry["quantity"]) for entry in held}


@pytest.mark.rule("B-STR-1", "B-STR-2", "B-STR-4", "B-REP-2")
@pytest.mark.parametrize("example", EXAMPLES["stripping"] + EXAMPLES["reconstitution"], ids=lambda e: e["id"])
def test_stripping_and_reconstitution(market, example):
    bond = register(market, example["bond"], example["current_period"], example["rate_percent"])
    for held in example["opening_balances"]:
        market.command("load_holding", account=held["account"], isin=held["isin"], nominal=held["quantity"])
    terms = dict(example["instruction"])
    request = market.instruct(terms.pop("sender"), terms.pop("code"), **terms)
    market.advance("19:00")

    latest = {page["participant"]: page for page in market.notices(C, "statement")}
    lines = [
        (holder, line) for holder, page in latest.items() for line in page["movements"] if "code" in line
    ]
    assert [
        (line["account"], line["code"], line["asset"], Decimal(line["quantity"])) for _, line in lines
    ] == [
        (p["account"], p["code"], p["isin"], Decimal(p["quantity"]) * (1 if p["entry"] == "credit" else -1))
        for p in example["expected_postings"]
    ]
    assert all(holder == split_account(line["account"]).holder for holder, line in lines)
    assert lines[0][1]["number"] == request[1]
    assert all(90_000 <= line["number"] <= 99_999 for _, line in lines[1:])
    assert all(line.get("original_isin", line["asset"]) == bond["original"] for _, line in lines)
    closing = {(b["account"], b["isin"]): Decimal(b["quantity"]) for b in example["closing_balances"]}
    assert balances(market) == {key: quantity for key, quantity in closing.items() if quantity}


@pytest.mark.rule("B-STR-4")
@pytest.mark.parametrize(
    ("diagram", "result"),
    [
        (diagram, result)
        for diagram in EXAMPLES["stripping_diagrams"]
        for result in diagram["resulting_isins"]
    ],
    ids=lambda each: f"{each['bond']}-{each['counterparty']}" if "bond" in each else each["period"],
)
def test_the_diagrams(market, diagram, result):
    bond = register(market, diagram["bond"], result["period"], "5")
    market.hold(C, 1000, bond["original"])
    market.instruct(
        C, "21", side="V", counterparty=diagram["counterparty"], isin=bond["original"], nominal=1000
    )
    expected = {(account(C), isin) for isin in result["participant"]}
    assert set(balances(market)) == expected | {(account("5067"), isin) for isin in result["subsidiary"]}


@pytest.mark.rule("B-STR-7")
@pytest.mark.parametrize("example", EXAMPLES["derived"]["unit_conversion"], ids=["euro", "currency-linked"])
def test_unit_conversion(market, example):
    fx_rate = example.get("eur_per_currency_unit")
    bond = register(
        market, "usd_linked_3y" if fx_rate else "index_linked_5y", 2, example["rate_percent"], fx_rate
    )
    market.hold("5067", example["units"], bond["coupons"]["2"], "100")
    market.advance("2026-03-18 19:00")
    assert balances(market) == {(account("5067", "100"), bond["coupons"]["2"]): example["units"]}
    market.advance("2026-03-19 08:00")
    assert balances(market) == {(account(C, "100"), bond["coupons"]["2"]): Decimal(example["nominal"])}


@pytest.mark.rule("B-TX-7")
def test_the_margin(depository_on):
    (example,) = EXAMPLES["margin"]
    market, contract, margin = depository_on("2001-11-26"), example["contract"], example["instruction"]
    market.hold(B, 6_000_000)
    market.command("fund_cash", participant=A, amount=7_000_000)
    terms = {name: contract[name] for name in ("nominal", "end_amount")} | {"isin": BOND, "amount": 5_000_000}
    market.instruct(
        A, "70", side="A", counterparty=B, number=contract["buyer_number"], end_date="2001-12-06", **terms
    )
    market.instruct(B, "70", side="V", counterparty=A, end_date="2001-12-06", **terms)
    market.advance("2001-11-29 09:00")
    dated = {
        name: str(date.fromisoformat(value)) if name.endswith("_date") else value
        for name, value in margin.items()
    }
    market.send(A, dated)
    mirrored = {
        "sender": B,
        "original_number": 1,
        "side": "V",
        "amount_direction": "C",
        "end_amount_direction": "D",
    }
    market.send(B, dated | mirrored)
    market.advance("2001-11-30 09:00")
    entries = market.last((A, margin["number"]))["entries"]
    assert [entry["quantity"].lstrip("-") for entry in entries] == [
        p["quantity"] for p in example["expected_postings"]
    ]
    closing = example["expected_closing_leg"]
    assert [e["quantity"] for e in contracts(market, A)[0]["closing"]] == [
        f"-{closing['nominal']}",
        closing["end_amount"],
    ]


@pytest.mark.rule("B-TX-9")
def test_loan_interest(market):
    (example,) = EXAMPLES["derived"]["loan_interest"]
    market.hold(A, 1000)
    end = str(date.fromordinal(market.now.toordinal() + example["days"]))
    interest = {"interest_base": example["basis"], "interest_rate": example["rate_percent"]}
    market.pair("41", A, B, "PE", isin=BOND, nominal=1000, end_date=end, **interest)
    assert market.notices(A, "leg")[-1]["entries"][-1]["quantity"] == example["interest"]


@pytest.mark.rule("B-FEE-1")
def test_monthly_fees(market):
    market.hold(A, 10**7)
    sent = 0
    for example in EXAMPLES["derived"]["monthly_fees"]:
        count, sent = example["chargeable_instructions"] - sent, example["chargeable_instructions"]
        transfer = {"credit_account": account(A, "100"), "isin": BOND, "nominal": 1000}
        market.send(A, *(market.instruction(A, "22", **transfer) for _ in range(count)))
        assert market.send(A, {"query": "invoice"})[-1]["invoice"]["total"] == example["fee"]


@pytest.mark.rule("B-ID-5", "B-ID-6")
def test_identifiers(market):
    bill = {
        "name": "Bill",
        "issuer": ISSUER,
        "kind": "bill",
        "issue_date": "2026-01-05",
        "maturity": "2026-07-06",
    }
    for example in EXAMPLES["isins"]:
        market.command("register_security", isin=example["isin"], expect=example["accept"], **bill)
    assert EXAMPLES["check_digit_walkthrough"]["isin"] in market.book.directory.securities
    for example in EXAMPLES["accounts"] + EXAMPLES["derived"]["account_numbers"]:
        result = market.send(
            "operator",
            {"command": "load_holding", "account": example["account"], "isin": BOND, "nominal": 1000},
        )
        assert result[-1].get("rule") == {"0151": "B-ACC-2", "10350": "B-ACC-2"}.get(
            example["type"], "B-STR-3" if example["participant"] == "5067" else None
        )
    for example in EXAMPLES["subsidiary_codes"]:
        assert market.book.directory.owner(example["subsidiary"]) == example["participant"]
