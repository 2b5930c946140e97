"""The parts of reporting that looks read, and the keeping up of those that only they need."""

from collections.abc import MutableMapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select

from bookentry_contracts.agreements import Contract
from bookentry_contracts.events import StatementsDue
from bookentry_contracts.invoices import Invoice
from bookentry_contracts.notices import InvoiceNotice
from bookentry_contracts.requests import Notify
from bookentry_reference.directory import Directory
from bookentry_reporting.answers import Today
from bookentry_reporting.balances import Balances
from bookentry_reporting.equities.projection import Projection
from bookentry_reporting.looks.keeping import Closings, Latest, Shelf, Waiting
from bookentry_reporting.statements import Activity, Sent
from bookentry_reporting.tables import Instructions
from bookentry_reporting.tallies import DayTally
from bookentry_runtime.store import Store, table_of


@dataclass
class Sources:
    store: Store
    directory: Directory
    today: Today
    tally: DayTally
    balances: Balances
    contracts: MutableMapping[str, Contract]
    activity: MutableMapping[str, Activity]
    latest: Latest
    waiting: Waiting
    closings: Closings
    statements: Shelf[Sent]
    invoices: Shelf[Invoice]
    equities: Projection

    def close_day(self, due: StatementsDue) -> None:
        """Call before the statements and the tallies forget the day."""
        if due.stage == "close" and self.activity:
            self.latest.close(due.at.date(), self.tally)
            self.closings.close(due.at.date(), self.balances.quantities)

    def file_invoice(self, event: Notify) -> None:
        if isinstance(event.notice, InvoiceNotice) and not event.notice.is_answer:
            invoice = event.notice.invoice
            self.invoices.put(invoice.participant, f"{invoice.month}_{invoice.participant}", invoice)

    def now(self) -> datetime | None:
        """The newest instruction is asked for its time here, which spares every trade from noting it."""
        table = table_of(Instructions)
        newest = self.store.read(select(table.c.updated_at).order_by(table.c.id.desc()).limit(1)).scalar()
        return max(filter(None, (newest, self.latest.at)), default=None)

    def name(self, code: str | None) -> str | None:
        party = self.directory.party(code or "")
        return party.name if party else None

    def belongs(self, code: str | None, participant: str | None) -> bool:
        """Whether a code is the participant's or its subsidiary's. With no participant, any code is."""
        return participant is None or self.directory.owner(code or "") == participant
