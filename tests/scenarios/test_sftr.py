"""SFTR reports through `bookentry run`."""

import shutil

import pytest

from bookentry_cli.scenario import read_scenario
from bookentry_formats.tables import TableError
from tests.support.command import ROOT, rows, run_here

EXAMPLE = ROOT / "examples" / "bond-repo"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "scenario")


def test_a_repo_is_reported_from_four_columns_and_never_to_a_real_repository(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("BOOKENTRY_SFTR_OUTGOING", str(tmp_path / "real"))
    out = tmp_path / "out"
    (out / "sftr").mkdir(parents=True)
    for earlier in ("report.html", "sftr/earlier.xml"):
        (out / earlier).touch()
    (folder / "leis.csv").write_text("Action;LEI;Name;Date\nA;WRONG;Fund;2026-03-10\n")
    (folder / "sftr_files.csv").write_text("at,kind,participant,file\n2026-03-10 10:00,leis,0001,leis.csv\n")
    said = run_here("run", folder, "--out", out, "--until", "2026-03-10")
    assert {file.name for file in (out / "sftr").iterdir()} == {"20260310-bonds-auth052-1.xml", "reports.csv"}
    reports = rows(out / "sftr" / "reports.csv")
    assert [(row["member"], row["state"]) for row in reports] == [("0001", "sent"), ("0007", "sent")]
    assert "SFTR reports" in said
    assert "leis.csv is refused" in said
    assert "SFTR reports" in (out / "report.html").read_text()
    assert not (tmp_path / "real").exists()


def test_only_a_clearing_houses_command_needs_the_equities_services(folder):
    (folder / "commands.csv").write_text("at,command\n2026-03-10 10:00,send_sftr_reports\n")
    assert not read_scenario(folder).uses_equities
    (folder / "commands.csv").write_text(
        "at,command,sender,member\n2026-03-10 10:00,end_sftr_positions,0001,0007\n"
    )
    assert read_scenario(folder).uses_equities


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("leis,,holdings.csv", "participant"),
        ("odd,0001,holdings.csv", "kind"),
        ("leis,0001,empty.csv", "file"),
    ],
)
def test_a_faulty_row_of_the_files_is_named(folder, row, column):
    (folder / "empty.csv").touch()
    (folder / "sftr_files.csv").write_text(f"at,kind,participant,file\n2026-03-10 10:00,{row}\n")
    with pytest.raises(TableError, match=f"row 2, column {column}"):
        read_scenario(folder)
