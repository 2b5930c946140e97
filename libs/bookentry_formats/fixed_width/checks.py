"""What a layout itself demands of a request's fields: step 2 of R-PRO-13."""

import re
from collections.abc import Mapping

from bookentry_contracts.registry.codes import Code, Fault
from bookentry_formats.fixed_width.codec import read_date
from bookentry_formats.fixed_width.layouts import CODE_TABLES, Field

ALL = "%"
#: R-PRO-11. The Greek capitals have a gap at U+03A2, and U+2018 is the apostrophe of byte A1.
_CHARACTERS = r"0-9A-Z\u0391-\u03a1\u03a3-\u03a9 '\u2018()\-.,/:+&"
_TEXT = re.compile(f"[{_CHARACTERS}]*")
_EMAIL = re.compile(f"[{_CHARACTERS}@_]*")


def permitted(text: str) -> bool:
    return bool(_TEXT.fullmatch(text))


def first_fault(fields: tuple[Field, ...], values: Mapping[str, str]) -> Fault | None:
    movement = values.get("movement_code") or values.get("movement_type", "") + values.get(
        "movement_reason", ""
    )
    for field in fields:
        if code := _fault(field, values.get(field.name, ""), movement):
            return Fault(code, field.name)
    return None


def _fault(field: Field, value: str, movement: str) -> Code | None:
    if not value:
        return Code.MISSING if field.mandatory or movement in field.mandatory_for_movements else None
    if field.wildcard and value == ALL:
        return None
    if not (_EMAIL if field.name == "email" else _TEXT).fullmatch(value):
        return Code.ILLEGAL_CHARACTER
    if field.must_be_blank:
        return Code.MUST_BE_BLANK
    if len(value) > field.length:
        return Code.WRONG_SIZE
    return _fault_of_type(field, value) or _fault_of_choice(field, value)


def _fault_of_type(field: Field, value: str) -> Code | None:
    if field.type != "text" and not (value.isdigit() and len(value) == field.length):
        return Code.NOT_DIGITS
    if field.type == "date":
        try:
            read_date(value)
        except ValueError:
            return Code.IMPOSSIBLE_DATE
    return None


def _fault_of_choice(field: Field, value: str) -> Code | None:
    choices = field.allowed or CODE_TABLES.get(field.code_table)
    if not choices or value in choices:
        return None
    return Code.UNKNOWN_COUNTRY if field.code_table == "countries" else Code.VALUE_NOT_ALLOWED
