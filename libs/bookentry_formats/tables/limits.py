"""The bounds of a table. A table is read whole, since its last cell may settle its first."""

MEBIBYTE = 1024 * 1024

MAX_FILE_BYTES = 64 * MEBIBYTE
#: An XLSX file is a ZIP archive; this bounds the sum of its parts.
MAX_UNPACKED_BYTES = 256 * MEBIBYTE
#: Empty cells included: a few bytes of XLSX can stand for thousands of them.
MAX_WORKBOOK_CELLS = 20_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 256
MAX_CELL_CHARACTERS = 4096
#: The header is among this many rows at the top, not counting empty ones.
HEADER_WITHIN_ROWS = 30
