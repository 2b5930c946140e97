"""Sales and transfers (B-TX-2 to B-TX-4)."""

from typing import ClassVar, Literal

from bookentry_contracts.codes import Side, TransactionCode
from bookentry_contracts.instructions.shapes import Bilateral, Dated
from bookentry_contracts.values import AccountNumber, Amount, Isin


class OneSecurity(Dated):
    """A quantity of one security, to or from one account of the sender."""

    securities: ClassVar = {"isin": "nominal"}
    accounts: ClassVar[tuple[str, ...]] = ("account",)

    account: AccountNumber
    isin: Isin
    nominal: Amount
    quantity_type: Literal["UNIT"] | None = None


class Sale(OneSecurity, Bilateral):
    matched: ClassVar = ("side", "isin", "nominal", "amount")

    code: Literal[TransactionCode.SALE] = TransactionCode.SALE
    side: Literal[Side.BUYER, Side.SELLER]
    amount: Amount

    @property
    def moves_cash(self) -> bool:
        return True


class FreeTransfer(OneSecurity, Bilateral):
    matched: ClassVar = ("side", "isin", "nominal")

    code: Literal[TransactionCode.FREE_TRANSFER] = TransactionCode.FREE_TRANSFER
    side: Literal[Side.BUYER, Side.SELLER]


class InternalTransfer(OneSecurity):
    accounts: ClassVar = ("account", "credit_account")

    code: Literal[TransactionCode.INTERNAL_TRANSFER] = TransactionCode.INTERNAL_TRANSFER
    credit_account: AccountNumber
