"""What the three member files have in common: UTF-8, `;`, one header row, and columns read by position.

The form is prescribed, so nothing is guessed: a file in another form is refused with the way to mend it.
A row notes its faults and goes on, so that one upload shows them all.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import chain

from bookentry_contracts.refusals import shown
from bookentry_contracts.sftr.notices import LineFault
from bookentry_formats.sftr.faults import MOST_FAULTS, FaultyFileError, faulty
from bookentry_formats.sftr.fields import FORMATS
from bookentry_formats.tables.letters import latin_capitals, tidy

MOST_ROWS = 50_000
_LONGEST_NAME = 45
#: An account, a code, a date or an LEI. No heading looks like one.
_DATA = re.compile("[0-9-]{3,}|[A-Z0-9]{18}[0-9]{2}")


@dataclass(frozen=True)
class Layout:
    rule: str
    columns: Sequence[str]


@dataclass
class Row:
    """Columns count from 1. A reader returns "" for a cell that is empty or faulty."""

    layout: Layout
    line: int
    cells: Sequence[str]
    #: Of the whole file.
    faults: list[LineFault]
    sound: bool = True

    def cell(self, column: int) -> str:
        return self.cells[column - 1] if column <= len(self.cells) else ""

    def fault(self, column: int, words: str, rule: str | None = None) -> None:
        reason = " ".join(filter(None, (self.layout.columns[column - 1], shown(self.cell(column)), words)))
        self.faults.append(
            LineFault(line=self.line, column=column, rule=rule or self.layout.rule, reason=reason)
        )
        self.sound = False

    def read(self, column: int, pattern: str, expected: str, *, keep_case: bool = False) -> str:
        """A cell that must be there. Greek letters that look Latin are read as Latin."""
        text = "".join(c if keep_case and c.isascii() else latin_capitals(c) for c in self.cell(column))
        if re.fullmatch(pattern, text):
            return text
        self.fault(column, f"is not {expected}" if text else f"is missing: give {expected}")
        return ""

    def choice(self, column: int, *codes: str) -> str:
        return self.read(column, "|".join(codes), f"{', '.join(codes[:-1])} or {codes[-1]}")

    def empty(self, column: int, when: str) -> str:
        if self.cell(column):
            self.fault(column, f"must be empty {when}")
        return ""

    def lei(self, column: int) -> str:
        lei = self.read(column, "[A-Z0-9]{18}[0-9]{2}", "an LEI of 20 letters and digits")
        if lei and not FORMATS["1.3"].allows(lei):
            self.fault(column, "has wrong check digits", "T-GEN-06")
        return lei

    def name(self, column: int) -> str:
        name = self.cell(column)
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            self.fault(column, f"is not up to {_LONGEST_NAME} printable characters" if name else "is missing")
        return name

    def day(self, column: int) -> date | None:
        if text := self.read(column, "20[0-9]{2}-[0-9]{2}-[0-9]{2}", "a date like 2026-03-10"):
            with suppress(ValueError):
                return date.fromisoformat(text)
            self.fault(column, "is not in the calendar")
        return None


def _decoded(content: bytes, rule: str) -> str:
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\0" in content[:10]:
        raise faulty(rule, "the file is a workbook, or UTF-16: save it as CSV in UTF-8", 1)
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        reason = f"byte 0x{content[error.start]:02X} is not UTF-8: save the file as CSV in UTF-8"
        raise faulty(rule, reason, content.count(b"\n", 0, error.start) + 1) from None


def _filled_lines(text: str, rule: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=";", skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if any(cells) and any(tidied := [tidy(cell) for cell in cells]):
                yield line, tidied
            line = reader.line_num + 1
    except csv.Error:
        raise faulty(rule, "a quotation mark is out of place, or a value is far too long", line) from None


def _below_header(content: bytes, rule: str) -> Iterator[tuple[int, list[str]]]:
    """The header's words are free, but a row of data must not be skipped in its place."""
    lines = _filled_lines(_decoded(content, rule), rule)
    line, header = next(lines, (0, []))
    if header == ["sep=", ""]:  # a spreadsheet's note of the separator
        line, header = next(lines, (0, []))
    if any(map(_DATA.fullmatch, header)):
        raise faulty(rule, "the first row holds data: put a header row above it", line)
    line, first = next(lines, (0, []))
    if not first:
        raise faulty(rule, "the file has no rows below its header")
    if len(first) == 1:
        raise faulty(rule, "the columns must be separated by ;, with only the header above them", line)
    if not re.search("[0-9]", "".join(first)):
        raise faulty(rule, "this looks like a heading: only one row may come above the data", line)
    return chain([(line, first)], lines)


def read_rows(content: bytes, layout: Layout) -> Iterator[Row]:
    """Raises `FaultyFileError`, at the latest after the last row, if any row has been given a fault."""
    rule, width = layout.rule, len(layout.columns)
    faults: list[LineFault] = []
    for count, (line, cells) in enumerate(_below_header(content, rule), start=1):
        if count > MOST_ROWS:
            raise faulty(rule, f"the file has more than {MOST_ROWS} rows: split it", line)
        if any(cells[width:]):
            reason = f"the row has more than {width} columns: put a value that holds ; in double quotes"
            faults.append(LineFault(line=line, column=width + 1, rule=rule, reason=reason))
        else:
            yield Row(layout, line, cells, faults)
        if len(faults) >= MOST_FAULTS:
            break
    if faults:
        raise FaultyFileError(faults)
