import shutil
from contextlib import closing

import pytest

from tests.registry.back_office import Office, populate


@pytest.fixture(scope="session")
def populated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("registry")
    populate(Office(folder)).close()
    return folder


@pytest.fixture
def office(populated, tmp_path):
    with closing(Office(shutil.copytree(populated, tmp_path / "data"))) as own:
        yield own


@pytest.fixture(scope="session")
def unchanging(populated, tmp_path_factory):
    """One office, with a trade to analyse, for all the requests that are rejected or only read."""
    with closing(
        Office(shutil.copytree(populated, tmp_path_factory.mktemp("unchanging") / "data"))
    ) as shared:
        shared.trade(1, quantity=500)
        shared.trade(2, confirmed=False)
        yield shared
