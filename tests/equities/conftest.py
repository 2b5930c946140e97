from contextlib import ExitStack, closing

import pytest

from tests.support.depository import copy_of
from tests.support.equities import EquitiesMarket, standard_equities


@pytest.fixture
def equities_on(tmp_path):
    """Builds the standard market on some day, with some of the market's figures changed."""
    with ExitStack() as stack:

        def build(start="2026-03-10", **rules):
            settings = {"start": start, "rules": {"equities": rules}}
            market = copy_of(EquitiesMarket, standard_equities, tmp_path / start, **settings)
            return stack.enter_context(closing(market))

        yield build


@pytest.fixture
def m(equities_on):
    """The standard market on Tuesday 10 March 2026, at 07:00."""
    return equities_on()
