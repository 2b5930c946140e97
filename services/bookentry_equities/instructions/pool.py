"""The unmatched instructions, by everything that must be equal for a match (E-OTC-02, E-OTC-06)."""

from bisect import bisect_left, insort
from collections.abc import Hashable, Iterable, Iterator
from decimal import Decimal
from heapq import merge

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


class _Alike:
    """Unmatched instructions with one key, by amount, and within an amount in order of turn."""

    def __init__(self) -> None:
        self._amounts: list[Decimal] = []
        self.with_amount: dict[Decimal, dict[int, Instruction]] = {}

    def add(self, instruction: Instruction) -> None:
        if (amount := instruction.terms.amount) not in self.with_amount:
            insort(self._amounts, amount)
        self.with_amount.setdefault(amount, {})[instruction.id] = instruction

    def discard(self, instruction: Instruction) -> bool:
        """Returns whether it was here."""
        amount = instruction.terms.amount
        if not self.with_amount.get(amount, {}).pop(instruction.id, None):
            return False
        if not self.with_amount[amount]:
            del self.with_amount[amount], self._amounts[bisect_left(self._amounts, amount)]
        return True

    def amounts_nearest(self, wanted: Decimal) -> Iterator[Decimal]:
        amounts, middle = self._amounts, bisect_left(self._amounts, wanted)
        below = (amounts[place] for place in reversed(range(middle)))
        above = (amounts[place] for place in range(middle, len(amounts)))
        return iter(merge(below, above, key=lambda amount: abs(amount - wanted)))


class Pool:
    def __init__(self, market: Market, live: Iterable[Instruction]) -> None:
        self._market = market
        self._waiting: dict[Hashable, _Alike] = {}
        self._count = 0
        for instruction in sorted(live, key=lambda each: each.turn):
            if instruction.status == "UNMATCHED" and not instruction.provider:
                self.add(instruction)

    def __len__(self) -> int:
        return self._count

    def add(self, instruction: Instruction) -> None:
        self._waiting.setdefault(_key(instruction.terms), _Alike()).add(instruction)
        self._count += 1

    def discard(self, instruction: Instruction) -> None:
        key = _key(instruction.terms)
        if (alike := self._waiting.get(key)) and alike.discard(instruction):
            self._count -= 1
            if not alike.with_amount:
                del self._waiting[key]

    def partner_for(self, terms: Terms) -> Instruction | None:
        """That with the smallest difference in amount, and of those the earliest."""
        if (alike := self._waiting.get(_key(terms, of_other_side=True))) is None:
            return None
        rules, best = self._market.rules, None
        furthest = max(rules.tolerance, rules.upper_tolerance)
        for amount in alike.amounts_nearest(terms.amount):
            if (difference := abs(amount - terms.amount)) > furthest:
                break
            if difference > self._tolerance(terms.amount if terms.direction == "DELIVER" else amount):
                continue
            others = alike.with_amount[amount].values()
            other = next((each for each in others if self._accounts_suit(terms, each.terms)), None)
            if other and (best is None or other.turn < best.turn):
                best, furthest = other, difference  # only the amount as far on the other side can still win
        return best

    def _tolerance(self, delivered: Decimal) -> Decimal:
        rules = self._market.rules
        return rules.tolerance if delivered <= rules.tolerance_threshold else rules.upper_tolerance

    def _accounts_suit(self, one: Terms, other: Terms) -> bool:
        """E-OTC-05."""
        if one.reason == "8":
            return any(each.securities_account in self._market.main_shares for each in (one, other))
        if one.reason == "a":
            return (
                sum(each.securities_account == transit_account(each.operator) for each in (one, other)) == 1
            )
        return True
