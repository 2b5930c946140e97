"""What happens in a scenario, and when. Each row of a timed table becomes one operator command."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from pydantic import TypeAdapter, ValidationError

from bookentry_cli.scenario.folder import Entry, Folder
from bookentry_contracts.commands import COMMANDS, Submit
from bookentry_contracts.values import Day, Message, Moment
from bookentry_formats.tables import Layout, columns_of, instruction_layout


@dataclass(frozen=True)
class Step:
    at: datetime
    #: The name of the file.
    source: str
    line: int
    #: The place among that table's data rows, from 0.
    row: int
    #: An operator command as JSON values, without its `at`.
    message: dict[str, Any]


class _Timed(Message):
    at: Moment


#: Instructions have a table of their own, and the times of the steps move the clock.
_COMMANDS = {name: model for name, model in COMMANDS.items() if name not in ("submit", "advance_clock")}


def _command(entry: Entry) -> dict[str, Any]:
    model = _COMMANDS.get(entry.fields.get("command", ""))
    if model is None:
        fault = "is not a command of a scenario" if "command" in entry.fields else "a value is needed"
        raise entry.error("command", f"{fault}; use one of {', '.join(_COMMANDS)}")
    return entry.as_model(model, without=("at",)).model_dump(mode="json", exclude_none=True)


def _submission(entry: Entry) -> dict[str, Any]:
    instruction = {name: value for name, value in entry.fields.items() if name not in ("at", "priority")}
    priority = {"priority": entry.fields["priority"]} if "priority" in entry.fields else {}
    return {"command": "submit", "instruction": instruction, **priority}


#: In the order in which steps of the same time arrive.
_TIMED_TABLES: dict[str, tuple[Layout, Callable[[Entry], dict[str, Any]]]] = {
    "commands": (Layout.of_union("command", _COMMANDS, {}), _command),
    "instructions": (
        instruction_layout(columns_of(_Timed, priority=Submit.model_fields["priority"].annotation)),
        _submission,
    ),
}


def read_steps(folder: Folder) -> list[Step]:
    steps = [
        Step(_time_of(entry), entry.file.name, entry.line, row, message_of(entry))
        for name, (layout, message_of) in _TIMED_TABLES.items()
        for row, entry in enumerate(folder.table(name, layout))
    ]
    return sorted(steps, key=lambda step: step.at)


def _time_of(entry: Entry) -> datetime:
    return entry.as_model(_Timed, without=tuple(name for name in entry.fields if name != "at")).at


def last_day_of(steps: list[Step]) -> date | None:
    instructions = (step.message.get("instruction", {}) for step in steps)
    instructed = {each.get(name) for each in instructions for name in ("value_date", "end_date")}
    return max([steps[-1].at.date(), *_readable_days(instructed)]) if steps else None


def _readable_days(values: Iterable[object]) -> Iterator[date]:
    days = TypeAdapter[date](Day)
    for value in values:
        with suppress(ValidationError):
            yield days.validate_python(value)
