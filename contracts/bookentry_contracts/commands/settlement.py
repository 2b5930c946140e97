"""Commands about the settlement procedures and overdue contracts."""

from typing import Literal

from bookentry_contracts.commands.shapes import BaseCommand, TransactionCommand
from bookentry_contracts.values import Day


class RunCycle(BaseCommand):
    """Run a netting cycle now."""

    command: Literal["run_cycle"] = "run_cycle"


class RetryPending(BaseCommand):
    """Try every pending transaction again, one by one."""

    command: Literal["retry_pending"] = "retry_pending"


class Settle(TransactionCommand):
    """Try one due transaction now, ahead of the queue."""

    command: Literal["settle"] = "settle"


class Exclude(TransactionCommand):
    """Keep one transaction out of every settlement procedure."""

    command: Literal["exclude"] = "exclude"


class Include(TransactionCommand):
    """Let an excluded transaction settle again."""

    command: Literal["include"] = "include"


class Approve(TransactionCommand):
    """Approve, or record consent to, a transaction that waits for it."""

    command: Literal["approve"] = "approve"


class PresentAgain(TransactionCommand):
    """Present an overdue contract's closing leg again; by default at the first opportunity."""

    command: Literal["present_again"] = "present_again"
    value_date: Day | None = None


class CloseContract(TransactionCommand):
    """Close an overdue contract without postings."""

    command: Literal["close_contract"] = "close_contract"


class EnforceCollateral(TransactionCommand):
    """Hand an overdue loan's collateral to the lender."""

    command: Literal["enforce_collateral"] = "enforce_collateral"


class ReleaseCollateral(TransactionCommand):
    """Give back the collateral of a loan that was closed without postings."""

    command: Literal["release_collateral"] = "release_collateral"
