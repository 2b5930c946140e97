"""The request to cancel an earlier instruction (B-TX-16)."""

from typing import ClassVar, Literal

from bookentry_contracts.codes import TransactionCode
from bookentry_contracts.instructions.shapes import Citing
from bookentry_contracts.values import Day


class Cancellation(Citing):
    cancellable: ClassVar = False

    code: Literal[TransactionCode.CANCELLATION] = TransactionCode.CANCELLATION
    trade_date: Day | None = None
    #: T-MAP-03: the repo or loan should never have been booked, so its reports are retracted.
    booked_in_error: bool | None = None
