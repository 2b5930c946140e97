from decimal import Decimal

import pytest

from tests.support.depository import BOND, A, B, C
from tests.support.reading import alerts, contracts, legs, position, refusal

END = "2026-03-17"


@pytest.fixture
def funded(market):
    market.hold(A, 9000)
    market.command("fund_cash", participant=A, amount=100)
    market.command("fund_cash", participant=B, amount=9000)
    return market


def repo(market, code="70", **fields):
    terms = {"isin": BOND, "nominal": 5000, "amount": 5000, "end_date": END, "end_amount": 5010}
    return market.pair(code, A, B, **terms | fields)


def margin(market, halves, buyers_side, cash="D", end_cash="C", **fields):
    """From the original buyer's point of view."""
    mirror = {"A": "V", "V": "A", "D": "C", "C": "D", None: None}
    sent = []
    for (sender, number), flip in zip(halves, (mirror.get, lambda same: same), strict=True):
        own = {
            "side": flip(buyers_side),
            "amount_direction": flip(cash),
            "end_amount_direction": flip(end_cash),
        }
        sent.append(market.instruct(sender, "75", original_number=number, **own | fields))
    return sent


@pytest.mark.rule("B-TX-5", "B-TX-6")
@pytest.mark.parametrize(("code", "closing"), [("70", "71"), ("78", "79")])
def test_it_opens_and_closes_by_itself_across_a_restart(funded, code, closing):
    seller, _ = repo(funded, code)
    assert (position(funded, A), position(funded, B)) == ((4000, 5100), (5000, 4000))
    (listed,) = contracts(funded, A)
    assert (listed["number"], listed["counterparty"], listed["end_date"]) == (1, B, END)
    assert [entry["quantity"] for entry in listed["closing"]] == ["5000.00", "-5010.00"]
    assert contracts(funded, C) == []
    funded.advance("2026-03-16 19:00")
    funded.restart()
    assert legs(funded, A) == [(closing, "future")]
    funded.advance(f"{END} 19:00")
    assert (position(funded, A), position(funded, B)) == ((9000, 90), (0, 9010))
    assert (legs(funded, B), funded.status(seller), contracts(funded, A)) == (
        [(closing, "settled")],
        "settled",
        [],
    )
    assert {line["code"] for line in funded.notices(A, "statement")[-1]["movements"]} == {closing}


@pytest.mark.rule("B-TX-6")
def test_no_closing_leg_exists_unless_the_opening_leg_settles(market):
    repo(market)
    market.advance(f"{END} 19:00")
    assert (legs(market, A), contracts(market, A)) == ([], [])


@pytest.mark.rule("B-TX-6", "B-VAL-8")
def test_a_same_day_end_settles_at_its_time(funded):
    repo(funded, end_date="2026-03-10", end_time="14:00:00")
    funded.advance("13:59")
    assert funded.holding(B) == 5000
    funded.advance("14:00")
    assert funded.holding(B) == 0


@pytest.mark.rule("B-VAL-8", "B-VAL-10")
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"end_date": None}, ("B-VAL-1", "end_date")),
        ({"end_date": "2026-03-09"}, ("B-VAL-8", "end_date")),
        ({"end_date": "2026-03-10"}, ("B-VAL-8", "end_date")),
        ({"end_date": "2026-03-10", "end_time": "08:00:00"}, ("B-VAL-8", "end_date")),
        (
            {"end_date": "2026-03-10", "value_time": "11:00:00", "end_time": "11:00:00"},
            ("B-VAL-8", "end_date"),
        ),
        ({"end_date": "2026-03-14"}, ("B-VAL-8", "end_date")),
        ({"end_date": "2034-06-15"}, ("B-VAL-8", "end_date")),
        ({"end_time": "19:00:01"}, ("B-VAL-8", "end_time")),
        ({"end_date": "2026-03-25"}, ("B-VAL-10", "end_date")),
        ({"end_date": "2034-06-14"}, "settled"),
    ],
)
def test_the_end_must_be_an_open_day_between_the_start_and_maturity(funded, fields, expected):
    assert refusal(funded, repo(funded, **fields)[0]) == expected


@pytest.mark.rule("B-MAT-2", "B-MAT-3")
def test_the_end_amount_has_its_own_tolerance_and_the_lower_is_booked(funded):
    terms = {"isin": BOND, "nominal": 5000, "amount": 5000, "end_date": END}
    funded.instruct(A, "70", side="V", counterparty=B, end_amount="5013.00", **terms)
    far = funded.instruct(B, "70", side="A", counterparty=A, end_amount="5009.99", **terms)
    assert funded.last(far)["differences"][0]["field"] == "end_amount"
    funded.instruct(B, "70", side="A", counterparty=A, end_amount="5010.00", **terms)
    assert contracts(funded, B)[0]["closing"][1]["quantity"] == "5010.00"


@pytest.mark.rule("B-TX-6", "B-TX-16")
def test_a_closing_leg_cannot_be_cancelled(funded):
    assert [refusal(funded, funded.cancel(half)) for half in repo(funded)] == [
        ("B-TX-16", "original_number")
    ] * 2
    assert legs(funded, A) == [("71", "future")]


