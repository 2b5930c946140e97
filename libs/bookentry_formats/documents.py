"""What the SWIFT and ISO 20022 readers and writers have in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bookentry_contracts.equities.reference import EquitiesParameters
from bookentry_contracts.participants import Participant
from bookentry_contracts.reference import Security

DEPOSITORY_BIC = "BNGRGRAASSS"
#: How instructions name the equities market, unless the rules say otherwise.
EQUITIES_PLACE: str = EquitiesParameters.model_fields["place_of_settlement"].default


@dataclass(frozen=True)
class Parsed:
    """An instruction as the JSON values of S-1, or of a command of the equities market.

    It is then judged like one that was sent as JSON.
    """

    fields: dict[str, Any]
    possible_duplicate: bool = False


@dataclass(frozen=True)
class Addressee:
    """Whom a notice is written for."""

    reader: Participant
    participants: Mapping[str, Participant]
    securities: Mapping[str, Security]
    #: Gives each outgoing message a reference of its own, of up to 16 capital letters and digits.
    new_reference: Callable[[], str]
