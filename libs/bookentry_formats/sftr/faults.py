"""Why a file is refused. Nothing of such a file is taken."""

from collections.abc import Sequence

from bookentry_contracts.sftr.notices import LineFault

MOST_FAULTS = 1000


class FaultyFileError(Exception):
    def __init__(self, faults: Sequence[LineFault]) -> None:
        self.faults = sorted(faults, key=lambda fault: (fault.line or 0, fault.column or 0))[:MOST_FAULTS]
        first, others = self.faults[0], len(self.faults) - 1
        more = f" (and {'at least ' * (len(faults) >= MOST_FAULTS)}{others} more)" if others else ""
        super().__init__(in_words(first) + more)


def faulty(rule: str, reason: str, line: int | None = None) -> FaultyFileError:
    return FaultyFileError([LineFault(line=line, rule=rule, reason=reason)])


def in_words(fault: LineFault) -> str:
    places = [f"{name} {at}" for name, at in (("line", fault.line), ("column", fault.column)) if at]
    return f"{', '.join(places)}: {fault.reason}" if places else fault.reason
