"""Tells SWIFT and ISO 20022 from JSON by their first characters, and hands each to its reader or writer."""

import codecs
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bookentry_contracts.base_notice import BaseNotice
from bookentry_contracts.notices import Statement
from bookentry_contracts.participants import NoticeFormat, Participant
from bookentry_contracts.reading import Unreadable
from bookentry_formats import iso20022, swift
from bookentry_formats.documents import EQUITIES_PLACE, Addressee, Parsed

if TYPE_CHECKING:
    from bookentry_formats.iso20022 import Schemas

_BEFORE_TEXT = codecs.BOM_UTF8 + b" \t\r\n\x01"
_UTF16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def format_of(raw: bytes) -> NoticeFormat:
    start = raw[:200].lstrip(_BEFORE_TEXT)
    if start.startswith(b"<"):
        return "iso20022"
    return "swift" if start[:1] == b"{" and start[1:2].isalnum() and start[2:3] == b":" else "json"


def read_document(
    raw: bytes,
    participants: Mapping[str, Participant],
    schemas: "Schemas | None" = None,
    *,
    equities_place: str = EQUITIES_PLACE,
) -> Parsed | Unreadable:
    if format_of(raw) == "iso20022":
        return iso20022.read_iso(raw, participants, schemas, equities_place=equities_place)
    return swift.read_fin(raw, participants)


def documents_in(content: bytes) -> list[str] | None:
    """The messages of a SWIFT or ISO 20022 file, as text that can travel in JSON. None for any other file."""
    if content.startswith(_UTF16):
        content = content.decode("utf-16", errors="replace").encode()
    match format_of(content):
        case "swift":
            return swift.split_fin(content.decode("utf-8-sig", errors="replace"))
        case "iso20022":
            return [_as_utf8(content.removeprefix(codecs.BOM_UTF8).lstrip())]
        case _:
            return None


def _as_utf8(xml: bytes) -> str:
    """The declaration goes, since it may name the encoding that the text no longer has."""
    declaration, body = xml.split(b"?>", 1) if xml.startswith(b"<?xml") and b"?>" in xml else (b"", xml)
    named = declaration.partition(b"encoding")[2].strip(b" =")[1:].replace(b"'", b'"').partition(b'"')[0]
    try:
        return body.decode()
    except UnicodeDecodeError:
        try:
            return body.decode(named.decode("ascii"))
        except (LookupError, ValueError):
            return body.decode(errors="replace")


def write_notice(
    kind: NoticeFormat, notice: BaseNotice, terms: Mapping[str, Any] | None, to: Addressee
) -> list[bytes]:
    return (swift.write_notice if kind == "swift" else iso20022.write_notice)(notice, terms, to)


def write_statement(kind: NoticeFormat, pages: Sequence[Statement], to: Addressee) -> list[bytes]:
    return (swift.write_statement if kind == "swift" else iso20022.write_statement)(pages, to)
