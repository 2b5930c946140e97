"""A scenario folder, read and checked before anything starts.

A scenario is nothing but operator commands: some that set the market up, and then steps at stated
times. A fault in the set-up or in a command makes the folder unreadable. A faulty instruction does not:
its rejection is one of the results.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from bookentry_cli.scenario.folder import Folder
from bookentry_cli.scenario.opening import read_setup
from bookentry_cli.scenario.steps import Step, last_day_of, read_steps
from bookentry_contracts.commands import Command
from bookentry_formats.tables import NO_CONVENTIONS, Conventions
from bookentry_reference.directory import Directory
from bookentry_runtime.settings import configured_rules

__all__ = ["Scenario", "Step", "read_scenario"]


@dataclass(frozen=True)
class Scenario:
    setup: list[Command]
    steps: list[Step]
    #: The day of the first step.
    first_day: date | None
    #: The last value or end date instructed, or the day of the last step if that is later.
    last_day: date | None


def read_scenario(folder: Path, conventions: Conventions = NO_CONVENTIONS) -> Scenario:
    """Raises `TableError`, naming file, row and column."""
    tables = Folder(folder, conventions)
    directory = Directory({})
    directory.parameters = configured_rules()
    setup, steps = read_setup(tables, directory), read_steps(tables)
    return Scenario(
        setup, steps, steps[0].at.date() if steps else None, last_day_of(steps, directory.participants)
    )
