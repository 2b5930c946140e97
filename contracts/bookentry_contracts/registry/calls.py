"""Fixed-width messages inside JSON, and the interface's five calls (R-PRO-04 to R-PRO-09)."""

from typing import Annotated, Literal

from bookentry_contracts.registry.shapes import OperatorCommand
from bookentry_contracts.values import MessageId, Shaped, Whole

Hex = Annotated[str, Shaped("([0-9a-f]{2})*", "the message's bytes as lower-case hex digits")]


class RegistryMessage(OperatorCommand):
    """A fixed-width message inside JSON."""

    command: Literal["registry_message"] = "registry_message"
    #: Its bytes, in hexadecimal.
    message: Hex


class Call(OperatorCommand):
    """Answered by one `CallResult` each time that it is sent."""

    #: The caller's name for this call, which the result repeats. Sending it again under that name is safe.
    call_id: MessageId | None = None


class BtpInit(Call):
    """Check that the participant is an operator, and get its 10-character code."""

    command: Literal["btp_init"] = "btp_init"


class BtpPutreq(Call):
    """Queue a fixed-width request."""

    command: Literal["btp_putreq"] = "btp_putreq"
    message: Hex


class BtpChkstatus(Call):
    """Get the state of the request that has this header."""

    command: Literal["btp_chkstatus"] = "btp_chkstatus"
    message: Hex


class BtpGetreq(Call):
    """Fetch the reply that has this header, or else the oldest."""

    command: Literal["btp_getreq"] = "btp_getreq"
    message: Hex | None = None


class BtpDownloadfile(Call):
    """Get one page of a file."""

    command: Literal["btp_downloadfile"] = "btp_downloadfile"
    #: The fixed-width reply that names the file. For a file asked for in JSON, give `file_name` instead.
    message: Hex | None = None
    file_name: MessageId | None = None
    page: Annotated[int, Whole(1, 999_999)] = 1
