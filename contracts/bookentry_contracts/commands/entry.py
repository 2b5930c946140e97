"""Commands that carry instructions."""

from typing import Annotated, Literal

from pydantic import Field, StrictStr

from bookentry_contracts.codes import Priority
from bookentry_contracts.commands.shapes import BaseCommand, OwnCommand
from bookentry_contracts.instructions import Instruction
from bookentry_contracts.values import Text

MOST_IN_A_BATCH = 20


class Submission(BaseCommand):
    """What only the operator can add to an instruction."""

    priority: Literal[Priority.CCBM, Priority.INTRADAY_CREDIT, Priority.ANNOUNCED] | None = None
    #: B-MEM-5, B-ACC-3: the representative or the consent on which the operator acts, where one is needed.
    authority: Text | None = None
    #: B-MEM-5: express permission for a blocked participant to buy.
    permit_purchase: bool | None = None


class Submit(Submission):
    """Enter an instruction for a participant, as from a paper form."""

    command: Literal["submit"] = "submit"
    instruction: Instruction


class SubmitDocument(Submission):
    """A SWIFT or ISO 20022 message inside JSON, to give it a `message_id`. Open to participants."""

    command: Literal["submit_document"] = "submit_document"
    text: StrictStr


class SubmitBatch(OwnCommand):
    """A deposit-account participant's linked purchases and sales, which settle together (B-MEM-8)."""

    command: Literal["submit_batch"] = "submit_batch"
    instructions: Annotated[tuple[Instruction, ...], Field(min_length=2, max_length=MOST_IN_A_BATCH)]
