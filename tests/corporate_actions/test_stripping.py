import pytest

from bookentry_contracts.identifiers import greek_isin, isin_fault, next_system_number
from tests.support.depository import BOND, ISSUER, A, B, account
from tests.support.reading import alerts, contracts, refusal

WHOLE = greek_isin("0199003")
SUB_A, SUB_B = "5001", "5007"


def strippable(market, kind="fixed", maturity="2028-03-17"):
    """Period 1 ends on Tuesday 2026-03-17. Returns the ISINs by their symbols."""
    market.register(
        WHOLE, kind=kind, rate="5" if kind == "fixed" else None, issue_date="2025-03-17", maturity=maturity
    )
    market.command("make_strippable", isin=WHOLE)
    if kind == "floating":
        market.command("fix_rate", isin=WHOLE, period=1, rate="5")
    market.hold(A, 100_000, WHOLE)
    market.command("fund_cash", participant=ISSUER, amount=10**6)
    derived = market.book.directory.derived_isins
    return {"O": WHOLE} | {f"{part.part[0].upper()}{part.period}": isin for part, isin in derived.items()}


def request(market, counterparty, isin=WHOLE, nominal=10_000, **fields):
    return market.instruct(
        A, "21", **{"side": "V"} | fields, counterparty=counterparty, isin=isin, nominal=nominal
    )


@pytest.mark.rule("B-STR-1")
def test_derived_isins_are_generated_with_right_check_digits(market):
    assert refusal(market, request(market, "9888", BOND)) == ("B-STR-1", "isin")
    derived = set(strippable(market).values()) - {WHOLE}
    assert len(derived) == 6
    assert all(isin.startswith("GR09") and isin_fault(isin) is None for isin in derived)


@pytest.mark.rule("B-STR-4", "B-VAL-4")
def test_the_systems_numbers_go_on_beyond_its_range():
    assert [next_system_number(n) for n in (None, 99_998, 99_999, 1_000_000)] == [
        90_000,
        99_999,
        1_000_000,
        1_000_001,
    ]


@pytest.mark.rule("B-STR-4", "B-STR-5")
@pytest.mark.parametrize(
    ("kind", "counterparty", "sent", "fields", "expected"),
    [
        ("fixed", "9666", "O", {}, ("B-STR-4", "counterparty")),
        ("floating", "9777", "O", {}, ("B-STR-4", "counterparty")),
        ("fixed", "9888", "B2", {}, ("B-STR-4", "counterparty")),
        ("parametric", "9888", "B1", {}, ("B-STR-4", "counterparty")),
        ("floating", "9777", "B3", {}, ("B-STR-4", "counterparty")),
        ("parametric", "9888", "O", {"value_date": "2026-03-16"}, ("B-STR-4", "value_date")),
        ("parametric", "9888", "O", {"value_date": "2026-03-13"}, "future"),
        ("floating", "9888", "O", {"value_date": "2026-03-17"}, ("B-STR-4", "isin")),
        ("fixed", "9888", "O", {"side": "A"}, ("B-STR-4", "side")),
        ("fixed", "9888", "B1", {"value_date": "2026-03-17"}, ("B-VAL-6", "value_date")),
    ],
)
def test_every_other_combination_is_rejected(market, kind, counterparty, sent, fields, expected):
    isins = strippable(market, kind)
    assert refusal(market, request(market, counterparty, isins[sent], **fields)) == expected


@pytest.mark.rule("B-STR-5")
def test_there_is_no_reconstitution_in_the_last_period(market):
    isins = strippable(market, maturity="2026-03-17")
    request(market, "9777")
    assert refusal(market, request(market, "9777", isins["B1"])) == ("B-STR-5", "isin")


@pytest.mark.rule("B-STR-6")
def test_a_short_request_waits_outside_netting_and_is_cancelled_at_the_cut_off_without_penalty(market):
    isins = strippable(market)
    market.hold(A, 10_000, isins["B1"])
    market.hold(A, 500, isins["C1"], "100")
    reconstitution, stripping = request(market, "9888", isins["B1"]), request(market, "9888", nominal=110_000)
    market.command("run_cycle")  # netted, each would supply what the other lacks
    assert (market.status(reconstitution), market.status(stripping)) == ("pending", "pending")
    market.advance("19:00")
    assert [(market.last(each)["at"][11:], market.status(each)) for each in (reconstitution, stripping)] == [
        ("15:30:00", "cancelled")
    ] * 2
    assert (market.holding(A, WHOLE), market.notices(A, "penalty"), market.notices(A, "shortfall")) == (
        100_000,
        [],
        [],
    )


