"""A transaction's entries as ISO 15022 sees them: deliveries of securities, free or against payment (S-52).

A transaction has at most one sum of cash for a party, so it goes with one of its deliveries.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from bookentry_contracts.identifiers import PLEDGED_INSIDE, PLEDGED_OUTSIDE, split_account
from bookentry_contracts.notices import Entry, StatementLine
from bookentry_contracts.values import EURO, ZERO

#: By code: the type for whoever gives the securities in this leg, and for whoever gets them.
_TYPES = {
    "22": ("OWNI", "OWNI"),
    "70": ("REPU", "RVPO"),
    "71": ("RVPO", "REPU"),
    "78": ("SBBK", "BSBK"),
    "79": ("BSBK", "SBBK"),
    **dict.fromkeys(("41", "42"), ("SECL", "SECB")),
    **dict.fromkeys(("48", "49"), ("SECB", "SECL")),
    # Only the pledgor's accounts are posted to.
    **dict.fromkeys(("51", "58", "59"), ("COLO", "COLO")),
}


@dataclass
class Delivery:
    account: str
    isin: str
    #: Positive if the account receives.
    quantity: Decimal
    type: str = "TRAD"
    #: Negative if the cash goes the same way as the securities, as a loan's interest does.
    payment: Decimal | None = None
    #: The other end, if that is an account of the same party.
    own_account: str | None = None

    @property
    def receives(self) -> bool:
        return self.quantity > 0


def deliveries(code: str | None, entries: Sequence[Entry | StatementLine]) -> list[Delivery]:
    """One for each securities entry."""
    found = [Delivery(e.account, e.asset, e.quantity) for e in entries if e.asset != EURO and e.quantity]
    if not found:
        return []
    _pair_own_accounts(found)
    outward = [delivery for delivery in found if not delivery.own_account] or found
    for delivery in found:
        delivery.type = _TYPES.get(code or "", ("TRAD", "TRAD"))[outward[0].receives]
    cash = [entry.quantity for entry in entries if entry.asset == EURO]
    # The settlement bank of its own counterparty sees both ends of the payment, which cancel out.
    net = sum(cash, ZERO) or next((sum_ for sum_ in cash if (sum_ < 0) == outward[0].receives), ZERO)
    if net:
        paid = next((delivery for delivery in outward if delivery.receives == (net < 0)), outward[0])
        paid.payment = -net if paid.receives else net
    return found


def _pair_own_accounts(found: list[Delivery]) -> None:
    """A movement's debit comes straight before its credit."""
    for debit, credit in pairwise(found):
        if credit.receives and (debit.isin, debit.quantity) == (credit.isin, -credit.quantity):
            debit.own_account, credit.own_account = credit.account, debit.account


def once_each(found: Sequence[Delivery]) -> list[Delivery]:
    """A movement between a party's own accounts counts as a delivery; out of a pledge, as a receipt."""
    kept = []
    for delivery in found:
        source = delivery.own_account if delivery.receives else delivery.account
        if not (delivery.own_account and source) or delivery.receives == _holds_pledges(source):
            kept.append(delivery)
    return kept


def _holds_pledges(account: str) -> bool:
    kind = split_account(account).type
    return len(kind) >= len("0150") and kind.endswith((PLEDGED_INSIDE, PLEDGED_OUTSIDE))
