"""Projected shortfalls at the cut-off, and the late business that may cover them."""

import pytest

from tests.support.depository import BOND, OTHER_BOND, A, B, C, account

pytestmark = pytest.mark.rule("B-AUC-1", "B-VAL-11")
TERMS = {"isin": BOND, "nominal": 2000}
TOO_LATE = ("rejected", "B-VAL-11")


@pytest.fixture
def delivery(market):
    """A owes B 3,000 and holds 1,000. C has enough to lend."""
    market.hold(A, 1000)
    market.hold(C, 9000)
    return market.pair("21", A, B, isin=BOND, nominal=3000)[0]


def outcome(market, instruction):
    return market.status(instruction), market.last(instruction).get("rule")


def test_at_the_cut_off_only_a_participant_short_on_a_net_basis_is_told(market, delivery):
    market.pair("21", B, C, isin=BOND, nominal=3000)
    market.sale(C, B, 1000, 990)
    market.advance("15:29:59")
    assert market.notices(A, "shortfall") == []
    market.advance("15:30")
    (notice,) = market.notices(A, "shortfall")
    assert notice["short"] == [{"participant": A, "asset": BOND, "account": account(A), "missing": "2000.00"}]
    assert market.notices(B, "shortfall") == market.notices(C, "shortfall") == []


@pytest.mark.rule("B-SET-10")
@pytest.mark.parametrize(("first", "second", "sides"), [(C, A, "VA"), (A, C, "AV")])
def test_either_half_of_a_cover_may_come_first_and_the_usual_retries_follow(
    market, delivery, first, second, sides
):
    market.advance("15:59:59")
    market.restart()
    cover, _ = market.pair("21", first, second, sides, **TERMS)
    assert (market.last(cover)["procedure"], market.last(delivery)["procedure"]) == ("gross", "retry")


def test_a_participant_may_cover_from_another_of_its_accounts_until_it_is_no_longer_short(market, delivery):
    market.hold(A, 4000, kind="100")
    market.advance("15:45")
    transfer = {"account": account(A, "100"), "credit_account": account(A), **TERMS}
    market.instruct(A, "22", **transfer)
    assert market.status(delivery) == "settled"
    assert outcome(market, market.instruct(A, "22", **transfer)) == TOO_LATE


@pytest.mark.rule("B-VAL-4")
@pytest.mark.usefixtures("delivery")
def test_late_business_that_does_not_credit_the_short_account_in_that_isin_is_rejected(market):
    market.advance("15:45")
    late = [
        *market.pair("21", C, B, **TERMS),
        *market.pair("21", C, A, isin=OTHER_BOND, nominal=2000),
        *market.pair("21", A, C, isin=BOND, nominal=1000),
        market.instruct(C, "21", side="V", counterparty=A, **TERMS),
        market.instruct(A, "21", side="A", counterparty=C, account=account(A, "100"), **TERMS),
    ]
    assert [outcome(market, one) for one in late] == [TOO_LATE] * 8
    assert (market.holding(A), market.holding(C)) == (1000, 9000)
    again = market.instruct(C, "21", side="V", counterparty=A, number=late[0][1], **TERMS)
    assert outcome(market, again) == ("rejected", "B-VAL-4")


def test_no_cover_is_taken_after_1600(market, delivery):
    market.advance("16:00:01")
    assert [outcome(market, one) for one in market.pair("21", C, A, **TERMS)] == [TOO_LATE] * 2
    assert market.status(delivery) == "pending"


def test_after_a_late_half_that_covers_nothing_both_parties_can_instruct_a_real_cover(market, delivery):
    punctual = market.instruct(C, "21", side="V", counterparty=A, **TERMS)
    market.advance("15:45")
    wrong_account = market.instruct(A, "21", side="A", counterparty=C, account=account(A, "100"), **TERMS)
    assert (outcome(market, wrong_account), market.status(punctual)) == (TOO_LATE, "lapsed")
    market.pair("21", C, A, **TERMS)
    assert market.status(delivery) == "settled"


@pytest.mark.rule("B-SET-2")
def test_a_half_rejected_as_late_never_settles(market):
    market.hold(A, 2000)
    market.advance("15:45")
    late = market.instruct(A, "21", side="V", counterparty=B, **TERMS)
    assert outcome(market, late) == TOO_LATE
    ccbm = market.instruction(B, "21", side="A", counterparty=A, **TERMS)
    market.send("operator", {"command": "submit", "instruction": ccbm, "priority": 1})
    assert (market.status(late), market.holding(A)) == ("rejected", 2000)
