"""Everything settlement knows: the ledger, the day, and the transactions still live."""

from collections import deque
from collections.abc import Callable, MutableMapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal

from bookentry_contracts.codes import Phase, Priority, TransactionCode
from bookentry_contracts.events import Event
from bookentry_contracts.transactions import Movement, Party, Shortfall, Transaction, transaction_id
from bookentry_contracts.values import EURO
from bookentry_ledger.ledger import Ledger
from bookentry_reference.directory import Directory
from bookentry_settlement.accounts import OUTSIDE
from bookentry_settlement.live import Hold, Live


@dataclass
class Day:
    now: datetime = datetime.min
    phase: Phase = Phase.CLOSED
    #: The last transaction number of each value date still to come (B-MAT-4).
    numbers: dict[date, int] = field(default_factory=dict)
    #: What the projection at the cut-off found missing.
    shortfalls: tuple[Shortfall, ...] = ()


@dataclass(frozen=True, slots=True)
class Plan:
    """A transaction before it has a number."""

    code: TransactionCode
    value_date: date
    value_time: time | None
    priority: Priority
    parties: tuple[Party, ...]
    movements: tuple[Movement, ...]
    holds: tuple[Hold, ...] = ()


@dataclass
class Book:
    ledger: Ledger
    directory: Directory
    day: Day
    live: MutableMapping[str, Live]
    #: How much of each ISIN has been issued, or is booked to be.
    issued: MutableMapping[str, Decimal]
    emit: Callable[[Event], None]

    def __post_init__(self) -> None:
        #: Booked, and not yet seen by the engine.
        self.arrivals: deque[Live] = deque()
        self._by_instruction = {
            p.instruction: live for live in self.live.values() for p in live.transaction.parties
        }

    def pay(self, amount: Decimal, payer: str | None, payee: str | None) -> tuple[Movement, ...]:
        """Cash between two participants' accounts, or with the outside. Nothing moves for zero."""
        if not amount:
            return ()
        source, target = payer or OUTSIDE, payee or OUTSIDE
        return (
            Movement(asset=EURO, quantity=amount, source=source, target=target, giver=payer, taker=payee),
        )

    def enter(self, plan: Plan) -> Live:
        number = self.day.numbers[plan.value_date] = self.day.numbers.get(plan.value_date, 0) + 1
        transaction = Transaction(
            id=transaction_id(plan.value_date, number),
            code=plan.code,
            value_date=plan.value_date,
            value_time=plan.value_time,
            priority=plan.priority,
            parties=plan.parties,
            movements=plan.movements,
        )
        live = self.live[transaction.id] = Live(transaction, number, holds=plan.holds)
        for party in plan.parties:
            self._by_instruction[party.instruction] = live
        self.arrivals.append(live)
        return live

    def save(self, live: Live) -> None:
        self.live[live.id] = live

    def remove(self, live: Live) -> None:
        del self.live[live.id]
        for party in live.transaction.parties:
            del self._by_instruction[party.instruction]

    def of_instruction(self, instruction: int) -> Live | None:
        return self._by_instruction.get(instruction)
