"""The priority class of an instruction (B-SET-3)."""

from collections.abc import Iterable

from bookentry_contracts.codes import Priority
from bookentry_contracts.instructions import Instruction, PrimaryAllocation
from bookentry_contracts.participants import Participant, Role

_BY_ROLE = {Role.ECB: Priority.ECB, Role.CENTRAL_BANK: Priority.CENTRAL_BANK}


def priority_of(
    instruction: Instruction, flagged: Priority | None, parties: Iterable[Participant]
) -> Priority:
    """The highest class that applies. Only the operator can pass `flagged`."""
    best = Priority.PRIMARY_MARKET if isinstance(instruction, PrimaryAllocation) else Priority.ORDINARY
    for party in parties:
        if party.role in _BY_ROLE:
            best = min(best, _BY_ROLE[party.role])
    return min(best, flagged) if flagged else best
