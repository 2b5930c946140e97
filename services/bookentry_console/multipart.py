"""Reads a form that carries a file (RFC 7578), keeping the file's bytes exactly as they are."""

from email.message import Message
from email.parser import HeaderParser
from typing import NamedTuple

_MOST_PARTS = 10
_MOST_TEXT_BYTES = 2000


class Upload(NamedTuple):
    fields: dict[str, str]
    name: str = ""
    content: bytes = b""


def read_multipart(content_type: str, body: bytes) -> Upload:
    """Raises `ValueError` if it is not such a form."""
    header = Message()
    header["content-type"] = content_type
    if not (boundary := header.get_boundary()):
        raise ValueError("there is no boundary")
    _, *parts, end = (b"\r\n" + body).split(f"\r\n--{boundary}".encode(), _MOST_PARTS + 1)
    if not end.startswith(b"--"):
        raise ValueError("it is cut short, or has too many parts")
    upload = Upload({})
    for part in parts:
        head, content = part.split(b"\r\n\r\n", 1)
        described = HeaderParser().parsestr(head[:_MOST_TEXT_BYTES].decode(errors="replace").lstrip())
        if (name := described.get_filename()) is not None:
            upload = upload._replace(name=name, content=content)
        else:
            field = str(described.get_param("name", "", "content-disposition"))
            upload.fields[field] = content[:_MOST_TEXT_BYTES].decode()
    return upload
