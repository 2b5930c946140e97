"""`sftr ...`: uploads, and one subcommand for each command model, named without its `sftr`."""

import getpass
from pathlib import Path

import click

from bookentry_cli import terminal
from bookentry_cli.options import FILE_PATH, Connect, connectable, json_option
from bookentry_cli.subcommands import conclude, subcommand
from bookentry_client import sftr as uploads
from bookentry_contracts.sftr.commands import SFTR_COMMANDS, UploadSftrFile
from bookentry_contracts.streams import OPERATOR

#: The slowest that the depository is expected to judge a file.
_BYTES_PER_SECOND = 100_000


@click.group()
def sftr() -> None:
    """Work with SFTR reporting: as a member, the clearing house or the depository.

    The console lists the reports, and has each day's as a file to download.
    """


@sftr.command()
@click.argument("kind", type=click.Choice(uploads.KINDS), metavar="KIND")
@click.argument("file", type=FILE_PATH)
@click.option("--participant", metavar="CODE", help="Whose file it is. By default, whoever is connected.")
@json_option
@connectable
def upload(connect: Connect, kind: str, file: Path, participant: str | None, as_json: bool) -> None:
    """Upload a file. It is taken whole, or refused whole with every fault.

    KIND is `clients`, `collateral` or `leis` for a member's CSV file, `reports` for an auth.052, auth.070 or
    auth.071 to pass through, or `feedback` for a repository's auth.084. The exit status is 1 if it is
    refused.
    """
    with file.open("rb") as opened:
        content = opened.read(uploads.MOST_BYTES + 1)
    with connect(len(content) / _BYTES_PER_SECOND) as line:
        owner = participant or (None if line.origin == OPERATOR else line.origin)
        if owner is None and kind != "feedback":
            raise click.UsageError("The depository must say whose file it is, with --participant.")
        try:
            parts = uploads.cut(kind, file.name, content, owner)
        except ValueError as error:
            raise click.UsageError(f"{file} {error}.") from None
        result, faults = uploads.upload(line, parts, by=getpass.getuser())
    if as_json:
        terminal.say_json(faults)
    elif faults:
        rows = ((fault.line, fault.column, fault.rule, fault.reason) for fault in faults)
        terminal.show_table(["line", "column", "rule", "reason"], rows, numeric={"line", "column"})
    conclude(result, as_json)


for _name, _model in SFTR_COMMANDS.items():
    if _model is not UploadSftrFile:
        sftr.add_command(subcommand(_name.replace("_sftr", ""), _model))