@pytest.fixture
def overdue(funded):
    repo(funded)
    funded.command("present_again", sender=A, number=1, expect=False)
    funded.command("withdraw_cash", participant=A, amount=5100)
    funded.advance(f"{END} 19:00")
    return funded


@pytest.mark.rule("B-TX-6")
def test_an_overdue_contract_can_be_presented_again(overdue):
    assert (contracts(overdue, B)[0]["state"], len(alerts(overdue, "B-TX-6"))) == ("overdue", 1)
    overdue.command("present_again", sender=A, number=1, value_date=END, expect=False)
    overdue.command("present_again", sender=A, number=1)
    overdue.command("fund_cash", participant=A, amount=5010 + 300)  # and the penalty
    overdue.advance("2026-03-18 08:00")
    assert (legs(overdue, A), position(overdue, A)) == ([("71", "cancelled"), ("71", "settled")], (9000, 0))


@pytest.mark.rule("B-TX-6")
def test_an_overdue_contract_can_be_closed_without_postings(overdue):
    overdue.command("close_contract", transaction="20260310-1")
    assert (contracts(overdue, A), position(overdue, B)) == ([], (5000, 4000))


@pytest.mark.rule("B-TX-7")
@pytest.mark.parametrize(
    ("side", "cash", "end_cash", "buyer_holds", "closing"),
    [
        ("A", "D", "C", (6000, 2999), ["-6000.00", "6012.00"]),
        ("V", "C", "D", (4000, 5001), ["-4000.00", "4008.00"]),
    ],
)
def test_a_margin_moves_increments_and_changes_the_closing_leg(
    funded, side, cash, end_cash, buyer_holds, closing
):
    halves = repo(funded)
    margin(
        funded,
        halves,
        side,
        cash,
        end_cash,
        value_date="2026-03-12",
        nominal=1000,
        amount=1001,
        end_amount=1002,
    )
    assert [entry["quantity"] for entry in contracts(funded, B)[0]["closing"]] == ["-5000.00", "5010.00"]
    funded.advance("2026-03-12 08:00")
    assert position(funded, B) == buyer_holds
    assert [entry["quantity"] for entry in funded.notices(B, "leg")[-1]["entries"]] == closing
    funded.advance(f"{END} 08:00")
    assert position(funded, B) == (0, buyer_holds[1] + Decimal(closing[1]))


@pytest.mark.rule("B-TX-7", "B-VAL-9")
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"value_date": "2026-03-10"}, ("B-TX-7", "value_date")),
        ({"value_date": END}, ("B-TX-7", "value_date")),
        ({"nominal": 5000}, ("B-TX-7", "nominal")),
        ({"end_amount": "5010.01"}, ("B-TX-7", "end_amount")),
        ({"amount": 1, "amount_direction": None}, ("B-TX-7", "amount_direction")),
        ({"counterparty": C}, ("B-VAL-9", "counterparty")),
        ({"end_amount": 5010}, "future"),
    ],
)
def test_a_margin_must_fit_its_contract(funded, fields, expected):
    sent = margin(
        funded, repo(funded), "V", "C", "D", **{"value_date": "2026-03-12", "nominal": 1000} | fields
    )
    assert [refusal(funded, half) for half in sent] == [expected] * 2


@pytest.mark.rule("B-TX-7")
def test_margins_that_together_exceed_the_contract_do_not_both_settle(funded):
    halves = repo(funded)
    funded.hold(B, 5000)
    sent = [margin(funded, halves, "V", value_date="2026-03-12", nominal=3000)[0] for _ in range(2)]
    funded.advance("2026-03-12 08:00")
    assert [funded.status(half) for half in sent] == ["settled", "cancelled"]


@pytest.mark.rule("B-MAT-2")
def test_margins_match_only_if_they_lead_to_the_same_contract(funded):
    (seller, _), (_, buyer) = repo(funded, nominal=2000, amount=1), repo(funded, nominal=2000, amount=1)
    sent = margin(funded, (seller, buyer), "A", value_date="2026-03-12", nominal=1000)
    assert funded.last(sent[1])["differences"][0]["field"] == "original_number"


@pytest.mark.rule("B-VAL-9")
def test_a_missing_foreign_unsuitable_or_finished_original_is_rejected_with_that_reason(funded):
    def reason(sender, number):
        fields = {"side": "V", "nominal": 1000, "value_date": "2026-03-12"}
        last = funded.last(funded.instruct(sender, "75", original_number=number, **fields))
        assert (last["status"], last["rule"]) == ("rejected", "B-VAL-9")
        return last["reason"]

    cancelled = repo(funded, value_date="2026-03-11")
    for half in cancelled:
        funded.cancel(half)
    terms = {"isin": BOND, "nominal": 1000, "amount": 1, "end_date": END, "end_amount": 1}
    lone = funded.instruct(A, "70", side="V", counterparty=C, **terms)
    sale, _ = funded.sale(A, B, 1000, 1)
    before = dict(funded.book.ledger.balances)
    assert "is not an instruction that 0001 gave" in reason(A, 777)
    assert "is not an instruction that 0067 gave" in reason(C, cancelled[0][1])
    assert "has code 10, not 70 or 78" in reason(*sale)
    assert "has not been matched" in reason(*lone)
    assert "finished" in reason(*cancelled[0])
    assert dict(funded.book.ledger.balances) == before
