"""What the commands of the equities market and the registry have in common."""

from typing import ClassVar

from bookentry_contracts.commands.shapes import BaseCommand


class MarketCommand(BaseCommand):
    #: The field that names the party who may send it on its own stream. The depository may send any.
    speaker: ClassVar[str | None] = None
    #: The fields that must name a participant, besides the speaker's.
    parties: ClassVar[tuple[str, ...]] = ()
