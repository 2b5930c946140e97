"""Settles a cell that can be read two ways, by how the rest of its file is written.

13/04/2026 is a witness that its file puts the day first, and 0,50 that it has decimal commas. What the
user states is one more witness. A doubt is settled only if there is a witness and none disagrees.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from bookentry_formats.tables.errors import AmbiguousCellError


@dataclass
class Habit:
    #: The command-line option that states it.
    option: str
    stated: str | None
    #: Each way of writing that a cell shows, with that cell and its place. Most files never need them.
    find_witnesses: Callable[[], Iterable[tuple[str, str]]]

    @cached_property
    def witnesses(self) -> dict[str, str]:
        found = {self.stated: f"{self.option} {self.stated}"} if self.stated else {}
        for way, witness in self.find_witnesses():
            found.setdefault(way, witness)
        return found

    def settle(self, doubt: str, rewrite: str, ways: tuple[str, str]) -> str:
        if len(self.witnesses) == 1:
            return next(iter(self.witnesses))
        if self.witnesses:
            raise AmbiguousCellError(
                f"{doubt}, and {' disagrees with '.join(self.witnesses.values())}; {rewrite}"
            )
        options = " or ".join(f"{self.option} {way}" for way in ways)
        raise AmbiguousCellError(f"{doubt}; {rewrite}, or give {options}")
