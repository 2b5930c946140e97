"""Tables as people save them."""

from bookentry_formats.tables.writer import write_csv

__all__ = ["write_csv"]
