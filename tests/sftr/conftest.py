from contextlib import closing

import pytest

from tests.support.depository import copy_of
from tests.support.schemas import sftr_schemas  # noqa: F401 (a fixture)
from tests.support.sftr import SftrMarket, bond_sftr, cleared_sftr


@pytest.fixture
def m(tmp_path):
    """The bond market on Tuesday 10 March 2026, at 09:00."""
    with closing(copy_of(SftrMarket, bond_sftr, tmp_path)) as market:
        yield market


@pytest.fixture
def cleared(tmp_path):
    """The equities market on that day, at 07:00."""
    with closing(copy_of(SftrMarket, cleared_sftr, tmp_path)) as market:
        yield market
