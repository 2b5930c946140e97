"""The official XSDs, which may not be redistributed: a test that needs them skips without them.

`BOOKENTRY_TEST_SCHEMAS` names a folder that holds `iso20022/` and `sftr/`.
"""

import os
from functools import cache
from pathlib import Path

import pytest

from bookentry_formats.xml_documents import Schemas

SETTING = "BOOKENTRY_TEST_SCHEMAS"
loaded = cache(Schemas)


def schema_folder(family):
    if not (root := os.environ.get(SETTING)):
        pytest.skip(f"{SETTING} does not name a folder of official schemas")
    if not (folder := Path(root) / family).is_dir():
        pytest.skip(f"{SETTING} names {root}, which has no folder {family}")
    return folder


@pytest.fixture
def iso_schemas():
    return loaded(schema_folder("iso20022"))


@pytest.fixture
def sftr_schemas():
    return loaded(schema_folder("sftr"))
