"""Writes tests/data/stored-release anew. Never after a release: then add a folder beside it instead."""

import shutil
import tempfile
from datetime import datetime
from pathlib import Path

from bookentry_cli import playing
from bookentry_cli.scenario import read_scenario
from bookentry_formats.tables import write_csv
from tests.support.command import ROOT, rows, run_here
from tests.support.live import live_system

BONDS = ROOT / "tests" / "scenarios" / "cases" / "contracts-repo-with-margin"
EQUITIES = ROOT / "examples" / "equities-day"
#: A repo is open, and a purchase of equities has settled in part.
TAKEN_AT = datetime(2026, 3, 10, 10, 20)


def both_markets():
    """One scenario of the two folders, whose tables of the same name are joined."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(EQUITIES, Path(scratch) / "scenario"))
        for table in BONDS.glob("*.csv"):
            joined = rows(table) + (rows(folder / table.name) if (folder / table.name).exists() else [])
            header = list(dict.fromkeys(name for row in joined for name in row))
            write_csv(folder / table.name, header, (map(row.get, header) for row in joined))
        return read_scenario(folder)


if __name__ == "__main__":
    scenario = both_markets()
    so_far = [playing.step_message(step) for step in scenario.steps if step.at <= TAKEN_AT]
    target = ROOT / "tests" / "data" / "stored-release"
    shutil.rmtree(target, ignore_errors=True)
    with tempfile.TemporaryDirectory() as data:
        with live_system(Path(data), start=scenario.first_day, equities=True) as live:
            playing.play(
                live.operator, [*playing.setup_messages(scenario), *so_far, playing.advance(TAKEN_AT)]
            )
        run_here("backup", target, "--data", data)
