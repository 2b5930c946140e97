"""`operator ...`: one subcommand for each command model, so that none can be left out."""

import getpass
import json
from collections.abc import Mapping
from typing import Any

import click

from bookentry_cli import connection, terminal
from bookentry_cli.options import connected
from bookentry_client.line import DepositoryError, Line, new_message_id
from bookentry_contracts.commands import (
    COMMANDS,
    AdmitParticipant,
    BaseCommand,
    OwnCommand,
    SetCredentials,
    Submit,
    SubmitBatch,
    SubmitDocument,
)
from bookentry_contracts.notices import Result
from bookentry_contracts.reading import Unreadable, read_message

#: A command with more required fields than this takes them as named options.
_MOST_ARGUMENTS = 3
_CLICK_TYPES: dict[str, Any] = {"integer": click.INT, "boolean": click.BOOL}


@click.group()
def operator() -> None:
    """Give an operator's command. Each is recorded, with who gave it."""


@click.group()
def auction() -> None:
    """Ask for a shortfall auction, or make an offer in one."""


def give(line: Line, command: str, fields: Mapping[str, Any]) -> None:
    stated = {name: value for name, value in fields.items() if value is not None}
    message = {"command": command, "message_id": new_message_id(), "by": getpass.getuser(), **stated}
    raw = json.dumps(message).encode()
    if isinstance(checked := read_message(raw), Unreadable):
        raise click.UsageError(checked.refusal.reason)
    for notice in line.exchange([raw], endless=True):
        if isinstance(notice, Result) and notice.message_id == message["message_id"]:
            if not notice.done:
                raise DepositoryError(notice.reason + (f" ({notice.rule})" if notice.rule else ""))
            return terminal.say(notice.reason)
    return None


def _issue_password(line: Line, participant: str) -> None:
    password = connection.new_password()
    give(
        line,
        "set_credentials",
        {"participant": participant, "password_sha256": connection.password_hash(password)},
    )
    terminal.say(
        f"Its URL, which is shown only now:\n{connection.participant_url(line.url, participant, password)}"
    )


@operator.command("rotate-credentials")
@click.argument("participant")
@connected
def rotate_credentials(line: Line, participant: str) -> None:
    """Give a participant a new password, ending its old connections."""
    _issue_password(line, participant)


@operator.command("revoke-credentials")
@click.argument("participant")
@connected
def revoke_credentials(line: Line, participant: str) -> None:
    """End a participant's access to its streams."""
    give(line, "set_credentials", {"participant": participant})


def _parameters(model: type[BaseCommand]) -> tuple[list[click.Parameter], list[str]]:
    """A command's fields as arguments and options, with a line of help for each argument."""
    schema = model.model_json_schema()
    required = schema.get("required", [])
    parameters: list[click.Parameter] = []
    notes = []
    for name, described in schema["properties"].items():
        if name in BaseCommand.model_fields:
            continue
        field = described | described.get("anyOf", [{}])[0]
        field = schema.get("$defs", {}).get(field.get("$ref", "").rpartition("/")[2], field)
        kind = (
            click.Choice(field["enum"])
            if "enum" in field
            else _CLICK_TYPES.get(field.get("type"), click.STRING)
        )
        about = "" if "enum" in field else field.get("description", "")
        if name in required and len(required) <= _MOST_ARGUMENTS:
            parameters.append(click.Argument([name], type=kind))
            notes += [f"{name.upper()} is {about}."] if about else []
        else:
            flag = f"--{name.replace('_', '-')}"
            parameters.append(click.Option([flag], type=kind, required=name in required, help=about))
    return parameters, notes


def _add(name: str, model: type[BaseCommand]) -> None:
    @connected
    def callback(line: Line, **fields: Any) -> None:
        give(line, name, fields)
        if model is AdmitParticipant:
            _issue_password(line, fields["code"])

    parameters, notes = _parameters(model)
    described = "\n\n".join([model.__doc__ or "", *notes])
    group = auction if issubclass(model, OwnCommand) else operator
    group.command(name.removesuffix("_auction").replace("_", "-"), params=parameters, help=described)(
        callback
    )


for _name, _model in COMMANDS.items():
    if _model not in (Submit, SubmitBatch, SubmitDocument, SetCredentials):
        _add(_name, _model)
