"""A table of instructions: a row for each, and a column for each field of S-1 or of any instruction model.

Rows are not validated here. The depository judges each, by the same rules as on any other channel.
"""

from pathlib import Path
from typing import Literal

from bookentry_contracts.instructions import INSTRUCTIONS
from bookentry_contracts.values import Amount, ClockTime, Day, Isin, Rate
from bookentry_formats.tables.columns import Columns, Layout, columns_of
from bookentry_formats.tables.conventions import NO_CONVENTIONS, Conventions
from bookentry_formats.tables.reader import Row, read_table

#: S-1 has these whether or not a model uses them. A row that fills one in vain is rejected, not its file.
_CONTRACT_FIELDS = columns_of(
    end_date=Day,
    end_time=ClockTime,
    end_amount=Amount,
    amount_direction=Literal["D", "C"],
    end_amount_direction=Literal["D", "C"],
    interest_amount=Amount,
    interest_base=Amount,
    interest_rate=Rate,
    pledged_isin=Isin,
    pledged_nominal=Amount,
    released_isin=Isin,
    released_nominal=Amount,
    received_isin=Isin,
    received_nominal=Amount,
    swap_amount=Amount,
    swap_beneficiary=Literal["E", "C"],
)


def instruction_layout(further: Columns | None = None) -> Layout:
    return Layout.of_union("code", INSTRUCTIONS, {**_CONTRACT_FIELDS, **(further or {})})


def read_instructions(path: Path, conventions: Conventions = NO_CONVENTIONS) -> list[Row]:
    """From CSV, XLSX, JSON Lines, or JSON holding one object or an array. Raises `TableError`."""
    return read_table(path, instruction_layout(), conventions)
