"""`operator ...`: one subcommand for each command model, so that none can be left out."""

import json
from collections.abc import Mapping
from typing import Any

import click

from bookentry_cli import connection, terminal
from bookentry_cli.options import connected
from bookentry_cli.subcommands import give, subcommand
from bookentry_client.line import Line
from bookentry_contracts.commands import (
    COMMANDS,
    AdmitParticipant,
    OwnCommand,
    SetCredentials,
    Submit,
    SubmitBatch,
    SubmitDocument,
)


@click.group()
def operator() -> None:
    """Give an operator's command. Each is recorded, with who gave it."""


@click.group()
def auction() -> None:
    """Ask for a shortfall auction, or make an offer in one."""


def _issue_password(line: Line, participant: str, as_json: bool = False) -> None:
    password = connection.new_password()
    give(
        line,
        "set_credentials",
        {"participant": participant, "password_sha256": connection.password_hash(password)},
        as_json,
    )
    url = connection.participant_url(line.url, participant, password)
    terminal.say(json.dumps({"url": url}) if as_json else f"Its URL, which is shown only now:\n{url}")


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


def _admit(line: Line, command: str, fields: Mapping[str, Any], as_json: bool) -> None:
    give(line, command, fields, as_json)
    _issue_password(line, fields["code"], as_json)


for _name, _model in COMMANDS.items():
    if _model not in (Submit, SubmitBatch, SubmitDocument, SetCredentials):
        (auction if issubclass(_model, OwnCommand) else operator).add_command(
            subcommand(_name.removesuffix("_auction"), _model, _admit if _model is AdmitParticipant else give)
        )
