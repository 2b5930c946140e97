"""A table of instructions: a row for each, and a column for each field of any instruction model.

Rows are not validated here. The depository judges each, by the same rules as on any other channel.
"""

from pathlib import Path

from bookentry_contracts.equities.commands.instructions import Terms
from bookentry_contracts.instructions import INSTRUCTIONS
from bookentry_formats.tables.columns import Columns, Layout, columns_of
from bookentry_formats.tables.conventions import NO_CONVENTIONS, Conventions
from bookentry_formats.tables.reader import Row, read_table


def instruction_layout(further: Columns | None = None) -> Layout:
    return Layout.of_union("code", INSTRUCTIONS, further or {})


def equity_instruction_layout(further: Columns | None = None) -> Layout:
    return Layout({**columns_of(Terms), **(further or {})})


def read_instructions(path: Path, conventions: Conventions = NO_CONVENTIONS) -> list[Row]:
    """From CSV, XLSX, JSON Lines, or JSON holding one object or an array. Raises `TableError`."""
    return read_table(path, instruction_layout(), conventions)
