"""The unmatched instructions, by everything that must be equal for a match (E-OTC-02, E-OTC-06)."""

from collections.abc import Hashable, Iterable

from bookentry_contracts.equities.commands.instructions import Terms
from bookentry_contracts.equities.values import transit_account
from bookentry_equities.instructions.instruction import Instruction
from bookentry_equities.market import Market


def _key(terms: Terms, *, of_other_side: bool = False) -> Hashable:
    delivers = terms.direction == "DELIVER"
    parties = (terms.operator, terms.counterparty) if delivers else (terms.counterparty, terms.operator)
    dates = terms.trade_date, terms.settlement_date
    trade = terms.method, terms.reason, terms.reason_variant, terms.isin, terms.quantity
    return delivers != of_other_side, parties, dates, trade, terms.external_match_code


class Pool:
    def __init__(self, market: Market, live: Iterable[Instruction]) -> None:
        self._market = market
        self._waiting: dict[Hashable, dict[int, Instruction]] = {}
        self._count = 0
        for instruction in sorted(live, key=lambda each: each.turn):
            if instruction.status == "UNMATCHED" and not instruction.provider:
                self.add(instruction)

    def __len__(self) -> int:
        return self._count

    def add(self, instruction: Instruction) -> None:
        self._waiting.setdefault(_key(instruction.terms), {})[instruction.id] = instruction
        self._count += 1

    def discard(self, instruction: Instruction) -> None:
        key = _key(instruction.terms)
        if self._waiting.get(key, {}).pop(instruction.id, None):
            self._count -= 1
            if not self._waiting[key]:
                del self._waiting[key]

    def partner_for(self, terms: Terms) -> Instruction | None:
        """That with the smallest difference in amount, and of those the earliest."""
        best = None
        for other in self._waiting.get(_key(terms, of_other_side=True), {}).values():
            difference = abs(terms.amount - other.terms.amount)
            if (best is None or difference < best[0]) and self._agree(terms, other.terms):
                best = difference, other
                if not difference:
                    break
        return best[1] if best else None

    def _agree(self, one: Terms, other: Terms) -> bool:
        rules, delivered = self._market.rules, (one if one.direction == "DELIVER" else other).amount
        tolerance = rules.tolerance if delivered <= rules.tolerance_threshold else rules.upper_tolerance
        if abs(one.amount - other.amount) > tolerance:
            return False
        if one.reason == "8":  # E-OTC-05
            return any(each.securities_account in self._market.main_shares for each in (one, other))
        if one.reason == "a":
            return (
                sum(each.securities_account == transit_account(each.operator) for each in (one, other)) == 1
            )
        return True