@pytest.mark.rule("B-STR-9")
def test_requests_are_due_at_half_past_one_and_cancellations_an_hour_later(market):
    strippable(market)
    market.advance("13:30")
    settled = request(market, "9888")
    short = [request(market, "9888", account=account(A, kind)) for kind in ("100", "101")]
    assert refusal(market, market.cancel(settled)) == ("B-TX-16", "original_number")
    market.advance("13:30:01")
    assert refusal(market, request(market, "9777")) == ("B-STR-9", "value_date")
    assert refusal(market, request(market, "9777", value_date="2026-03-11")) == "future"
    market.advance("14:30")
    market.cancel(short[0])
    market.advance("14:30:01")
    assert (market.status(short[0]), refusal(market, market.cancel(short[1]))) == (
        "cancelled",
        ("B-STR-9", "value_date"),
    )


@pytest.mark.rule("B-STR-10")
def test_one_request_a_day_and_quoted_data_must_be_right(market):
    isins = strippable(market)
    assert refusal(market, request(market, "9888", coupon_rate="5.01")) == ("B-STR-10", "coupon_rate")
    assert refusal(market, request(market, "9888", related_isins=isins["C2"])) == (
        "B-STR-10",
        "related_isins",
    )
    market.cancel(request(market, "9888", nominal=200_000))
    assert (
        refusal(
            market, request(market, "9888", coupon_rate="5", related_isins=f"{isins['C1']} {isins['B1']}")
        )
        == "settled"
    )
    market.restart()
    assert refusal(market, request(market, "9777")) == ("B-STR-10", "isin")
    assert refusal(market, request(market, "9888", isins["B1"])) == "settled"


@pytest.mark.rule("B-STR-4")
def test_a_request_can_be_cancelled_while_corporate_actions_is_down(market):
    strippable(market)
    market.down = {"corporate_actions"}
    sent = request(market, "9888")
    market.cancel(sent)
    market.down = set()
    market.pump()
    assert ([n["status"] for n in market.history(sent)], market.holding(A, WHOLE)) == (
        ["waiting", "cancelled"],
        100_000,
    )


@pytest.mark.rule("B-STR-2", "B-STR-3")
def test_units_move_only_between_subsidiaries_whose_cash_and_fees_are_their_parents(market):
    isins = strippable(market, "floating")
    request(market, "9666")
    market.command("fund_cash", participant=B, amount=100)
    units = {"isin": isins["C2"], "nominal": 4}
    market.sale(SUB_A, SUB_B, 4, 70, isins["C2"], quantity_type="UNIT")
    assert (market.holding(SUB_B, isins["C2"]), market.cash(A), market.cash(B)) == (4, 70, 30)
    assert market.send(B, {"query": "invoice", "limit": 1})[-1]["lines"][0]["sender"] == SUB_B
    refused = [
        (market.pair("21", SUB_A, B, **units)[0], ("B-STR-3", "counterparty")),
        (market.pair("21", A, B, **units)[0], ("B-STR-3", "isin")),
        (market.pair("21", SUB_A, SUB_B, isin=WHOLE, nominal=1000)[0], ("B-STR-3", "isin")),
        (market.pair("21", SUB_A, SUB_B, value_date="2026-03-17", **units)[0], ("B-STR-3", "isin")),
        (market.pair("21", SUB_A, SUB_B, **units | {"nominal": "0.5"})[0], ("B-ID-7", "nominal")),
        (market.pair("51", SUB_A, SUB_B, "DB", **units)[0], ("B-STR-3", "code")),
        (
            market.instruct(SUB_A, "22", credit_account=account(SUB_A, "03"), **units),
            ("B-STR-2", "credit_account"),
        ),
    ]
    assert [refusal(market, sent) for sent, _ in refused] == [expected for _, expected in refused]
    market.advance("19:00")
    cash_lines = [line for line in market.notices(B, "statement")[0]["movements"] if line["asset"] == "EUR"]
    assert [line["quantity"] for line in cash_lines] == ["100.00", "-70.00"]
    assert [line["quantity"] for line in market.notices(B, "statement")[-1]["movements"]] == ["4.00"]


