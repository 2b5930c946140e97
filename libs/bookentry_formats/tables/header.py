"""Finds the header of a grid, and gives each cell below it the name of its column.

The header is the row near the top that names the most known columns. What stands above it is a title,
and a last row labelled as a total is no data either.
"""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from bookentry_formats.tables.columns import NUMERIC, Columns, Kind
from bookentry_formats.tables.errors import TableError
from bookentry_formats.tables.letters import name_key, unaccented
from bookentry_formats.tables.limits import HEADER_WITHIN_ROWS, MAX_COLUMNS
from bookentry_formats.tables.records import Cell, Line, Record

_TOTAL_LABELS = ("total", "totals", "grand total", "sum", "συνολο", "συνολα")


class Names:
    """The known column names, however one file spells them."""

    def __init__(self, path: Path, columns: Columns) -> None:
        self.path = path
        self.columns = columns
        self._by_key = {name_key(name): name for name in columns}

    def count_in(self, line: Line) -> int:
        return len({name_key(str(cell)) for cell in line.cells[:MAX_COLUMNS]} & self._by_key.keys())

    def resolve(self, line: int, spellings: Sequence[Cell]) -> list[str]:
        """The name of each column, or "" where it has none."""
        if any(spellings[MAX_COLUMNS:]):
            raise TableError(self.path, f"there are more than {MAX_COLUMNS} columns", line)
        names = [self._known(line, str(spelling)) if spelling else "" for spelling in spellings[:MAX_COLUMNS]]
        for name in names:
            if name and names.count(name) > 1:
                raise TableError(self.path, "this column appears twice; keep one", line, name)
        return names

    def _known(self, line: int, spelling: str) -> str:
        key = name_key(spelling)
        if key in self._by_key:
            return self._by_key[key]
        if nearest := get_close_matches(key[:100], self._by_key, n=1):
            advice = f"did you mean {self._by_key[nearest[0]]}?"
        else:
            advice = f"remove it, or use one of {', '.join(sorted(self.columns))}"
        raise TableError(self.path, f"there is no such column; {advice}", line, spelling)

    def no_header(self) -> TableError:
        fault = f"none of the first {HEADER_WITHIN_ROWS} rows is a header"
        return TableError(self.path, f"{fault}; the columns are {', '.join(sorted(self.columns))}")


def find_header(top: Sequence[Line], names: Names) -> Line | None:
    header = max(top, key=names.count_in, default=None)
    return header if header and names.count_in(header) else None


def records_under(header: Line, top: Sequence[Line], below: Iterable[Line], names: Names) -> Iterator[Record]:
    columns = names.resolve(header.number, header.cells)
    for line in top[: top.index(header)]:
        if _looks_like_data(line, columns, names.columns):
            fault = f"this looks like data, but stands above the header in row {header.number}; move it below"
            raise TableError(names.path, fault, line.number)
    for line in below:
        # Exports that were joined, or printed by the page, repeat their header.
        if line.cells != header.cells:
            yield Record(line.number, dict(_named_cells(line, columns, names.path)))


def is_total(record: Record, columns: Columns) -> bool:
    """The label comes first: in a column where it could not be a value, or with nothing but sums after it."""
    cells, kinds = list(record.cells.values()), [columns[name].kind for name in record.cells]
    if not cells or unaccented(str(cells[0])).rstrip(":") not in _TOTAL_LABELS:
        return False
    return kinds[0] is not Kind.TEXT or (len(kinds) > 1 and set(kinds[1:]) <= {Kind.WHOLE, Kind.DECIMAL})


def _looks_like_data(line: Line, names: list[str], columns: Columns) -> bool:
    """Sorting a sheet together with its header leaves rows above it, which must not be lost as a title."""
    filled = [
        (columns[name], str(cell)) for name, cell in zip(names, line.cells, strict=False) if name and cell
    ]
    numbers = [text for column, text in filled if column.kind in NUMERIC]
    return len(filled) > 2 and bool(numbers) and all(text[0].isdigit() for text in numbers)


def _named_cells(line: Line, names: list[str], path: Path) -> Iterator[tuple[str, Cell]]:
    for index, cell in enumerate(line.cells):
        if not cell:
            continue
        if index >= len(names) or not names[index]:
            fault = "stands in a column without a name; name the column, or remove the cell"
            raise TableError(path, fault, line.number, str(index + 1), cell)
        yield names[index], cell
