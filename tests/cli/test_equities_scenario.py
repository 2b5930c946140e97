"""The equities tables of a scenario become commands, or are refused with file, row and column."""

import shutil
from datetime import date

import pytest

from bookentry_cli.scenario import read_scenario
from bookentry_formats.tables import TableError
from tests.iso20022.equities_messages import INSTRUCTION, ISIN, edited
from tests.support.command import ROOT


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "examples" / "equities-day", tmp_path / "scenario")


def test_only_a_scenario_that_uses_the_equities_market_needs_its_services(folder, tmp_path):
    assert read_scenario(folder).uses_equities
    bonds = shutil.copytree(ROOT / "examples" / "two-banks", tmp_path / "bonds")
    assert not read_scenario(bonds).uses_equities
    (bonds / "sale.xml").write_text(INSTRUCTION)
    (bonds / "instructions.csv").write_text("at,file\n2026-03-10 09:00:00,sale.xml\n")
    assert read_scenario(bonds).uses_equities


def test_the_last_day_is_the_latest_settlement_date(folder):
    for name in ("commands", "equity_instructions", "registry_messages"):
        (folder / f"{name}.csv").unlink()
    assert read_scenario(folder).last_day == date(2026, 3, 10)
    (folder / "sale.xml").write_text(edited(INSTRUCTION, "B101", "ALBR", "B102", "BESE"))
    (folder / "equity_instructions.csv").write_text("at,file\n2026-03-09 09:00:00,sale.xml\n")
    assert read_scenario(folder).last_day == date(2026, 3, 11)


def test_a_table_of_records_becomes_parts_with_ids_of_their_own(folder):
    records = "".join(f"C{number},101,EUR,-1.50\n" for number in range(1000))
    (folder / "margins.csv").write_text(f"id,operator,currency,amount\n{records}")
    (folder / "clearing_files.csv").write_text(
        "at,file,kind,file_id,sender,system,settlement_date\n"
        "2026-03-09 09:00,margins.csv,Derivatives cash,M1,901,DER,2026-03-10\n"
    )
    parts = [step for step in read_scenario(folder).steps if step.source == "clearing_files.csv"]
    assert [(step.message["part"], step.message["record_count"]) for step in parts] == [(1, 1000), (2, 1000)]
    assert parts[0].message_id < parts[1].message_id


@pytest.mark.parametrize(
    ("table", "old", "new", "line", "column", "fault"),
    [
        ("settlement_banks", "0902", "0903", 2, "bank", "is not in the table participants"),
        ("operators", "0102", "0101", 3, "participant", "is already in row 2"),
        ("cash_accounts", "0101,0902", "0101,0901", 2, "bank", "is not in the table settlement_banks"),
        ("cash_accounts", "0000102", "0000103", 3, "iban", "check digits"),
        ("system_operators", "bilateral", "repos", 2, "services", "some of multilateral"),
        ("equities", ISIN, ISIN[:-2] + "1" + ISIN[-1], 2, "isin", "is not an ISIN"),
        ("investors", "0102,TWO", "0902,TWO", 3, "operator", "is not in the table operators"),
        ("shares", ",500", ",0", 3, "quantity", "a whole number from 1"),
        ("clearing_files", "trades-of", "../trades-of", 2, "file", "is not a file inside"),
        ("registry_messages", "0102", "", 2, "operator", "a value is needed"),
        ("commands", "0102,600.00", "0102,", 6, "amount", "a value is needed"),
        ("commands", "balances_file", "clearing_file", 8, "command", "is not a command of a scenario"),
    ],
)
def test_a_fault_is_named_by_file_row_and_column(folder, table, old, new, line, column, fault):
    file = folder / f"{table}.csv"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(TableError, match=fault) as refusal:
        read_scenario(folder)
    assert (refusal.value.file, refusal.value.line, refusal.value.column) == (file, line, column)
