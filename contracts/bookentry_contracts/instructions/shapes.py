"""What instructions have in common.

Each transaction code has a model of its own, assembled from these shapes. The class attributes tell
intake and matching what to check and compare, so that neither needs to know any code.
"""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from bookentry_contracts.codes import TransactionCode
from bookentry_contracts.values import (
    ClockTime,
    Day,
    Message,
    MessageId,
    Number,
    ParticipantCode,
    Reference,
    Shaped,
    Text,
    Year,
)


class Inbound(Message):
    """A message from outside. An identical repeat under the same `message_id` gets the first answer."""

    version: Literal[1] | None = None
    message_id: MessageId | None = None


class BaseInstruction(Inbound):
    #: The fields that name a security, each with the field that holds its quantity.
    securities: ClassVar[Mapping[str, str]] = {}
    #: The fields that name an account of the sender.
    accounts: ClassVar[tuple[str, ...]] = ()
    cancellable: ClassVar[bool] = True

    code: TransactionCode
    sender: ParticipantCode
    number: Number
    trade_date: Day | None
    reference: Reference | None = None
    # Informational (B-VAL-1, S-1): kept, never compared.
    related_reference: Reference | None = None
    message_type: Annotated[str, Shaped("5(4[0-3]|92|99)", "a SWIFT message type")] | None = None
    sender_name: Text | None = None
    security_name: Text | None = None
    maturity: Day | None = None

    @property
    def moves_cash(self) -> bool:
        """Whether cash moves on the value date."""
        return False


class Dated(BaseInstruction):
    """An instruction that settles on a value date."""

    trade_date: Day
    value_date: Day
    value_time: ClockTime | None = None


class Bilateral(Dated):
    """One half of a transaction that both parties instruct."""

    #: What must agree with the other half, besides code, parties and value date and time (B-MAT).
    matched: ClassVar[tuple[str, ...]]

    counterparty: ParticipantCode
    counterparty_name: Text | None = None


class Citing(BaseInstruction):
    """An instruction about an earlier one of the same sender (B-VAL-9)."""

    original_year: Year
    original_number: Number
    original_code: Annotated[str, Shaped("[0-9]{2}", "a transaction code of 2 digits")] | None = None
