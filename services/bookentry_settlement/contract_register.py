"""The contracts and pledges that are not finished."""

from collections.abc import MutableMapping

from bookentry_contracts.agreements import Contract


class ContractRegister:
    def __init__(self, stored: MutableMapping[str, Contract]) -> None:
        self._stored = stored
        self._by_opening = {
            p.opening: contract.id for contract in stored.values() for p in contract.parties if p.opening
        }

    def get(self, contract_id: str | None) -> Contract | None:
        return self._stored.get(contract_id or "")

    def opened_by(self, instruction: int | None) -> Contract | None:
        return self.get(self._by_opening.get(instruction or 0))

    def all(self) -> list[Contract]:
        return sorted(self._stored.values(), key=lambda contract: contract.seniority)

    def put(self, contract: Contract) -> None:
        self._stored[contract.id] = contract
        self._by_opening |= {party.opening: contract.id for party in contract.parties if party.opening}

    def remove(self, contract: Contract) -> None:
        del self._stored[contract.id]
        for party in contract.parties:
            self._by_opening.pop(party.opening or 0, None)
