from decimal import Decimal

import pytest

from bookentry_contracts.identifiers import greek_isin
from tests.support.depository import BOND, OTHER_BOND, A, B
from tests.support.reading import contracts, legs, position, refusal

END = "2026-03-17"
COLLATERAL = {"pledged_isin": OTHER_BOND, "pledged_nominal": 6000}


@pytest.fixture
def funded(market):
    market.hold(A, 5000)
    market.hold(B, 7000, OTHER_BOND)
    market.command("fund_cash", participant=B, amount=10_000)
    return market


def loan(market, code="41", **fields):
    return market.pair(code, A, B, "PE", **{"isin": BOND, "nominal": 5000} | fields)


@pytest.mark.rule("B-TX-9")
@pytest.mark.parametrize(
    ("interest", "paid"),
    [({"interest_amount": "12.34"}, "12.34"), ({"interest_base": 5_000_000, "interest_rate": 2}, "8333.33")],
)
def test_a_loan_comes_back_with_interest_on_actual_days_over_360(funded, interest, paid):
    loan(funded, end_date="2026-04-09", **interest)
    assert position(funded, B) == (5000, 10_000)
    funded.advance("2026-04-09 08:00")
    assert (position(funded, A), legs(funded, A)) == ((5000, Decimal(paid)), [("48", "settled")])


@pytest.mark.rule("B-TX-9")
@pytest.mark.parametrize(
    ("code", "fields", "field"),
    [
        ("41", {}, "interest_amount"),
        ("41", {"interest_base": 1}, "interest_amount"),
        ("41", {"interest_amount": 1, "interest_base": 1, "interest_rate": 1}, "interest_amount"),
        ("42", {"interest_amount": 1, "pledged_isin": BOND, "pledged_nominal": 1000}, "pledged_isin"),
    ],
)
def test_interest_has_one_form_and_collateral_is_another_security(funded, code, fields, field):
    assert refusal(funded, loan(funded, code, **fields)[0]) == ("B-TX-9", field)


@pytest.mark.rule("B-MAT-2")
def test_both_parties_must_state_interest_in_the_same_form(funded):
    terms = {"isin": BOND, "nominal": 5000, "end_date": END}
    funded.instruct(A, "41", side="P", counterparty=B, interest_amount=0, **terms)
    other = funded.instruct(B, "41", side="E", counterparty=A, interest_base=0, interest_rate=0, **terms)
    assert funded.status(other) == "unmatched"


@pytest.mark.rule("B-TX-9")
def test_collateral_stays_pledged_until_repayment(funded):
    loan(funded, "42", end_date=END, interest_amount=10, **COLLATERAL)
    assert (funded.holding(B, OTHER_BOND), funded.holding(B, OTHER_BOND, "0150")) == (1000, 6000)
    assert contracts(funded, A)[0]["collateral"] == {OTHER_BOND: "6000.00"}
    funded.command("enforce_collateral", sender=A, number=1, expect=False)
    funded.advance(f"{END} 08:00")
    assert (funded.holding(B, OTHER_BOND), funded.holding(B, OTHER_BOND, "0150")) == (7000, 0)


@pytest.fixture
def defaulted(funded):
    loan(funded, "42", end_date=END, interest_base=3600, interest_rate=10, **COLLATERAL)
    funded.pair("21", B, A, isin=BOND, nominal=1000)
    funded.advance(f"{END} 19:00")
    assert (legs(funded, B), funded.holding(B, OTHER_BOND, "0150")) == ([("48", "lapsed")], 6000)
    return funded


@pytest.mark.rule("B-TX-9")
def test_enforcing_an_overdue_loan_hands_its_collateral_to_the_lender(defaulted):
    defaulted.command("enforce_collateral", sender=A, number=1)
    assert (defaulted.holding(A, OTHER_BOND), defaulted.holding(B, OTHER_BOND, "0150")) == (6000, 0)
    assert contracts(defaulted, A) == []


