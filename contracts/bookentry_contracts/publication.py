"""The published contract, generated from the models: `python -m bookentry_contracts.publication
contracts`.
"""

import json
import sys
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from bookentry_contracts import streams
from bookentry_contracts.commands import COMMANDS, Command, OwnCommand, SubmitDocument
from bookentry_contracts.equities.commands import EQUITIES_COMMANDS, EquitiesCommand
from bookentry_contracts.instructions import INSTRUCTIONS, Instruction
from bookentry_contracts.notices import Document, Notice
from bookentry_contracts.queries import QUERIES, Query
from bookentry_contracts.reading import ALL_COMMANDS
from bookentry_contracts.registry.commands import REGISTRY_COMMANDS, RegistryCommand
from bookentry_contracts.registry.replies import Reply
from bookentry_contracts.sftr.commands import SFTR_COMMANDS, SftrCommand
from bookentry_contracts.values import Message

_UNIONS: dict[str, Any] = {
    "instruction": Instruction,
    "query": Query,
    "command": Command,
    "notice": Notice,
    "equities": EquitiesCommand,
    "registry": RegistryCommand,
    "sftr": SftrCommand,
    "registry_reply": Reply,
}
_TAGS = ("code", "command", "query", "type")


class _WireSchema(GenerateJsonSchema):
    """As messages are on the wire: the tag is always there, what does not apply is absent, and amounts
    are text.
    """

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def decimal_schema(self, schema: Any) -> Any:
        return {"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}

    def datetime_schema(self, schema: Any) -> Any:
        return {"type": "string", "description": "Athens time, without an offset"}

    def model_schema(self, schema: Any) -> Any:
        described = super().model_schema(schema)
        for name, field in described.get("properties", {}).items():
            if field.get("default", "") is None:
                del field["default"]
            if name in _TAGS and "const" in field and name not in described.setdefault("required", []):
                described["required"].insert(0, name)
        return described


def asyncapi() -> dict[str, Any]:
    notices = [model for model in get_args(get_args(Notice)[0]) if model is not Document]
    replies = list(get_args(get_args(Reply)[0]))
    requests = [model for model in COMMANDS.values() if issubclass(model, OwnCommand | SubmitDocument)]
    own = [
        model
        for model in (*EQUITIES_COMMANDS.values(), *REGISTRY_COMMANDS.values(), *SFTR_COMMANDS.values())
        if model.speaker
    ]
    by_channel: dict[str, tuple[str, list[type[Message]]]] = {
        "intake": (
            streams.intake("{participant}"),
            [*INSTRUCTIONS.values(), *QUERIES.values(), *requests, *own],
        ),
        "notices": (streams.notices("{participant}"), notices),
        "replies": (streams.replies("{participant}"), replies),
        "commands": (streams.COMMANDS, [*ALL_COMMANDS.values(), *QUERIES.values()]),
        "results": (streams.notices(streams.OPERATOR), notices),
    }
    models = list(dict.fromkeys(model for _, carried in by_channel.values() for model in carried))
    _, schemas = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/components/schemas/{model}",
        schema_generator=_WireSchema,
    )
    channels: dict[str, Any] = {}
    for name, (address, carried) in by_channel.items():
        channels[name] = {
            "address": address,
            "messages": {m.__name__: {"$ref": f"#/components/messages/{m.__name__}"} for m in carried},
        }
        if "{" in address:
            channels[name]["parameters"] = {
                "participant": {"description": "The participant's code of 4 digits."}
            }
    about = (
        f"Each channel is a Redis stream, and each entry has one field, `{streams.FIELD}`. A "
        "participant's streams "
        "may also carry SWIFT FIN or ISO 20022 text in that field, or the registry's fixed-width messages. "
        "Readers ignore unknown fields and notice types."
    )
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "bookentry", "version": "1", "description": about},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": {
            name: {
                "action": "send" if carried in (notices, replies) else "receive",
                "channel": {"$ref": f"#/channels/{name}"},
            }
            for name, (_, carried) in by_channel.items()
        },
        "components": {
            "messages": {
                m.__name__: {"payload": {"$ref": f"#/components/schemas/{m.__name__}"}} for m in models
            },
            "schemas": schemas["$defs"],
        },
    }


def files() -> dict[str, str]:
    heading = "# Generated by `make contracts`; do not edit.\n"
    written = {
        "asyncapi.yaml": heading
        + yaml.safe_dump(json.loads(json.dumps(asyncapi())), sort_keys=False, width=120)
    }
    for name, union in _UNIONS.items():
        schema = {
            "$schema": _WireSchema.schema_dialect,
            **TypeAdapter(union).json_schema(schema_generator=_WireSchema),
        }
        written[f"schemas/{name}.json"] = json.dumps(schema, indent=1) + "\n"
    return written


if __name__ == "__main__":
    for file_name, text in files().items():
        path = Path(sys.argv[1]) / file_name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
