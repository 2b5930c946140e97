"""Transfers (R-TRF) and trade analysis (R-ANA).

A field that holds an operator's 10-character code also takes its participant code.
"""

from typing import Literal

from bookentry_contracts.registry.shapes import Count, Function
from bookentry_contracts.values import Day


class DirectTransfer(Function):
    """Move a quantity (type 31), a security (32) or a whole account (33) to another operator."""

    service_code = "0005"
    command: Literal["direct_transfer"] = "direct_transfer"
    movement_type: str = "31"
    movement_reason: str = "000001"
    #: Today by default.
    transfer_date: Day | None = None
    #: The sender by default.
    source_operator_code: str | None = None
    destination_operator_code: str | None = None
    share_number: str | None = None
    account_number: str | None = None
    isin: str | None = None
    quantity: Count | None = None
    operator_request_number: Count | None = None
    transfer_type: str = "3"


class _Half(Function):
    movement_code: str = "31000001"
    account_number: str | None = None
    isin: str | None = None
    quantity: Count | None = None
    transfer_type: str = "3"


class ReleaseHolding(_Half):
    """The giving operator's half of a transfer. It quotes the receipt, if that came first."""

    service_code = "0025"
    command: Literal["release_holding"] = "release_holding"
    receipt_request_number: Count | None = None
    receipt_request_date: Day | None = None
    comments: str | None = None


class ReceiveHolding(_Half):
    """The taking operator's half of a transfer. It quotes the release, if that came first."""

    service_code = "0026"
    command: Literal["receive_holding"] = "receive_holding"
    release_request_number: Count | None = None
    release_request_date: Day | None = None
    operator_request_ref: str | None = None


class CancelTransfer(Function):
    """Cancel a pending release or receipt."""

    service_code = "0027"
    command: Literal["cancel_transfer"] = "cancel_transfer"
    account_number: str | None = None
    transfer_request_number: Count | None = None
    request_date: Day | None = None


class JointTransfer(Function):
    """Move a quantity (31 000060) or a whole account (33 000002) between a joint share and a member."""

    service_code = "0040"
    command: Literal["joint_transfer"] = "joint_transfer"
    movement_type: str = "31"
    movement_reason: str = "000060"
    source_account_number: str | None = None
    destination_account_number: str | None = None
    isin: str | None = None
    quantity: Count | None = None
    supporting_document: str | None = None
    supporting_document_type: str | None = None
    operator_request_number: Count | None = None


class _Analysis(Function):
    trade_date: Day | None = None
    settlement_date: Day | None = None
    trade_number: Count | None = None
    #: "BUY" or "SELL".
    side: str | None = None
    entry_number: Count | None = None
    #: The executing member. It and the clearer are the sender by default.
    trade_operator_code: str | None = None
    clearer_code: str | None = None
    share_number: str | None = None
    account_number: str | None = None
    trading_code: str | None = None
    isin: str | None = None
    ticker: str | None = None
    quantity: Count | None = None
    trade_type: str = "1"


class AnalyseTrade(_Analysis):
    """Assign one side of an exchange trade, or part of it, to an investor's account."""

    service_code = "0006"
    command: Literal["analyse_trade"] = "analyse_trade"


class CancelAnalysis(_Analysis):
    """Undo the analysis that has these very fields."""

    service_code = "0007"
    command: Literal["cancel_analysis"] = "cancel_analysis"
