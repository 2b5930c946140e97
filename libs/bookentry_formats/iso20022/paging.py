"""A report in pages, which share one statement id."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from bookentry_formats.xml_documents import Content, element

PAGE_LINES = 500
T = TypeVar("T")


def paged(lines: Sequence[T]) -> Iterator[tuple[Content, Sequence[T]]]:
    """Each page's number and last-page flag, with its lines. No lines make one empty page."""
    for number, start in enumerate(range(0, len(lines) or 1, PAGE_LINES), 1):
        last = start + PAGE_LINES >= len(lines)
        yield (element("PgNb", str(number)), element("LastPgInd", last)), lines[start : start + PAGE_LINES]
