"""What a participant can instruct: one model for each transaction code, with the fields of B-VAL-1."""

from typing import Annotated, get_args

from pydantic import Field

from bookentry_contracts.instructions.cancellation import Cancellation
from bookentry_contracts.instructions.issuance import AccountEntry, PrimaryAllocation, PrivateIssue
from bookentry_contracts.instructions.transfers import FreeTransfer, InternalTransfer, Sale

__all__ = [
    "INSTRUCTIONS",
    "AccountEntry",
    "Cancellation",
    "FreeTransfer",
    "Instruction",
    "InternalTransfer",
    "PrimaryAllocation",
    "PrivateIssue",
    "Sale",
]

Instruction = Annotated[
    Sale | FreeTransfer | InternalTransfer | AccountEntry | PrivateIssue | PrimaryAllocation | Cancellation,
    Field(discriminator="code"),
]

INSTRUCTIONS: dict[str, type[Instruction]] = {
    model.model_fields["code"].default: model for model in get_args(get_args(Instruction)[0])
}
