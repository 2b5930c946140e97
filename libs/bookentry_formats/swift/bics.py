"""The participant directory, seen by BIC (S-7, S-23, S-47)."""

from collections.abc import Mapping

from bookentry_contracts.identifiers import full_bic, is_subsidiary, subsidiary_of
from bookentry_contracts.participants import Participant, present_holders


def holders(bic: str, participants: Mapping[str, Participant]) -> list[str]:
    """The codes registered for a BIC or, failing that, for its head office. Never a subsidiary's."""
    for wanted in (full_bic(bic), full_bic(bic[:8])):
        found = [
            p
            for p in participants.values()
            if p.bic and full_bic(p.bic) == wanted and not is_subsidiary(p.code)
        ]
        if found:
            return present_holders(found)
    return []


def speaks_for(bic: str, sender: str, participants: Mapping[str, Participant]) -> bool:
    return any(sender in (code, subsidiary_of(code)) for code in holders(bic, participants))


def bic_of(code: str, participants: Mapping[str, Participant]) -> str | None:
    """The BIC under which a participant, or its subsidiary, sends."""
    if (own := participants.get(code)) and own.bic:
        return own.bic
    return next((p.bic for p in participants.values() if p.bic and subsidiary_of(p.code) == code), None)
