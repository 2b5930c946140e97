"""`registry ...`: one subcommand for each of the registry's command models."""

import click

from bookentry_cli.subcommands import subcommand
from bookentry_contracts.registry.calls import Call, RegistryMessage
from bookentry_contracts.registry.commands import REGISTRY_COMMANDS


@click.group()
def registry() -> None:
    """Work with the investor registry: as an operator, or as the depository."""


for _name, _model in REGISTRY_COMMANDS.items():
    if not issubclass(_model, Call | RegistryMessage):
        registry.add_command(subcommand(_name, _model))
