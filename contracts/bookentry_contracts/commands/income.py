"""Commands about coupons and stripping (B-CA, B-STR)."""

from typing import Annotated, Literal

from bookentry_contracts.commands.shapes import BaseCommand, SideCommand
from bookentry_contracts.values import Isin, Price, Rate, Whole

Period = Annotated[int, Whole(1, 3600)]


class FixRate(SideCommand):
    """Fix one period of a floating or parametric bond. The rate is in percent for the period."""

    command: Literal["fix_rate"] = "fix_rate"
    isin: Isin
    period: Period
    rate: Rate
    #: Euro for one unit of a currency-linked bond's currency.
    fx_rate: Price | None = None
    #: For the last period, if the principal is linked too.
    redemption_price: Price | None = None


class AnnounceStrip(BaseCommand):
    """Name the derived ISINs of one period of a bond. The last period's body is the principal."""

    command: Literal["announce_strip"] = "announce_strip"
    isin: Isin
    period: Period
    coupon_isin: Isin | None = None
    body_isin: Isin | None = None


class MakeStrippable(BaseCommand):
    """Open a bond to stripping, generating every derived ISIN that was not announced."""

    command: Literal["make_strippable"] = "make_strippable"
    isin: Isin


class OpenWithout(BaseCommand):
    """Let the day open without a service that settlement waits for. Its work is posted when it returns."""

    command: Literal["open_without"] = "open_without"
    service: Literal["corporate_actions", "fees"]
