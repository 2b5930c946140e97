"""CSV. The delimiter is the one that makes a header of some row near the top."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from bookentry_formats.tables.errors import TableError
from bookentry_formats.tables.header import Names, find_header, records_under
from bookentry_formats.tables.letters import tidy
from bookentry_formats.tables.limits import HEADER_WITHIN_ROWS, MAX_CELL_CHARACTERS
from bookentry_formats.tables.records import Cell, Line, Record

_DELIMITERS = ",;\t|"


def read_delimited(text: str, names: Names) -> Iterator[Record]:
    source = io.StringIO(text, newline="")
    tops = {delimiter: _top(source, delimiter, names) for delimiter in _DELIMITERS}
    delimiter = max(tops, key=lambda each: max(map(names.count_in, tops[each]), default=0))
    header = find_header(tops[delimiter], names)
    if header is None:
        raise names.no_header()
    below: Iterator[Line] = islice(
        _lines(source, delimiter, names, start=header.number, strict=True), 1, None
    )
    if delimiter == ",":
        below = _unsplit(below, header, names)
    return records_under(header, tops[delimiter], below, names)


def _top(source: io.StringIO, delimiter: str, names: Names) -> list[Line]:
    """Read leniently: a title need not be sound CSV, and the delimiter may be the wrong one."""
    top: list[Line] = []
    with suppress(TableError):
        top.extend(islice(_lines(source, delimiter, names, start=1, strict=False), HEADER_WITHIN_ROWS))
    return top


def _lines(source: io.StringIO, delimiter: str, names: Names, *, start: int, strict: bool) -> Iterator[Line]:
    source.seek(0)
    rows = csv.reader(
        islice(source, start - 1, None), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = start
    try:
        for row in rows:
            cells: list[Cell] = [cell and tidy(cell) for cell in row]
            if any(cells):
                yield Line(number, cells)
            number = start + rows.line_num
    except csv.Error as error:
        fault = "a quotation mark is not closed, or text follows the closing one"
        if "limit" in str(error):
            fault = (
                f"a cell has more than {MAX_CELL_CHARACTERS} characters, or a quotation mark is not closed"
            )
        raise TableError(names.path, fault, number) from None


def _unsplit(lines: Iterator[Line], header: Line, names: Names) -> Iterator[Line]:
    """An unquoted 1,000 shifts the cells after it. That shows only in their count if the last is empty."""
    for line in lines:
        if len(line.cells) > len(header.cells):
            fault = f"there are {len(line.cells)} cells under a header of {len(header.cells)}"
            raise TableError(
                names.path, f"{fault}; put quotes around a value that holds a comma", line.number
            )
        yield line
