"""Who holds what, and what is out under a contract, as settlement's events tell it."""

from collections.abc import Iterable, MutableMapping
from dataclasses import dataclass
from decimal import Decimal

from bookentry_contracts.agreements import Contract, ContractState
from bookentry_contracts.codes import TransactionCode
from bookentry_contracts.events import ContractChanged
from bookentry_contracts.transactions import Movement
from bookentry_contracts.values import EURO, ZERO


@dataclass(frozen=True)
class Lent:
    """Securities that one participant holds for the time being, and whose coupon another is owed."""

    holder: str
    owner: str
    nominal: Decimal


class Holders:
    def __init__(
        self, balances: MutableMapping[str, Decimal], contracts: MutableMapping[str, Contract]
    ) -> None:
        self._balances, self._contracts = balances, contracts
        self._accounts: dict[str, set[str]] = {}
        for key in balances:
            isin, account = key.split()
            self._accounts.setdefault(isin, set()).add(account)

    def move(self, movements: Iterable[Movement]) -> None:
        for movement in movements:
            if movement.asset != EURO:
                if movement.giver:
                    self._add(movement.asset, movement.source, -movement.quantity)
                if movement.taker:
                    self._add(movement.asset, movement.target, movement.quantity)

    def _add(self, isin: str, account: str, change: Decimal) -> None:
        key = f"{isin} {account}"
        if after := self._balances.get(key, ZERO) + change:
            self._balances[key] = after
            self._accounts.setdefault(isin, set()).add(account)
        else:
            del self._balances[key]
            self._accounts[isin].remove(account)

    def note_contract(self, event: ContractChanged) -> None:
        """B-CA-4: under a buy/sell-back the holder keeps the coupon."""
        contract = event.contract
        if contract.state is ContractState.CLOSED:
            self._contracts.pop(contract.id, None)
        elif contract.returns and contract.code is not TransactionCode.BUY_SELL_BACK:
            self._contracts[contract.id] = contract

    def of(self, isin: str) -> dict[str, Decimal]:
        return {
            account: self._balances[f"{isin} {account}"] for account in sorted(self._accounts.get(isin, ()))
        }

    def lent(self, isin: str) -> list[Lent]:
        """Oldest first, so that a chain's links come in the order in which they were made."""
        return [
            Lent(back.giver, back.taker, back.quantity)
            for contract in sorted(self._contracts.values(), key=lambda c: c.seniority)
            for back in contract.returns
            if back.asset == isin and back.giver and back.taker
        ]
