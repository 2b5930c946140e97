"""Clearing files, tables of equities instructions and files of registry messages, read without a system."""

import json

import pytest

from bookentry_contracts.equities.commands.clearing import ClearingFile
from bookentry_contracts.reading import read_message
from bookentry_formats import clearing_files
from bookentry_formats.clearing_files import read_clearing_file
from bookentry_formats.message_files import read_fixed_width_messages
from bookentry_formats.tables import TableError
from tests.cli.test_submit_and_parse import invoke
from tests.iso20022.equities_messages import INSTRUCTION, ISIN
from tests.support.command import ROOT

SAMPLE = ROOT / "examples" / "equities-day" / "trades-of-5-march.json"
HEADER = {"file_id": "F1", "system": "DER", "settlement_date": "2026-03-10", "kind": "derivatives_cash"}


@pytest.mark.rule("E-CCP-01")
def test_a_large_file_is_cut_into_messages_that_intake_takes(tmp_path):
    content = json.loads(SAMPLE.read_text())
    content["records"] = [
        content["records"][0] | {"leg_id": str(n), "oasis_code": "Ω" * 12} for n in range(1000)
    ]
    (tmp_path / "large.json").write_text(json.dumps(content, ensure_ascii=False), encoding="utf-16")
    envelope = {"message_id": "m" * 64, "by": "Ω" * 200, "at": "2026-03-10T07:00:00"}
    cut = read_clearing_file(tmp_path / "large.json", {})
    parts = [read_message(json.dumps(message | envelope).encode()) for message in cut.messages()]
    assert all(isinstance(part, ClearingFile) for part in parts)
    assert [(part.part, part.parts) for part in parts] == [(n, 6) for n in range(1, 7)]
    assert [record for part in parts for record in part.records] == content["records"]


def test_money_written_as_a_json_number_keeps_its_digits(tmp_path):
    text = SAMPLE.read_text().replace('"3000.00"', "999999999999999.99").replace('"2000.00"', "2000")
    (tmp_path / "file.json").write_text(text)
    values = [record["value"] for record in read_clearing_file(tmp_path / "file.json", {}).records()]
    assert values == ["999999999999999.99"] * 2 + ["2000"] * 2


def test_a_table_of_records_may_have_signed_amounts_as_people_write_them(tmp_path):
    (tmp_path / "cash.csv").write_text(
        "Id;Operator;Currency;Amount\na;101;eur;-8.000,50\nb;102;EUR;-0\nc;1;EUR;--1\nTotal;;;-8.000,50"
    )
    cut = read_clearing_file(tmp_path / "cash.csv", HEADER)
    assert (cut.header["record_count"], cut.lines) == (3, [2, 3, 4])
    assert [list(record.values()) for record in cut.records()] == [
        ["a", "0101", "EUR", "-8000.50"],
        ["b", "0102", "EUR", "0.00"],
        ["c", "0001", "EUR", "--1"],
    ]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"system": "CASH",', "", "in the header, system is missing"),
        ('"system"', '"parts": 2, "system"', "in the header, parts is not one of"),
        ('"0901"', '"0902"', "its sender is 0902, and not 0901"),
        ('"2026-03-10"', '"10/03/2026"', "settlement_date 10/03/2026 is not a date"),
        ('"records"', '"rows"', "is one JSON object"),
        ('"CASH",', '"CASH"', "row 5: this is not valid JSON"),
        ('"ONE"', '"ONE", "side": "BUY"', "side is given twice"),
        ('"ONE"', '["ONE"]', "record 1 is not an object of single values"),
        ('"ONE"', "[" * 100_000, "too deeply nested"),
        ('"ONE"', f'"{"x" * 5000}"', "record 1 has more than 4096 bytes"),
        ('"ONE"', r'"\ud800"', "record 1 holds half of a surrogate pair"),
        ("{", " " * 200_000 + "{", "the file is larger than"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_sent_says_why(tmp_path, monkeypatch, old, new, fault):
    monkeypatch.setattr(clearing_files, "MAX_JSON_BYTES", 200_000)
    (tmp_path / "file.json").write_text(SAMPLE.read_text().replace(old, new, 1))
    with pytest.raises(TableError, match=fault):
        read_clearing_file(tmp_path / "file.json", {"sender": "0901"})


def test_check_names_each_faulty_record_or_row(tmp_path):
    def faults(*arguments):
        done = invoke("equities", *arguments, "--check", "--json")
        return done.exit_code, [(f["where"], f["field"]) for f in map(json.loads, done.stdout.splitlines())]

    assert faults("send-file", SAMPLE) == (0, [])
    (tmp_path / "file.json").write_text(SAMPLE.read_text().replace("BUY", "HOLD").replace(": 4", ": 5"))
    expected = [("record 2", "side"), ("record 4", "side"), ("header", "record_count")]
    assert faults("send-file", tmp_path / "file.json") == (1, expected)
    row = f"102;deliver;dvp;1.0;30/03/2026;30/03/2026;{ISIN};1.000;1.000,50;hcsdgraa;12\n"
    (tmp_path / "rows.csv").write_text(
        "Counterparty;Direction;Method;Reason;Trade date;Settlement date;ISIN;Quantity;Amount;"
        f"Place of settlement;Securities account\n{row}{row.replace('dvp', 'cash')}"
    )
    assert faults("submit", tmp_path / "rows.csv") == (1, [("row 3", "method")])


def test_parse_shows_an_equities_message_and_submit_says_where_it_belongs(tmp_path):
    (tmp_path / "sale.xml").write_text(INSTRUCTION)
    (tmp_path / "participants.csv").write_text("code,bic\n101,B101GRAA\n102,B102GRAA\n")
    shown = invoke("parse", tmp_path / "sale.xml", "--participants", tmp_path / "participants.csv")
    assert json.loads(shown.stdout).items() >= {"command": "instruct", "counterparty": "0102"}.items()
    assert "bookentry equities submit" in invoke("submit", tmp_path / "sale.xml").stderr


@pytest.mark.rule("R-PRO-11")
@pytest.mark.parametrize("encoding", ["iso8859-7", "utf-8", "utf-8-sig", "utf-16"])
def test_registry_messages_reach_the_registry_in_its_own_encoding(tmp_path, encoding):
    message = "0001" + "0" * 20 + "ΔΩΡΟ  "
    (tmp_path / "messages.txt").write_bytes(f"{message}\r\n\n{message}".encode(encoding))
    assert read_fixed_width_messages(tmp_path / "messages.txt") == [message.encode("iso8859-7")] * 2
    (tmp_path / "messages.txt").write_bytes(f"{message}\nA title".encode(encoding))
    with pytest.raises(TableError, match="row 2: this is not a registry message"):
        read_fixed_width_messages(tmp_path / "messages.txt")