@pytest.mark.rule("B-TX-6", "B-TX-9")
def test_interest_runs_on_to_the_day_on_which_the_leg_is_presented_again(defaulted):
    defaulted.hold(B, 1000)
    defaulted.command("present_again", sender=B, number=1, value_date="2026-03-20")
    defaulted.advance("2026-03-20 08:00")
    assert defaulted.cash(A) == 10


@pytest.mark.rule("B-TX-6")
def test_closing_without_postings_leaves_collateral_pledged_until_released(defaulted):
    defaulted.command("close_contract", sender=A, number=1)
    assert [(c["state"], c["collateral"]) for c in contracts(defaulted, B)] == [
        ("closed", {OTHER_BOND: "6000.00"})
    ]
    defaulted.command("release_collateral", sender=A, number=1)
    assert (defaulted.holding(B, OTHER_BOND), contracts(defaulted, B)) == (7000, [])


@pytest.mark.rule("B-TX-10")
def test_only_the_lender_ends_an_open_ended_loan_and_only_once(funded):
    lender, borrower = loan(funded, interest_base=3600, interest_rate=10)
    fixed, _ = loan(funded, nominal=1000, value_date="2026-03-20", end_date="2026-03-23", interest_amount=1)

    def recall(half):
        return funded.instruct(half[0], "49", original_number=half[1], end_date=END)

    assert (
        refusal(funded, recall(borrower)) == refusal(funded, recall(fixed)) == ("B-TX-10", "original_number")
    )
    funded.cancel(recall(lender))
    assert contracts(funded, A)[0]["state"] == "open"
    ending = recall(lender)
    assert refusal(funded, recall(lender)) == ("B-TX-10", "original_number")
    funded.advance(f"{END} 08:00")
    assert (funded.status(ending), position(funded, A), legs(funded, B)[-1]) == (
        "settled",
        (5000, 7),
        ("49", "settled"),
    )


@pytest.mark.rule("B-TX-10")
def test_an_open_loan_is_closed_on_the_last_business_day_before_maturity(funded):
    funded.register(bill := greek_isin("0099001"), kind="bill", rate=None, maturity="2026-03-16")
    funded.hold(A, 1000, bill)
    loan(funded, isin=bill, nominal=1000, interest_base=3600, interest_rate=10)
    funded.advance("2026-03-12 19:00")
    assert legs(funded, A) == []
    funded.advance("2026-03-13 08:00")
    assert (legs(funded, A), position(funded, A, bill)) == ([("48", "settled")], (1000, 3))


def swap(market, beneficiaries="EC", **others):
    ours = {"isin": BOND, "nominal": 5000, "received_isin": OTHER_BOND, "received_nominal": 6000}
    theirs = {"isin": OTHER_BOND, "nominal": 6000, "received_isin": BOND, "received_nominal": 5000} | others
    common = {"end_date": END, "swap_amount": 25}
    market.instruct(A, "60", counterparty=B, swap_beneficiary=beneficiaries[0], **ours | common)
    return market.instruct(B, "60", counterparty=A, swap_beneficiary=beneficiaries[1], **common | theirs)


@pytest.mark.rule("B-TX-8")
def test_a_swap_exchanges_both_ways_and_pays_its_fee_at_the_end(funded):
    swap(funded)
    assert (position(funded, A, OTHER_BOND), position(funded, B)) == ((6000, 0), (5000, 10_000))
    funded.advance(f"{END} 08:00")
    assert (position(funded, A), position(funded, B, OTHER_BOND)) == ((5000, 25), (7000, 9975))
    assert legs(funded, A) == [("61", "settled")]


@pytest.mark.rule("B-MAT-2", "B-TX-8")
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"beneficiaries": "EE"}, "unmatched"),
        ({"received_nominal": 4000}, "unmatched"),
        ({"swap_amount": 28}, "settled"),
        ({"swap_amount": None}, ("B-TX-8", "swap_amount")),
        ({"received_isin": OTHER_BOND}, ("B-TX-8", "received_isin")),
    ],
)
def test_the_halves_of_a_swap_mirror_each_other(funded, fields, expected):
    assert refusal(funded, swap(funded, **fields)) == expected
