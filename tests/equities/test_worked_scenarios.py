"""The eight worked scenarios, through the services as processes on a real Redis."""

import pytest

from tests.equities.worked_scenarios import SCENARIOS
from tests.support.equities import standard_equities
from tests.support.live_equities import live_equities

CASES = [
    pytest.param(*each[:3], id=each[0].__name__, marks=pytest.mark.rule(*each[3].split()))
    for each in SCENARIOS
]


@pytest.mark.parametrize(("scenario", "start", "rules"), CASES)
def test_in_one_process(equities_on, scenario, start, rules):
    market = equities_on(start, **rules)
    scenario(market)
    assert market.equities_verify()


@pytest.mark.long
@pytest.mark.parametrize(("scenario", "start", "rules"), CASES)
def test_on_real_servers(tmp_path, scenario, start, rules):
    with live_equities(tmp_path, start=start, **rules) as market:
        scenario(standard_equities(market))
        assert market.equities_verify()
