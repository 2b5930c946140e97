from decimal import Decimal

import pytest

from bookentry_settlement.auction.allocation import Need, accept, pair, ration
from bookentry_settlement.auction.state import Bid


def bids(*offers):
    return [Bid(name, "ISIN", Decimal(nominal), Decimal(rate)) for name, nominal, rate in offers]


@pytest.mark.rule("B-AUC-3")
@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        (0, []),
        (3, [("high", 3)]),
        (7, [("high", 4), ("early", 3)]),
        (99, [("high", 4), ("early", 5), ("late", 5), ("low", 9)]),
    ],
)
def test_offers_are_taken_by_descending_rate_then_arrival_and_the_last_in_part(wanted, expected):
    offers = bids(("low", 9, "-1"), ("early", 5, "1"), ("high", 4, "2"), ("late", 5, "1"))
    assert [(bid.account, bid.nominal) for bid in accept(offers, wanted)] == expected


@pytest.mark.rule("B-AUC-4")
@pytest.mark.parametrize(
    ("offered", "holdings", "expected"),
    [
        (99, {"x": 0, "y": 0}, {"x": 12, "y": 5, "open": 4}),
        (8, {"x": 0, "y": 0}, {"y": 5, "x": 2, "open": 1}),  # the 10 and the 3 do not fit
        (8, {"x": 3, "y": 0}, {"x": 7, "open": 1}),  # the 10 needs only 7
        (0, {"x": 3, "y": 0}, {}),
    ],
)
def test_each_need_is_met_in_full_or_skipped_deliveries_first(offered, holdings, expected):
    deliveries = [Need("x", 10), Need("y", 5), Need("x", 2)]
    assert ration(offered, deliveries, holdings, [Need("open", 3), Need("open", 1)]) == expected


@pytest.mark.rule("B-AUC-6")
def test_offers_are_split_between_receivers_without_a_remainder():
    parts = pair({"x": 6, "y": 3}, bids(("p", 4, 2), ("q", 5, 1)))
    assert [(to, bid.account, bid.nominal) for to, bid in parts] == [
        ("x", "p", 4),
        ("x", "q", 2),
        ("y", "q", 3),
    ]
