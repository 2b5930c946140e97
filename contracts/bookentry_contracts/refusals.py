"""Why something was not done. A refusal is a result, never an exception."""

from pydantic_core import PydanticCustomError

from bookentry_contracts.values import Message

_SHOWN_CHARACTERS = 60


class Refusal(Message):
    rule: str | None = None
    reason: str
    field: str | None = None
    value: str | None = None


def shown(value: object) -> str:
    """A sender's value, short and printable whatever it held."""
    text = str(value)
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "..."
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def refuse(rule: str | None, field: str, value: object, fault: str) -> Refusal:
    """A refusal that reads "<field> <value> <fault>"."""
    text = shown(value)
    return Refusal(rule=rule, field=field, value=text, reason=f"{field} {text} {fault}")


def impossible(rule: str, field: str, fault: str) -> PydanticCustomError:
    """For a model's own validator, when its fields contradict each other."""
    return PydanticCustomError(
        "impossible", "{field} {fault}", {"rule": rule, "field": field, "fault": fault}
    )
