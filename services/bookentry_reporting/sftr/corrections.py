"""Correcting, giving up and retracting a report (T-ACT-01, T-DEL-02, T-GEN-04)."""

import json
from collections.abc import Callable
from datetime import datetime
from functools import wraps
from typing import TypeVar

from bookentry_contracts.refusals import Refusal, refuse
from bookentry_contracts.sftr.commands import (
    CorrectSftrReport,
    DropSftrReport,
    ReportCommand,
    ReportSftrError,
)
from bookentry_formats.sftr.fields import FORMATS, Record
from bookentry_reporting.sftr import bonds
from bookentry_reporting.sftr.composing import compose
from bookentry_reporting.sftr.facts import BondFacts, NoFacts
from bookentry_reporting.sftr.office import Office, Outcome
from bookentry_reporting.sftr.reports import OPENING_ACTIONS, Report, may_follow

C = TypeVar("C", bound=ReportCommand)
#: These say whose report it is and about what, or choose its elements.
_NOT_BY_HAND = frozenset(
    ("1.1", "1.2", "1.3", "2.1", "2.4", "2.5", "2.21", "2.40", "2.72", "2.75", "2.99")
) | frozenset(("3.1", "3.3", "3.4", "3.7", "4.1", "4.3", "4.4"))
_RULE = "T-DEL-02"


def _on_own_report(
    act: Callable[[Office, C, Report, datetime], Outcome],
) -> Callable[[Office, C, datetime], Outcome]:
    @wraps(act)
    def find_and_act(office: Office, command: C, now: datetime) -> Outcome:
        report = office.reports.get(command.report)
        if report is None or command.participant not in (None, report.member):
            return refuse(_RULE, "report", command.report, "is not one of the sender's reports")
        if report.state in ("exempt", "dropped"):
            return refuse(_RULE, "report", command.report, f"is {report.state}")
        return act(office, command, report, now)

    return find_and_act


def _not_ours(report: Report) -> Refusal | None:
    fault = "was not composed here: correct it in a file of reports, or with describe_sftr_loan"
    return (
        refuse("T-DEL-05", "report", report.id, fault) if isinstance(report.read_facts(), NoFacts) else None
    )


def _check_field(office: Office, command: CorrectSftrReport, report: Report, now: datetime) -> Refusal | None:
    if not (command.field and command.value):
        return None
    if command.field not in FORMATS or command.field in _NOT_BY_HAND:
        return refuse(_RULE, "field", command.field, "cannot be set by hand")
    if not FORMATS[command.field].allows(command.value):
        return refuse("T-GEN-05", "value", command.value, f"is not {FORMATS[command.field].expected}")
    record = compose(office, report, now)
    if isinstance(record, Record) and not any(
        command.field in each for each in (record.fields, *record.groups)
    ):
        return refuse(_RULE, "field", command.field, "is not a field of that report")
    return None


@_on_own_report
def correct(office: Office, command: CorrectSftrReport, report: Report, now: datetime) -> Outcome:
    has_gone = report.state in ("sent", "accepted")
    if has_gone:  # a correction carries full values, so it starts from the thread's latest
        if not may_follow(office.reports.last_action(report.thread), "CORR"):
            return refuse("T-ACT-01", "report", report.id, "has been retracted, and nothing follows EROR")
        report = office.reports.of_thread(report.thread)[-1]._replace(action="CORR")
    if refusal := _not_ours(report) or _check_field(office, command, report, now):
        return refusal
    fields = json.loads(report.overrides or "{}") | ({command.field: command.value} if command.field else {})
    overrides = json.dumps(fields) if fields else None
    if has_gone:
        if isinstance(facts := report.read_facts(), BondFacts):
            bonds.reprice(office, facts.trade.id)
        report = office.reports.add(report.thread, "CORR", report.event_date, facts, overrides=overrides)
        report = report._replace(due_on=office.directory.calendar.next_business_day(now.date()))
    office.reports.save([report._replace(state="due", reason=None, overrides=overrides)])
    return f"report {report.id} goes with the next files, as {report.action}"


@_on_own_report
def drop(office: Office, command: DropSftrReport, report: Report, _: datetime) -> Outcome:
    if report.state not in ("held", "rejected"):
        return refuse("T-GEN-04", "report", report.id, f"is {report.state}, not held or rejected")
    opens = report.action in OPENING_ACTIONS and report.market != "passed"
    behind = (
        [each for each in office.reports.of_thread(report.thread) if each.id > report.id] if opens else []
    )
    dropped = [report, *(each for each in behind if each.state not in ("sent", "accepted"))]
    office.reports.drop(dropped, f"given up: {command.grounds}")
    return f"{len(dropped)} reports are given up"


@_on_own_report
def retract(office: Office, _: ReportSftrError, report: Report, now: datetime) -> Outcome:
    if refusal := _not_ours(report):
        return refusal
    if office.reports.last_action(report.thread) == "EROR":
        return refuse("T-ACT-01", "report", report.id, "has been retracted already")
    error = office.reports.retract(report.thread, now.date())
    return f"report {error.id} goes at the close, as EROR" if error else "none had gone; all are dropped"
