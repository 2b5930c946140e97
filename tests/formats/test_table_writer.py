"""Written text cannot become a formula, and written numbers stay numbers."""

import csv
from datetime import date, datetime
from decimal import Decimal

import pytest

from bookentry_contracts.codes import Priority, Status
from bookentry_formats.tables import write_csv


@pytest.mark.parametrize(
    ("value", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+30 210", "'+30 210"),
        ("-2+3", "'-2+3"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("  =1+1", "'  =1+1"),
        ("\t=1+1", "'\t'=1+1"),
        ("a;=1+1", "a;'=1+1"),
        ("a\r=1+1", "a\n'=1+1"),
        ("a = b, c", "a = b, c"),
        ("Τράπεζα", "Τράπεζα"),
        ("0007", "0007"),
        ("-12.50", "-12.50"),
        (Decimal("-12.50"), "-12.50"),
        (Decimal("1E+6"), "1000000"),
        (-3, "-3"),
        (None, ""),
        (True, "Y"),
        (Status.SETTLED, "settled"),
        (Priority.ECB, "3"),
        (date(2026, 3, 10), "2026-03-10"),
        (datetime(2026, 3, 10, 9), "2026-03-10 09:00:00"),
    ],
)
def test_a_cell_is_written_as(tmp_path, value, written):
    write_csv(tmp_path / "out.csv", ["key", "=value"], iter([("k", value)]))
    with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file)) == [["key", "'=value"], ["k", written]]
