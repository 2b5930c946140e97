"""Tables as people save them, read into the values that the contracts carry on the wire.

A file is first cut into records of raw cells (`delimited`, `workbook`, `json_records`). Each cell is
then read as what its column holds (`columns`, `cells`), which gives one of three outcomes:

- it has one meaning, and becomes the canonical value;
- it has none, and stays text for a model to refuse, so that it harms only its own row;
- it has two. The rest of the file or the caller's `Conventions` settle it (`habits`), or else the whole
  file is refused with a `TableError`: a wrong guess would be a valid instruction that nobody gave.
"""

from bookentry_formats.tables.columns import Layout, columns_of
from bookentry_formats.tables.conventions import NO_CONVENTIONS, Conventions
from bookentry_formats.tables.errors import TableError
from bookentry_formats.tables.instructions import (
    equity_instruction_layout,
    instruction_layout,
    read_instructions,
)
from bookentry_formats.tables.reader import Row, read_table
from bookentry_formats.tables.writer import write_csv

__all__ = [
    "NO_CONVENTIONS",
    "Conventions",
    "Layout",
    "Row",
    "TableError",
    "columns_of",
    "equity_instruction_layout",
    "instruction_layout",
    "read_instructions",
    "read_table",
    "write_csv",
]
