"""Forwards the reports that a member has written itself, unchanged (T-DEL-05, T-DEL-03, T-ACT-05)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from hashlib import sha256

from bookentry_contracts.refusals import Refusal, refuse
from bookentry_contracts.sftr.notices import LineFault
from bookentry_formats.sftr.faults import FaultyFileError
from bookentry_formats.sftr.reading import PassedRecord, read_reports
from bookentry_formats.sftr.writing import ROOTS, VERSION
from bookentry_reporting.sftr.dispatch import file_name
from bookentry_reporting.sftr.facts import NoFacts
from bookentry_reporting.sftr.files import OutgoingFile, SentRecord
from bookentry_reporting.sftr.office import Office
from bookentry_reporting.sftr.reports import Thread

_RULE = "T-DEL-05"


def not_offered(office: Office, member: str) -> Refusal | None:
    cannot_be_composed = office.delegation(member).exchange_own and any(
        account.participant == member and not account.holder_is_counterparty
        for account in office.accounts.values()
    )
    if not (cannot_be_composed or office.delegates_off_exchange(member)):
        fault = "has not delegated off-exchange reporting, and has no account that needs pass-through"
        return refuse("T-DEL-01", "participant", member, fault)
    if missing := [name + VERSION for name in ROOTS if name + VERSION not in (office.schemas or ())]:
        reason = f"reports cannot be checked: BOOKENTRY_SCHEMAS must name a folder with {missing[0]}.xsd"
        return Refusal(rule=_RULE, reason=reason)
    return None


def _strangers(
    office: Office, member: str, records: Sequence[PassedRecord], day: date
) -> Iterator[LineFault]:
    party = office.directory.party(member)
    for record in records:
        for lei in record.reporters:
            if not lei:
                yield LineFault(line=record.line, rule=_RULE, reason="the reporting party has no LEI")
            elif not ((party and lei == party.lei) or office.members.lists(member, lei, day)):
                reason = f"the reporting party {lei} is neither {member} nor on its LEI list on {day}"
                yield LineFault(line=record.line, rule=_RULE, reason=reason)


def forward(office: Office, member: str, content: bytes, now: datetime) -> str:
    """Raises `FaultyFileError`."""
    digest, today = f"{member} {sha256(content).hexdigest()}", now.date()
    if earlier := office.digests.get(digest):
        return f"these reports have been forwarded already, as {earlier}"
    assert office.schemas is not None
    message, records = read_reports(content, office.schemas)
    if faults := list(_strangers(office, member, records, today)):
        raise FaultyFileError(faults)
    name, sent = file_name(office, today, "passed", message), []
    for record in records:
        day = record.event_date or today
        # A party name that no composed report has keeps the two kinds out of each other's threads.
        thread = Thread("passed", member, f"passed {member} {record.reporters[0]}", record.subject, message)
        late = today > office.directory.calendar.next_business_day(day)
        gone = {"state": "sent", "record_id": record.record_id, "file": name, "sent_at": now, "late": late}
        report = office.reports.add(thread, record.action, day, NoFacts(), **gone)
        sent.append(SentRecord(name, report.id, record.record_id or "", record.xml))
    office.files.add_records(sent)
    office.files.add(OutgoingFile(name, message, now, len(records), content))
    office.digests.put(digest, name)
    return f"{len(records)} reports are forwarded, as {name}"
