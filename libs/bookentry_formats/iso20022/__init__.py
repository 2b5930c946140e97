"""ISO 20022: instructions in, and statuses, confirmations and statements out. See docs/iso20022.md."""

from bookentry_formats.iso20022.instructions import write_instruction
from bookentry_formats.iso20022.notices import write_notice
from bookentry_formats.iso20022.reading import read_iso
from bookentry_formats.iso20022.statements import write_statement
from bookentry_formats.xml_documents import Schemas

__all__ = ["Schemas", "read_iso", "write_instruction", "write_notice", "write_statement"]
