"""What can be said against a file without the depository: its fields, formats and check digits."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from bookentry_cli import terminal
from bookentry_cli.markets import read_as_configured
from bookentry_contracts.identifiers import account_fault, isin_fault
from bookentry_contracts.instructions.shapes import BaseInstruction
from bookentry_contracts.participants import Participant
from bookentry_contracts.reading import Unreadable, read_message
from bookentry_contracts.refusals import Refusal, refuse

Fields = dict[str, Any]

#: For a check only: the depository supplies these for an ISO 20022 message.
_STAND_INS = {"number": 1}
_CITED_STAND_INS = {"original_year": 2000, "original_number": 1}


def instruction_fault(fields: Fields) -> Refusal | None:
    message = read_message(json.dumps(fields).encode())
    if isinstance(message, Unreadable):
        return message.refusal
    assert isinstance(message, BaseInstruction)
    for name in message.accounts:
        if (value := getattr(message, name)) and (fault := account_fault(value)):
            return refuse("B-ID-4", name, value, f"is not an account number: {fault}")
    for name in message.securities:
        if (value := getattr(message, name)) and (fault := isin_fault(value)):
            return refuse("B-ID-5", name, value, f"is not an ISIN: {fault}")
    return None


def parse_documents(
    texts: list[str], participants: Mapping[str, Participant]
) -> Iterator[tuple[Fields, Refusal | None]]:
    for text in texts:
        found = read_as_configured(text, participants)
        if isinstance(found, Unreadable):
            yield dict(found.fields), found.refusal
            continue
        if "command" in found.fields:  # for equities, whose reader has judged the form
            yield found.fields, None
            continue
        complete = _STAND_INS | found.fields
        if complete.pop("original_tx_id", None):
            complete |= _CITED_STAND_INS
        yield found.fields, instruction_fault(complete)


def show_check(results: list[tuple[str, Refusal | None]], as_json: bool) -> None:
    faults = [(place, refusal) for place, refusal in results if refusal]
    if as_json:
        for place, refusal in faults:
            terminal.say(json.dumps({"where": place, **refusal.model_dump(exclude_none=True)}))
    elif faults:
        terminal.show_table(
            ["where", "rule", "reason"], ((place, each.rule, each.reason) for place, each in faults)
        )
    terminal.remark(f"{len(results) - len(faults)} of {len(results)} are well formed. Nothing was sent.")
    if faults:
        raise SystemExit(1)
