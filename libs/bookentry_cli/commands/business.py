"""Sending instructions and asking about them: for a participant, or for the operator on its behalf."""

import getpass
import json
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import click
from pydantic import ValidationError

from bookentry_cli import terminal
from bookentry_cli.options import connected, json_option, reads_tables
from bookentry_client.line import Line, new_message_id
from bookentry_contracts.codes import Status, TransactionCode
from bookentry_contracts.commands.entry import MOST_IN_A_BATCH
from bookentry_contracts.notices import (
    BalancesAnswer,
    ClockAnswer,
    ContractsAnswer,
    ContractView,
    InstructionState,
    StatusAnswer,
    StatusNotice,
)
from bookentry_contracts.queries import (
    PAGE,
    BalancesQuery,
    BaseQuery,
    ClockQuery,
    ContractsQuery,
    StatusQuery,
)
from bookentry_contracts.streams import OPERATOR
from bookentry_contracts.values import Message
from bookentry_formats.tables import Conventions, read_instructions

Q = TypeVar("Q", bound=BaseQuery)
_INSTRUCTIONS_PER_TRIP = 2000
participant_option = click.option(
    "--participant", metavar="CODE", help="For the operator: only this participant's."
)


def build_query(model: type[Q], **fields: Any) -> Q:
    try:
        return model(**fields)
    except ValidationError as error:
        fault = error.errors()[0]
        raise click.UsageError(f"{fault['loc'][0]} should be {fault['msg']}") from None


def _print_json(messages: Iterable[Message]) -> None:
    for message in messages:
        terminal.say(message.to_json().decode())


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--batch", "linked", is_flag=True, help="Send them as one linked batch of a deposit-account participant."
)
@click.option(
    "--authority",
    metavar="TEXT",
    help="For the operator: who acts for a blocked sender, or whose consent it has.",
)
@click.option(
    "--permit-purchase", is_flag=True, default=None, help="For the operator: let a blocked sender buy."
)
@click.option("--priority", type=click.Choice([1, 2, 6]), help="For the operator: the priority class.")
@json_option
@reads_tables
@connected
def submit(
    line: Line, file: Path, linked: bool, as_json: bool, conventions: Conventions, **envelope: Any
) -> None:
    """Send the instructions in a file, and show what became of each.

    FILE is CSV, XLSX, JSON or JSON Lines, with the field names of an instruction. The exit status is 1 if
    any was rejected.
    """
    batch = new_message_id()
    messages = [
        {"message_id": f"{batch}-{row.line}-{n}", **row.fields}
        for n, row in enumerate(read_instructions(file, conventions))
    ]
    latest: dict[str | None, StatusNotice | None] = dict.fromkeys(
        message["message_id"] for message in messages
    )
    messages = _wrapped(line, messages, linked, {name: value for name, value in envelope.items() if value})
    remaining = iter(messages)
    with terminal.progress("Sending", len(messages)) as advance:
        while trip := list(islice(remaining, _INSTRUCTIONS_PER_TRIP)):
            for notice in line.exchange([json.dumps(message).encode() for message in trip]):
                if isinstance(notice, StatusNotice) and notice.message_id in latest:
                    latest[notice.message_id] = notice
            advance(len(trip))
    answers = [notice for notice in latest.values() if notice]
    if as_json:
        _print_json(answers)
    else:
        rows = ((n.sender, n.number, n.code, n.status, n.rule, n.reason) for n in answers)
        terminal.show_table(
            ["sender", "number", "code", "status", "rule", "reason"], rows, numeric={"number"}
        )
    if any(notice.status is Status.REJECTED for notice in answers):
        raise SystemExit(1)


def _wrapped(
    line: Line, instructions: list[dict[str, Any]], linked: bool, envelope: dict[str, Any]
) -> list[dict[str, Any]]:
    if envelope and (linked or line.origin != OPERATOR):
        raise click.UsageError(
            "--authority, --permit-purchase and --priority are for the operator's single instructions."
        )
    if linked:
        if not 2 <= len(instructions) <= MOST_IN_A_BATCH:
            raise click.UsageError(f"A batch has 2 to {MOST_IN_A_BATCH} instructions.")
        about = {"participant": instructions[0].get("sender"), "message_id": new_message_id()}
        return [{"command": "submit_batch", "instructions": instructions, **about}]
    if line.origin == OPERATOR:
        return [
            {"command": "submit", "by": getpass.getuser(), "instruction": each, **envelope}
            for each in instructions
        ]
    return instructions


