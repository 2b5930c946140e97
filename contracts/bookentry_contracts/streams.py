"""The names of streams and Redis users."""

OPERATOR = "operator"
COMMANDS = "commands"
#: The one field of an entry on an intake, command or notices stream.
FIELD = "message"

ORDERED = "bonds:ordered"
MATCHED = "bonds:matched"
SETTLED = "bonds:settled"
#: From intake straight to settlement, for the one command that must pass a waiting opening.
URGENT = "bonds:urgent"
SIDE_SERVICES = ("corporate_actions", "fees")

EQUITIES_ORDERED = "equities:ordered"
EQUITIES_SETTLED = "equities:settled"
#: From intake to the registry alone, since it carries personal data; and from the registry to settlement.
REGISTRY_ORDERED = "registry:ordered"
REGISTRY_REQUESTS = "equities:registry"

_USER_PREFIX = "participant-"


def side(service: str) -> str:
    return f"bonds:{service}"


def intake(origin: str) -> str:
    return COMMANDS if origin == OPERATOR else f"intake:{origin}"


def origin_of(stream: str) -> str:
    return OPERATOR if stream == COMMANDS else stream.removeprefix("intake:")


def notices(reader: str) -> str:
    return f"notices:{reader}"


def replies(operator: str) -> str:
    """The registry's answers to an operator."""
    return f"replies:{operator}"


def user(participant: str) -> str:
    return _USER_PREFIX + participant


def origin_of_user(name: str | None) -> str:
    """Whose streams a Redis user works on. Anyone who is no participant is the operator."""
    return name.removeprefix(_USER_PREFIX) if name and name.startswith(_USER_PREFIX) else OPERATOR
