"""Which message tells each notice. A notice that none can tell truthfully gets none, and goes as JSON."""

from collections.abc import Mapping
from typing import Any

from bookentry_contracts.base_notice import BaseNotice
from bookentry_contracts.notices import IncomeNotice, Progress
from bookentry_formats.documents import Addressee
from bookentry_formats.iso20022.elements import TooLargeError
from bookentry_formats.iso20022.income import income_document
from bookentry_formats.iso20022.progress import progress_documents
from bookentry_formats.xml_documents import serialized


def write_notice(notice: BaseNotice, terms: Mapping[str, Any] | None, to: Addressee) -> list[bytes]:
    """`terms` is the reader's own instruction as JSON values; for a leg, its opening instruction."""
    try:
        if isinstance(notice, Progress):
            return [serialized(document) for document in progress_documents(notice, terms or {}, to)]
        if isinstance(notice, IncomeNotice):
            return [serialized(income_document(notice, to))]
    except TooLargeError:
        return []
    return []
