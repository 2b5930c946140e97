"""From a report's facts, and the static data as it is now, to its fields."""

import json
from datetime import datetime

from bookentry_formats.sftr.fields import Record
from bookentry_reporting.sftr.composing import bonds, cleared, reuse
from bookentry_reporting.sftr.composing.sheet import Exempt, Sheet, utc
from bookentry_reporting.sftr.facts import BondFacts, LendingFacts, MarginFacts, ReuseFacts
from bookentry_reporting.sftr.office import Office
from bookentry_reporting.sftr.reports import Report

__all__ = ["Exempt", "Sheet", "compose"]

_BRIEF = "1.1 1.2 1.3 1.11 2.1 "
#: T-ACT-01: the actions that carry only some of the fields.
_CARRIED = {
    ("auth.052", "VALU"): _BRIEF + "2.3 2.57",
    ("auth.052", "COLU"): _BRIEF + "2.3 2.4 2.9 2.10 2.72 2.73",
    ("auth.052", "ETRM"): _BRIEF + "2.3 2.15",
    ("auth.052", "EROR"): _BRIEF,
    ("auth.070", "EROR"): "3.1 3.3 3.4 3.5 3.6 3.7",
    ("auth.071", "EROR"): "4.1 4.3 4.4 4.5",
}


def compose(office: Office, report: Report, now: datetime) -> Record | Exempt | list[str]:
    """A list is of what must be supplied first."""
    sheet, facts = Sheet(office, report, utc(now)), report.read_facts()
    match facts:
        case BondFacts():
            exempt = bonds.fill(sheet, facts)
        case LendingFacts():
            exempt = cleared.fill_loan(sheet, facts)
        case MarginFacts():
            exempt = cleared.fill_margin(sheet, facts)
        case ReuseFacts():
            exempt = reuse.fill(sheet, facts)
        case _:
            return [report.reason or ""]
    if exempt:
        return exempt
    if report.action == "ETRM":
        sheet.fields["2.15"] = report.event_date
    if carried := _CARRIED.get((report.message, report.action)):
        sheet.fields = {name: sheet.fields.get(name) for name in carried.split()}
        sheet.groups = sheet.groups if report.action == "COLU" else []
    return sheet.finish(json.loads(report.overrides or "{}"))
