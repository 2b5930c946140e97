"""Which message type carries which transaction code and side (S-13)."""

#: By type and code, the sender's side.
SIDES: dict[str, dict[str, str | None]] = {
    "540": {"21": "A", "41": "E", "51": "B", "58": "B", "59": "B"},
    "541": {"10": "A", "70": "A", "78": "A"},
    "542": {"21": "V", "22": None, "41": "P", "51": "D", "58": "D", "59": "D"},
    "543": {"10": "V", "70": "V", "78": "V"},
}
FREE_FORMAT_CODES = ("31", "42", "49", "60", "75", "81")
ACCEPTED_TYPES = (*SIDES, "592", "599")
CANCELLATION = "90"

_TYPES = {(code, side): kind for kind, sides in SIDES.items() for code, side in sides.items()}


def message_type_of(code: str, side: str | None) -> str:
    """Raises ValueError for a cancellation, whose type is its original's, and for what nobody can send."""
    # Code 32 cannot be sent by SWIFT, but can be cancelled by it, like its sibling 31.
    if code in (*FREE_FORMAT_CODES, "32"):
        return "599"
    if (code, side) not in _TYPES:
        raise ValueError(f"no SWIFT message carries code {code} with side {side}")
    return _TYPES[code, side]


def agent_qualifier(*, receives: bool) -> str:
    """S-23: whoever receives names the delivering agent, and the other way round."""
    return "DEAG" if receives else "REAG"
