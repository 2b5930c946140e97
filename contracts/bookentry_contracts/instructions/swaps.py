"""The swap of one security for another, and back (B-TX-8)."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from bookentry_contracts.codes import Beneficiary, TransactionCode
from bookentry_contracts.instructions.shapes import Bilateral, Ending
from bookentry_contracts.instructions.transfers import OneSecurity
from bookentry_contracts.refusals import impossible
from bookentry_contracts.values import Amount, Day, Isin


class Swap(OneSecurity, Bilateral, Ending):
    """`isin` and `nominal` are what the sender delivers."""

    securities: ClassVar = {"isin": "nominal", "received_isin": "received_nominal"}
    crosswise: ClassVar = (("isin", "received_isin"), ("nominal", "received_nominal"))
    matched: ClassVar = (
        *("isin", "nominal", "received_isin", "received_nominal"),
        *("end_date", "end_time", "swap_amount", "swap_beneficiary"),
    )

    code: Literal[TransactionCode.SWAP] = TransactionCode.SWAP
    end_date: Day
    received_isin: Isin
    received_nominal: Amount
    swap_amount: Amount | None = None
    swap_beneficiary: Beneficiary | None = None

    @model_validator(mode="after")
    def _is_an_exchange(self) -> Self:
        if self.isin == self.received_isin:
            raise impossible("B-TX-8", "received_isin", "is the security delivered")
        if (self.swap_amount is None) != (self.swap_beneficiary is None):
            missing = "swap_amount" if self.swap_beneficiary else "swap_beneficiary"
            raise impossible("B-TX-8", missing, "is missing: swap_amount and swap_beneficiary go together")
        return self

    @property
    def ends_with_cash(self) -> bool:
        return bool(self.swap_amount)
