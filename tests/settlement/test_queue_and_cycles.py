"""Worked examples of ranking, retries and netting. They hold the naive model to the rulebook too."""

from datetime import datetime, time

import pytest

from bookentry_contracts.codes import Phase
from tests.settlement.twin import Twin
from tests.support.depository import OTHER_BOND, A, B, C

D = "0002"


def today(hour, minute=0):
    return datetime(2026, 3, 10, hour, minute)


@pytest.fixture
def day():
    twin = Twin(today(0))
    twin.begin(Phase.OPEN, today(8))
    return twin


def settled(twin):
    return [(int(name.split("-")[1]), procedure) for name, procedure in twin.settlements]


def statuses(twin):
    return list(twin.statuses.values())


@pytest.mark.rule("B-SET-3")
def test_transactions_due_together_go_by_priority_class_then_number(day):
    day.hold(A, 100)
    for priority in (7, 6, 5, 4, 3, 2, 1, 7, 3):
        day.trade(A, B, 1, priority=priority, at=time(10))
    day.reach(today(10))
    assert [number for number, _ in settled(day)] == [7, 6, 5, 9, 4, 3, 2, 1, 8]


@pytest.mark.rule("B-SET-4")
def test_after_a_failure_only_ccbm_keeps_its_priority(day):
    for priority in (7, 6, 5, 4, 3, 2, 1):
        day.trade(A, B, 1, priority=priority)
    day.hold(A, 100)
    assert [number for number, _ in settled(day)] == [7, 1, 2, 3, 4, 5, 6]


@pytest.mark.rule("B-SET-5")
@pytest.mark.parametrize(
    ("nominal", "amount", "status"), [(10, 20, "settled"), (11, 20, "pending"), (10, 21, "pending")]
)
def test_gross_settlement_needs_both_legs_in_full(day, nominal, amount, status):
    day.hold(A, 10)
    day.fund(B, 20)
    day.trade(A, B, nominal, amount)
    assert statuses(day) == [status]


@pytest.mark.rule("B-SET-5", "B-SET-6")
def test_a_failure_reserves_nothing_and_blocks_no_later_transaction(day):
    day.hold(A, 10)
    day.trade(A, B, 10, 20)
    day.trade(A, C, 10)
    assert statuses(day) == ["pending", "settled"]


@pytest.mark.rule("B-SET-6")
def test_a_pass_carries_on_after_a_success_and_only_then_starts_again(day):
    day.hold(D, 2)
    for seller, buyer, nominal in [(B, C, 1), (A, B, 2), (B, C, 1), (B, C, 1), (D, A, 2)]:
        day.trade(seller, buyer, nominal)
    assert settled(day) == [(5, "gross"), (2, "retry"), (3, "retry"), (4, "retry")]
    day.hold(B, 1)
    assert settled(day)[-1] == (1, "retry")


@pytest.mark.rule("B-SET-6")
def test_retries_finish_before_the_next_arrival_is_tried(day):
    day.hold(A, 1)
    day.trade(B, C, 1)
    day.trade(A, B, 1, at=time(10))
    day.trade(B, D, 1, at=time(10))
    day.reach(today(10))
    assert statuses(day) == ["settled", "settled", "pending"]


@pytest.mark.rule("B-SET-1", "B-SET-3", "B-SET-8")
def test_the_opening_cycle_nets_all_that_is_due_and_drops_from_the_bottom_of_the_ranking():
    day = Twin(today(0))
    day.hold(C, 1)
    day.trade(A, B, 5, 5)
    day.trade(B, A, 5, 5, at=time(8))
    day.trade(C, D, 1)
    day.trade(C, D, 1, priority=5)
    day.trade(C, D, 1, priority=1, at=time(8, 1))
    day.begin(Phase.OPEN, today(8))
    assert statuses(day) == ["settled", "settled", "pending", "settled", "future"]
    assert {procedure for _, procedure in settled(day)} == {"opening_cycle"}


@pytest.mark.rule("B-SET-9")
def test_a_cycle_drops_only_debtors_of_negative_positions_one_at_a_time(day):
    for seller, buyer in [(A, B), (B, A), (A, C), (C, D)]:
        day.trade(seller, buyer, 5)
    day.trade(C, D, 5, isin=OTHER_BOND)
    day.trade(D, C, 5, isin=OTHER_BOND)
    day.cycle()
    assert settled(day) == [(1, "cycle"), (2, "cycle"), (5, "cycle"), (6, "cycle")]


@pytest.mark.rule("B-SET-9")
def test_one_unfunded_payer_fails_all_cash_business_and_the_transfers_that_relied_on_it(day):
    day.trade(A, B, 5, 10)
    day.trade(B, A, 5)
    day.trade(C, D, 5, 10)
    day.trade(D, C, 5, 10)
    day.trade(C, D, 5, isin=OTHER_BOND)
    day.trade(D, C, 5, isin=OTHER_BOND)
    day.fund(B, 9)
    day.cycle()
    assert statuses(day) == ["pending"] * 4 + ["settled"] * 2
    day.fund(B, 1)
    day.cycle()
    assert statuses(day) == ["settled"] * 6


@pytest.mark.rule("B-SET-10", "B-SET-12")
def test_the_final_cycle_cancels_for_cash_and_leaves_what_lacks_securities_to_lapse(day):
    day.hold(A, 1)
    day.trade(A, B, 5, 10, isin=OTHER_BOND)
    day.trade(B, A, 5, 10, isin=OTHER_BOND)
    day.trade(A, B, 1, 11)
    day.trade(B, C, 1)
    day.trade(D, C, 1, 10)
    day.begin(Phase.COVER, today(15, 30))
    assert statuses(day) == ["pending"] * 5
    day.begin(Phase.SPECIAL_HOURS, today(16, 45))
    assert statuses(day) == ["settled", "settled", "cancelled", "pending", "pending"]
    day.begin(Phase.CLOSED, today(19))
    assert statuses(day) == ["settled", "settled", "cancelled", "lapsed", "lapsed"]


@pytest.mark.rule("B-SET-10", "B-SET-11")
def test_after_the_final_cycle_a_transaction_gets_one_gross_attempt_and_nothing_is_retried(day):
    day.trade(A, B, 1)
    day.trade(A, C, 1, at=time(17))
    day.begin(Phase.SPECIAL_HOURS, today(16, 45))
    day.trade(A, D, 1, priority=1)
    day.hold(A, 10)
    day.reach(today(17))
    assert statuses(day) == ["pending", "settled", "pending"]
