"""An instruction at the moment it arrives, with all that validation needs to know of that moment."""

from dataclasses import dataclass
from datetime import date

from bookentry_contracts.codes import Phase, Priority
from bookentry_contracts.instructions import Instruction
from bookentry_contracts.instructions.shapes import Citing, Dated
from bookentry_intake.clock import Clock
from bookentry_intake.numbers import Used, number_key
from bookentry_intake.priority import priority_of
from bookentry_reference.directory import Directory
from bookentry_runtime.history import History


@dataclass(slots=True)
class Receipt:
    directory: Directory
    phase: Phase
    #: The day on which it counts as received.
    day: date
    #: Same-day business after the cut-off.
    late: bool
    priority: Priority
    number_is_used: bool
    original: Used | None


def receive(
    instruction: Instruction,
    flagged: Priority | None,
    clock: Clock,
    directory: Directory,
    used: History[Used],
) -> Receipt:
    original, priority = None, priority_of(instruction, flagged, directory)
    if isinstance(instruction, Citing):
        original = used.get(
            number_key(instruction.sender, instruction.original_year, instruction.original_number)
        )
    if isinstance(instruction, Dated):
        due: date | None = instruction.value_date
    else:  # a cancellation is as urgent as what it cancels
        due = original.value_date if original else None
    if original:
        priority = min(priority, original.priority)

    # B-VAL-11: after the cut-off, only same-day business still counts as received today.
    phase, today = clock.reading.phase, clock.reading.day
    late = phase not in (Phase.OPEN, Phase.CLOSED) and due == today
    day = today if phase is Phase.OPEN or late else clock.next_opening_day()
    taken = used.get(number_key(instruction.sender, day.year, instruction.number)) is not None
    return Receipt(directory, phase, day, late, priority, taken, original)
