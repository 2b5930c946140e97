"""Feeds a scenario down the operator's stream, which keeps its rows and clock moves in order.

Every message has an id made from its place in the scenario, so sending one again changes nothing.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from bookentry_cli.scenario import Scenario, Step
from bookentry_client.line import DepositoryError, Line
from bookentry_contracts.notices import Result

_MESSAGES_PER_TRIP = 2000
_END_OF_DAY = time(23, 59, 59)
_SETUP = "setup"


def setup_messages(scenario: Scenario) -> list[dict[str, Any]]:
    return [
        command.model_dump(mode="json", exclude_none=True)
        | {"message_id": f"{_SETUP}-{place:09}", "by": "scenario"}
        for place, command in enumerate(scenario.setup, start=1)
    ]


def step_message(step: Step) -> dict[str, Any]:
    return {
        "by": "scenario",
        **step.message,
        "at": step.at.isoformat(),
        "message_id": step.message_id,
    }


def advance(to: datetime) -> dict[str, Any]:
    return {
        "command": "advance_clock",
        "to": to.isoformat(),
        "message_id": f"clock-{to.isoformat()}",
        "by": "scenario",
    }


def timed_messages(steps: Sequence[Step], first_day: date, last_closed_day: date) -> Iterator[dict[str, Any]]:
    """The steps, with the end of each day between them."""
    day = first_day
    for step in [*steps, None]:
        while day <= last_closed_day and (step is None or day < step.at.date()):
            yield advance(datetime.combine(day, _END_OF_DAY))
            day += timedelta(days=1)
        if step:
            yield step_message(step)


def play(
    operator: Line, messages: Sequence[dict[str, Any]], on_progress: Callable[[int], None] = lambda _: None
) -> list[Result]:
    """Returns the commands that were refused. Refused opening data is an error."""
    refused: dict[str | None, Result] = {}
    remaining = iter(messages)
    while trip := list(islice(remaining, _MESSAGES_PER_TRIP)):
        own = {message["message_id"] for message in trip}
        for notice in operator.exchange([json.dumps(message).encode() for message in trip]):
            if isinstance(notice, Result) and not notice.done and notice.message_id in own:
                if (notice.message_id or "").startswith(_SETUP):
                    raise DepositoryError(f"The opening data was refused ({notice.command}): {notice.reason}")
                refused[notice.message_id] = notice
        on_progress(len(trip))
    return list(refused.values())
