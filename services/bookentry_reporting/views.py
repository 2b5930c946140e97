"""One participant's view of a transaction: its own accounts and figures, and no one else's (B-REP-1)."""

from collections.abc import Iterable, Sequence

from bookentry_contracts.events import Difference
from bookentry_contracts.notices import Entry, Short
from bookentry_contracts.transactions import Movement, Shortfall
from bookentry_contracts.values import EURO

_CODE_LENGTH = 4


def entries_of(participant: str, movements: Iterable[Movement]) -> tuple[Entry, ...]:
    """A settlement bank also sees what its users move on its cash account."""
    entries = []
    for m in movements:
        if participant in (m.giver, m.source):
            entries.append(
                Entry(account=m.source, asset=m.asset, quantity=-m.quantity, blocked=m.source_bucket)
            )
        if participant in (m.taker, m.target):
            entries.append(
                Entry(account=m.target, asset=m.asset, quantity=m.quantity, blocked=m.target_bucket)
            )
    return tuple(entries)


def participants_in(movements: Iterable[Movement]) -> set[str]:
    named = {name for m in movements for name in (m.giver, m.taker, m.source, m.target)}
    return {name for name in named if name and len(name) == _CODE_LENGTH}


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
