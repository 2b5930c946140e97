"""What reporting measures: the SFTR reports and files that have not reached the repository."""

import time
from collections.abc import Iterator, Sized
from datetime import date

from bookentry_reporting.looks.sftr_counts import UNSENT, count
from bookentry_reporting.looks.sources import Sources
from bookentry_runtime.meter import Level, Meter, Reading

UNSENT_REPORTS = Level(
    "bookentry_sftr_unsent_reports", "Reports that the repository does not have", ("state",)
)
OVERDUE = Level("bookentry_sftr_overdue_reports", "Unsent reports that are past their deadline")
UNDELIVERED = Level("bookentry_sftr_undelivered_files", "Files that have not reached the outgoing folder")

_RECOUNT_SECONDS = 5


class ReportingMeter(Meter):
    def __init__(self, sources: Sources, undelivered: Sized) -> None:
        self._sources, self._undelivered = sources, undelivered
        self._counts: dict[str, int] = {}
        self._counted_at = float("-inf")

    def tick(self) -> None:
        """The store is read here, within a batch, where its outage is dealt with like any other."""
        if time.monotonic() - self._counted_at >= _RECOUNT_SECONDS:
            self._counted_at, now = time.monotonic(), self._sources.latest.at
            self._counts = count(self._sources.store, now.date() if now else date.min)

    def read(self) -> Iterator[Reading]:
        if self._counts:
            yield from (UNSENT_REPORTS.at(self._counts[state], state) for state in UNSENT)
            yield OVERDUE.at(self._counts["overdue"])
        yield UNDELIVERED.at(len(self._undelivered))
