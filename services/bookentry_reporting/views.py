"""One participant's view of a transaction: its own accounts and figures, and no one else's (B-REP-1)."""

from collections.abc import Iterable, Sequence

from bookentry_contracts.events import Difference
from bookentry_contracts.notices import Entry, Short
from bookentry_contracts.transactions import Movement, Shortfall
from bookentry_contracts.values import EURO


def entries_of(participant: str, movements: Iterable[Movement]) -> tuple[Entry, ...]:
    entries = []
    for m in movements:
        if m.giver == participant:
            entries.append(
                Entry(account=m.source, asset=m.asset, quantity=-m.quantity, blocked=m.source_bucket)
            )
        if m.taker == participant:
            entries.append(
                Entry(account=m.target, asset=m.asset, quantity=m.quantity, blocked=m.target_bucket)
            )
    return tuple(entries)


def participants_in(movements: Iterable[Movement]) -> list[str]:
    return sorted({party for movement in movements for party in (movement.giver, movement.taker) if party})


def short_as_seen_by(participant: str | None, shortfalls: Iterable[Shortfall]) -> tuple[Short, ...]:
    """With no participant, as the operator sees them."""
    return tuple(
        Short(participant=s.participant, asset=s.asset, account=s.account, missing=s.missing)
        if participant in (None, s.participant)
        else Short(participant=s.participant, asset=s.asset)
        for s in shortfalls
    )


def _lack(short: Short) -> str:
    if short.missing is None:
        return f"{short.participant} lacks {'cash' if short.asset == EURO else short.asset}"
    if short.asset == EURO:
        return f"{short.participant} lacks {short.missing} {EURO}"
    return f"{short.participant} lacks {short.missing} of {short.asset} in {short.account}"


def with_shortfalls(reason: str, short: Sequence[Short]) -> str:
    return f"{reason}: {'; '.join(map(_lack, short))}" if short else reason


def why_unmatched(counterparty: str, differences: Sequence[Difference]) -> str:
    if not differences:
        return f"waits for {counterparty} to instruct"
    told = " and ".join(f"{d.field} ({d.theirs}, against your {d.ours})" for d in differences)
    return f"the nearest instruction of {counterparty} differs in {told}"
