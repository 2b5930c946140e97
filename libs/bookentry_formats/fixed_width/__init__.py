"""The registry's fixed-width messages and files. Layouts are data (`layouts.json`) that one codec reads."""

from bookentry_formats.fixed_width.checks import ALL, first_fault, permitted
from bookentry_formats.fixed_width.codec import (
    Body,
    Header,
    decode,
    encode,
    read,
    read_date,
    write,
    write_date,
)
from bookentry_formats.fixed_width.layouts import CORPORATE_ACTION_TYPES, LABELS, LAYOUTS, Field, Layout

__all__ = [
    "ALL",
    "CORPORATE_ACTION_TYPES",
    "LABELS",
    "LAYOUTS",
    "Body",
    "Field",
    "Header",
    "Layout",
    "decode",
    "encode",
    "first_fault",
    "permitted",
    "read",
    "read_date",
    "write",
    "write_date",
]
