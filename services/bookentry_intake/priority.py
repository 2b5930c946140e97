"""The priority class of an instruction (B-SET-3)."""

from bookentry_contracts.codes import Priority
from bookentry_contracts.instructions import Instruction, PrimaryAllocation
from bookentry_contracts.instructions.shapes import Bilateral
from bookentry_contracts.participants import Role
from bookentry_reference.directory import Directory

_BY_ROLE = {Role.ECB: Priority.ECB, Role.CENTRAL_BANK: Priority.CENTRAL_BANK}


def priority_of(instruction: Instruction, flagged: Priority | None, directory: Directory) -> Priority:
    """The highest class that applies. Only the operator can pass `flagged`."""
    own = Priority.PRIMARY_MARKET if isinstance(instruction, PrimaryAllocation) else Priority.ORDINARY
    best = min(own, flagged or own)
    counterparty = instruction.counterparty if isinstance(instruction, Bilateral) else instruction.sender
    for code in (instruction.sender, counterparty):
        if party := directory.party(code or ""):
            best = min(best, _BY_ROLE.get(party.role, best))
    return best