@click.command()
@click.argument("number", type=int, required=False)
@participant_option
@click.option(
    "--status", "wanted", type=click.Choice([status.value for status in Status]), help="Only these."
)
@click.option("--year", type=int, help="Only those received in this year.")
@click.option(
    "--limit", type=click.IntRange(1), default=50, show_default=True, help="How many of the latest."
)
@json_option
@connected
def status(line: Line, limit: int, wanted: str | None, as_json: bool, **filters: Any) -> None:
    """List the latest instructions, or show the history of the one with this NUMBER."""
    found: list[InstructionState] = []
    more = True
    while more and len(found) < limit:
        before, size = found[-1].cursor if found else None, min(PAGE, limit - len(found))
        page = line.ask(
            build_query(StatusQuery, status=wanted, before=before, limit=size, **filters), StatusAnswer
        )[0]
        found, more = [*found, *page.instructions], page.more
    found.reverse()
    if as_json:
        return _print_json(found)
    if not found:
        return terminal.say("No such instructions.")
    if filters["number"] is not None:
        steps = ((s.sender, s.number, step.at, step.status, step.reason) for s in found for step in s.history)
        return terminal.show_table(["sender", "number", "at", "status", "reason"], steps)
    header = ["sender", "number", "code", "value date", "isin", "nominal", "amount", "status", "reason"]
    terminal.show_table(header, map(_status_row, found), numeric={"number", "nominal", "amount"})
    if more:
        terminal.remark(f"These are the latest {limit}; --limit shows more.")
    return None


def _status_row(state: InstructionState) -> list[object]:
    terms = state.instruction or {}
    texts = [terms.get(name) for name in ("code", "value_date", "isin")]
    amounts = [Decimal(terms[name]) if name in terms else None for name in ("nominal", "amount")]
    return [state.sender, state.number, *texts, *amounts, state.status, state.reason]


@click.command()
@participant_option
@json_option
@connected
def balances(line: Line, participant: str | None, as_json: bool) -> None:
    """Show securities and cash balances. A cash account is named by its holder's code."""
    pages = line.ask(build_query(BalancesQuery, participant=participant), BalancesAnswer)
    entries = [entry for page in pages for entry in page.balances]
    if as_json:
        return _print_json(entries)
    rows = ((entry.account, entry.asset, entry.quantity, entry.blocked) for entry in entries)
    return terminal.show_table(["account", "asset", "balance", "blocked for"], rows, numeric={"balance"})


@click.command()
@participant_option
@json_option
@connected
def contracts(line: Line, participant: str | None, as_json: bool) -> None:
    """List open and overdue contracts, and pledges."""
    pages = line.ask(build_query(ContractsQuery, participant=participant), ContractsAnswer)
    views = [view for page in pages for view in page.contracts]
    if as_json:
        return _print_json(views)
    header = ["id", "kind", "state", "party", "number", "with", "from", "to", "at the end", "collateral"]
    return terminal.show_table(header, map(_contract_row, views))


def _contract_row(view: ContractView) -> list[object]:
    closing = "\n".join(f"{entry.quantity:+,} {entry.asset}" for entry in view.closing)
    collateral = "\n".join(f"{quantity:,} {asset}" for asset, quantity in (view.collateral or {}).items())
    parties = [view.participant, view.number, view.counterparty]
    return [
        view.id,
        TransactionCode(view.code).label,
        view.state,
        *parties,
        view.value_date,
        view.end_date,
        closing,
        collateral,
    ]


@click.command()
@connected
def clock(line: Line) -> None:
    """Show the business time and the phase of the day."""
    now = line.ask(ClockQuery(), ClockAnswer)[0]
    terminal.say(f"{now.at} ({now.phase})")
