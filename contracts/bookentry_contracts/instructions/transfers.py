"""Sales and transfers (B-TX-2 to B-TX-4)."""

from typing import Annotated, ClassVar, Literal

from bookentry_contracts.codes import Side, TransactionCode
from bookentry_contracts.identifiers import TECHNICAL_COUNTERPARTIES
from bookentry_contracts.instructions.shapes import Bilateral, Dated
from bookentry_contracts.values import AccountNumber, Amount, Isin, Rate, Shaped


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
    #: B-STR-10: what a stripping request may quote, to have it checked.
    coupon_rate: Rate | None = None
    related_isins: (
        Annotated[str, Shaped("[A-Z0-9]{12}( [A-Z0-9]{12}){0,120}", "ISINs with a space between them")] | None
    ) = None

    @property
    def strips(self) -> bool:
        """Whether this is a request to strip or reconstitute."""
        return self.counterparty in TECHNICAL_COUNTERPARTIES

    @property
    def needs_match(self) -> bool:
        return not self.strips


class InternalTransfer(OneSecurity):
    accounts: ClassVar = ("account", "credit_account")

    code: Literal[TransactionCode.INTERNAL_TRANSFER] = TransactionCode.INTERNAL_TRANSFER
    credit_account: AccountNumber
