"""The shortfall auction (B-AUC-2 to B-AUC-5)."""

from typing import Literal, Self

from pydantic import model_validator

from bookentry_contracts.commands.shapes import BaseCommand, HoldingCommand, OwnCommand
from bookentry_contracts.refusals import impossible
from bookentry_contracts.values import AccountNumber, Amount, Isin, SignedRate, Text


class RequestAuction(OwnCommand):
    """Ask for an account's shortfall to be auctioned; or, with a nominal and a document, an open position."""

    command: Literal["request_auction"] = "request_auction"
    account: AccountNumber
    isin: Isin
    nominal: Amount | None = None
    document: Text | None = None

    @model_validator(mode="after")
    def _open_position_is_documented(self) -> Self:
        if (self.nominal is None) != (self.document is None):
            missing = "nominal" if self.document else "document"
            raise impossible(
                "B-AUC-2", missing, "is missing: an open position needs a nominal and a document"
            )
        return self


class Offer(OwnCommand, HoldingCommand):
    """Offer securities overnight in today's auction, at a rate that the receiver earns on its cash."""

    command: Literal["offer"] = "offer"
    rate: SignedRate


class CoverRemainder(HoldingCommand):
    """Name securities with which to cover whatever today's auction leaves short."""

    command: Literal["cover_remainder"] = "cover_remainder"
    rate: SignedRate


class SetLombardRate(BaseCommand):
    """Set the Lombard rate, from which the auction's floor follows."""

    command: Literal["set_lombard_rate"] = "set_lombard_rate"
    rate: SignedRate
