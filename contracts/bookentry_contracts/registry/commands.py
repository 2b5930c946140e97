"""What can be sent to the registry."""

from typing import Annotated, Literal

from bookentry_contracts.equities.commands.shapes import MarketCommand
from bookentry_contracts.values import ParticipantCode, Shaped

MOST_MESSAGE_BYTES = 2000


class RegistryMessage(MarketCommand):
    """A fixed-width message inside JSON."""

    speaker = "operator"
    command: Literal["registry_message"] = "registry_message"
    operator: ParticipantCode
    #: Its bytes, in hexadecimal.
    message: Annotated[str, Shaped("([0-9a-f]{2})*", "the message's bytes as lower-case hex digits")]


RegistryCommand = RegistryMessage
REGISTRY_COMMANDS: dict[str, type[RegistryCommand]] = {"registry_message": RegistryMessage}
