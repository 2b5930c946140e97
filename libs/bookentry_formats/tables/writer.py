"""Writes CSV that is safe to open in a spreadsheet.

Text comes from participants, and a spreadsheet runs any cell that starts like a formula. An apostrophe
in front keeps such a cell text. Numbers are written as they are, so that they can still be summed.
"""

import csv
import re
from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal
from enum import Enum
from pathlib import Path

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
# A spreadsheet set up for semicolons or tabs starts a new cell at each of them, whatever our quoting.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[ "]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=\s)')


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Writes UTF-8, a row at a time. None is an empty cell, and a boolean is Y or N."""
    with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(map(_cell, header))
        table.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case Enum():
            return _cell(value.value)
        case bool():
            return "Y" if value else "N"
        case Decimal():
            return format(value, "f")
        case int() | date() | time():
            return str(value)
    # The csv module quotes only the line end that it writes itself.
    text = str(value).replace("\r\n", "\n").replace("\r", "\n")
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub("'", text)
