"""What a repository's feedback does to reports."""

from contextlib import closing

import pytest

from bookentry_contracts.sftr.commands import PART_BYTES
from bookentry_formats.xml_documents import parse
from tests.support.depository import BOND, A, B, copy_of
from tests.support.sftr import DEPOSITORY_LEI, SftrMarket, bond_sftr, lei
from tests.support.sftr_files import advice, alerts, listed, repo, upload

pytestmark = pytest.mark.rule("T-GEN-05")
UTI, FILE = f"{DEPOSITORY_LEI}202603100000000001", "20260310-bonds-auth052-1"
FIRST = "BE000000000001-1"


def _two_repos(market):
    repo(bond_sftr(market))
    repo(market, "2026-03-11")


@pytest.fixture
def two_days(tmp_path):
    """Two files of two reports each have gone."""
    with closing(copy_of(SftrMarket, _two_repos, tmp_path)) as market:
        yield market


def hear(m, content, name="advice.xml"):
    result = upload(m, None, "feedback", content, name)
    assert result["done"], result
    return " ".join(report.state for report in m.reports())


def test_the_feedback_in_these_tests_is_valid(sftr_schemas):
    rejections = listed(lei(A), FIRST, UTI), listed(lei(A), portfolio="P1")
    for content in (advice(1, *rejections), advice(None, file=FILE), advice(2, file=FILE, status="ACPT")):
        assert sftr_schemas.check(parse(content)) is None


@pytest.mark.rule("T-GEN-04", "T-DEL-02")
def test_a_rejected_report_blocks_its_thread_until_it_is_corrected_and_sent_again(m):
    repo(m)
    rejection = advice(1, listed(lei(A), FIRST, UTI))
    assert hear(m, rejection) == "rejected accepted"
    (line,) = m.notices(A, "sftr")[-1]["exceptions"]
    assert (line["report"], line["state"], line["reason"]) == (1, "rejected", "VR-7: Rate is wrong")
    assert not m.notices(B, "sftr")[-1].get("exceptions")
    m.advance("2026-03-11 10:00")
    m.command("set_sftr_price", isin=BOND, day="2026-03-11", price="102")
    m.advance("19:00")
    assert (m.actions(lei(A)), m.actions(lei(B))) == ("NEWT", "NEWT COLU")
    m.say(A, "correct_sftr_report", participant=A, report=1, field="2.23", value="3.1")
    m.command("send_sftr_reports")
    _, again, behind = m.sent(lei(A))
    assert (again["TechRcrdId"], again["Fxd/Rate"], behind.action) == ("BE000000000001-2", "3.1", "COLU")

    # None of these is about the second attempt.
    before, told = m.reports(), len(m.notices(A))
    hear(m, rejection)
    hear(m, rejection + b"\n")
    hear(m, advice(None, file=FILE))
    hear(m, advice(1, listed(lei(A), uti=UTI)), f"{FILE}.answer.xml")
    assert (m.reports(), len(m.notices(A))) == (before, told)
    assert hear(m, advice(3)) == "accepted accepted accepted accepted"
    assert m.reports()[0].reason is None


@pytest.mark.long
@pytest.mark.parametrize(
    ("content", "name", "states", "doubt"),
    [
        (advice(4), "all", "accepted accepted accepted accepted", None),
        (advice(2), f"FB_{FILE}.xml", "accepted accepted sent sent", None),
        (advice(None, file=f"{FILE}.xml", status="ACPT"), "whole", "accepted accepted sent sent", None),
        (advice(2, file=FILE), "whole", "rejected rejected accepted accepted", None),
        (advice(1, listed(lei(B), uti=UTI)), "by UTI", "accepted rejected sent sent", None),
        (advice(3, listed(lei(A), FIRST)), "both days", "rejected accepted accepted accepted", None),
        (advice(None, file=FILE, status="RCVD"), "receipt", "sent sent sent sent", None),
        (advice(2), "which day", "sent sent sent sent", "4 await it"),
        (advice(4), FILE, "sent sent sent sent", "2 await it"),
        (advice(2, listed(lei(A), FIRST)), "miscounted", "rejected sent sent sent", "counts 2 accepted"),
        (advice(3, listed(lei(B), FIRST)), "wrong party", "sent sent sent sent", "fits no records"),
        (advice(4, file="another.xml"), "wrong file", "sent sent sent sent", "not a file that was sent"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_reports_are_accepted_only_when_the_counts_agree(two_days, content, name, states, doubt):
    assert hear(two_days, content, name) == states
    assert [doubt in alert for alert in alerts(two_days)] == ([True] if doubt else [])


def test_the_same_content_counts_once_unless_its_name_says_that_it_answers_another_file(m):
    repo(m)
    hear(m, advice(2))
    repo(m, "2026-03-11")
    assert hear(m, advice(2), "second.xml") == "accepted accepted sent sent"
    assert "name it after the file" in alerts(m)[-1]
    assert hear(m, advice(2), "20260311-bonds-auth052-1.ack.xml") == "accepted accepted accepted accepted"


def test_a_rejection_that_fits_two_reports_touches_neither(m):
    repo(m)
    m.say(A, "correct_sftr_report", participant=A, report=1)
    m.command("send_sftr_reports")
    assert hear(m, advice(2, listed(lei(A), uti=UTI))) == "sent sent sent"
    assert "fits 2 records" in alerts(m)[-1]


@pytest.mark.long
def test_feedback_that_cannot_be_read_changes_nothing(two_days):
    good = advice(3, listed(lei(A), FIRST))
    spoilt = (
        (b"RJCT", b"NOPE"),
        (b">3<", b">x<"),
        (b"RptgCtrPty", b"Other"),
        (b"084", b"052"),
        (b"</Doc", b""),
    )
    for content in (b"", *(good.replace(*change) for change in spoilt)):
        assert len(upload(two_days, None, "feedback", content)["faults"]) == 1
    assert len(two_days.reports(state="sent")) == 4


@pytest.mark.long
def test_an_upload_in_parts_is_matched_on_postgresql(tmp_path, postgres_url):
    with closing(SftrMarket(tmp_path, database_url=postgres_url)) as m:
        repo(bond_sftr(m))
        content = advice(1, listed(lei(B), uti=UTI)) + b" " * PART_BYTES
        assert hear(m, content) == "accepted rejected"
