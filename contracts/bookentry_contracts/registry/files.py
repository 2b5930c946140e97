"""Requests for files (R-FIL). In a filter, "%" means all."""

from typing import Literal

from bookentry_contracts.registry.shapes import Function
from bookentry_contracts.values import Day


class SharesFile(Function):
    """Produce the file of the shares and accounts on which the operator is authorised."""

    service_code = "0008"
    command: Literal["shares_file"] = "shares_file"
    share_number_from: str = "%"
    share_number_to: str = "%"
    activation_date: Day | None = None


class ChangesFile(Function):
    """Produce the file of one day's change requests."""

    service_code = "0013"
    command: Literal["changes_file"] = "changes_file"
    request_date: Day | None = None


class BalancesFile(Function):
    """Produce the file of the operator's balances."""

    service_code = "0010"
    command: Literal["balances_file"] = "balances_file"
    account_number: str = "%"
    isin: str = "%"
    balance_type: str = "%"


class MovementsFile(Function):
    """Produce the file of the operator's movements over at most 10 days."""

    service_code = "0009"
    command: Literal["movements_file"] = "movements_file"
    movement_type: str = "%"
    movement_reason: str = "%"
    account_number: str = "%"
    isin: str = "%"
    date_from: Day | None = None
    date_to: Day | None = None


class CorporateActionsFile(Function):
    """Produce the file of active corporate actions."""

    service_code = "0101"
    command: Literal["corporate_actions_file"] = "corporate_actions_file"
    issuer_code: str = "000000"
    corporate_action_type: str | None = None
