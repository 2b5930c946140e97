"""What the overview page is told about a run's SFTR reports."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, func, select

from bookentry_reporting.sftr.reports import TABLE
from bookentry_reporting.sftr.tables import SftrFiles
from bookentry_runtime.store import table_of

_MOST_EXCEPTIONS = 10


@dataclass(frozen=True)
class SftrSummary:
    states: Counter[str]
    sent_late: int
    files: int
    #: The first rows of the reports that are held or rejected.
    exceptions: Sequence[Any]


def summarise_sftr(connection: Connection) -> SftrSummary | None:
    c = TABLE.c
    states = Counter[str](dict(connection.execute(select(c.state, func.count()).group_by(c.state)).all()))
    if not states:
        return None
    exceptions = select(TABLE).where(c.state.in_(("held", "rejected"))).order_by(c.id).limit(_MOST_EXCEPTIONS)
    return SftrSummary(
        states,
        connection.execute(select(func.count()).where(c.late)).scalar_one(),
        connection.execute(select(func.count()).select_from(table_of(SftrFiles))).scalar_one(),
        connection.execute(exceptions).all(),
    )