@pytest.mark.rule("B-STR-7")
def test_floating_units_convert_when_the_coupon_before_matures_or_when_the_fixing_comes(market):
    isins = strippable(market, "floating")
    request(market, "9666")
    market.advance("2026-03-17 09:00")
    assert (market.holding(SUB_A, isins["C2"]), len(alerts(market, "B-STR-7")), market.cash(A)) == (
        10,
        1,
        5000,
    )
    market.command("fix_rate", isin=WHOLE, period=2, rate="5.355")
    assert [
        market.holding(*key) for key in ((SUB_A, isins["C2"]), (A, isins["C2"]), (SUB_A, isins["C3"]))
    ] == [0, 535.5, 10]


@pytest.mark.rule("B-VAL-7")
def test_a_parametric_coupon_cannot_move_on_the_day_before_it_matures(market):
    isins = strippable(market, "parametric")
    assert refusal(
        market, market.pair("21", A, B, isin=isins["C1"], nominal=1, value_date="2026-03-16")[0]
    ) == ("B-VAL-7", "value_date")


@pytest.mark.rule("B-STR-1", "B-STR-8")
def test_bodies_are_reunited_after_the_coupon_also_within_a_pledge(market):
    isins = strippable(market)
    request(market, "9888", nominal=100_000)
    market.pair("51", A, B, "DB", isin=isins["B1"], nominal=30_000)
    market.pair("21", A, B, isin=isins["C1"], nominal=5000)
    market.advance("2026-03-17 09:00")
    assert (market.cash(A), market.cash(B)) == (0, 5000)
    assert (market.holding(A, WHOLE), contracts(market, B)[0]["collateral"]) == (70_000, {WHOLE: "30000.00"})
    assert {position.asset for position in market.book.ledger.balances} == {WHOLE, "EUR"}


@pytest.mark.rule("B-STR-8", "B-CA-2")
def test_a_body_whose_reunion_is_held_up_still_earns_the_next_coupon(market):
    market.register(WHOLE, rate="12", coupons_per_year=12, issue_date="2026-02-17", maturity="2026-06-17")
    market.command("make_strippable", isin=WHOLE)
    market.hold(A, 100_000, WHOLE)
    request(market, "9888")
    market.advance("2026-04-17 09:00")
    market.command("fund_cash", participant=ISSUER, amount=2000)
    assert (market.holding(A, WHOLE), market.cash(ISSUER)) == (100_000, 0)


@pytest.mark.rule("B-STR-4", "B-VAL-10")
@pytest.mark.parametrize(
    ("kind", "value_date", "closed", "expected"),
    [
        ("fixed", "2026-03-16", "2026-03-16", "cancelled"),
        ("parametric", "2026-03-13", "2026-03-13", "cancelled"),
        ("parametric", "2026-03-13", "2026-03-16", "cancelled"),
        ("fixed", "2026-03-13", "2026-03-13", "settled"),
    ],
)
def test_a_calendar_change_cannot_carry_a_request_past_its_coupon(market, kind, value_date, closed, expected):
    strippable(market, kind)
    if kind == "parametric":
        market.command("fix_rate", isin=WHOLE, period=1, rate="5")
    asked = request(market, "9888", value_date=value_date)
    market.command("set_calendar_day", day=closed, banks_open=False, target2_open=False)
    market.advance("2026-03-17 09:00")
    assert (market.holding(A, WHOLE), market.cash(A)) == (100_000, 5000)
    assert market.status(asked) == expected


@pytest.mark.rule("B-ID-7")
def test_a_stripping_lot_must_be_a_quantity_that_can_be_instructed(market):
    terms = {"kind": "parametric", "currency": "USD", "foreign_lot": "9" * 15, "issue_fx_rate": "2"}
    market.register(WHOLE, **terms, expect=False)
    market.command("make_strippable", isin=WHOLE, expect=False)


@pytest.mark.rule("B-STR-3", "B-MEM-7")
def test_withheld_securities_are_not_sold_into_a_subsidiarys_account(market):
    market.hold(A, 1000)
    market.command("fund_cash", participant=B, amount=990)
    market.command("withhold", participant=A, isin=BOND, amount=1000)
    sale = {"participant": A, "isin": BOND, "nominal": 1000, "amount": 990}
    market.command("sell_withheld", **sale, account=account(SUB_B), expect=False)
    market.command("sell_withheld", **sale, account=account(B))
