"""Writes tests/data/stored-release anew. Never after a release: then add a folder beside it instead."""

import shutil
import tempfile
from pathlib import Path

from bookentry_cli import playing
from bookentry_cli.scenario import read_scenario
from tests.support.command import ROOT, run_here
from tests.support.live import live_system

if __name__ == "__main__":
    scenario = read_scenario(ROOT / "tests" / "scenarios" / "cases" / "contracts-repo-with-margin")
    first_day = [
        playing.step_message(step) for step in scenario.steps if step.at.date() == scenario.first_day
    ]
    target = ROOT / "tests" / "data" / "stored-release"
    shutil.rmtree(target, ignore_errors=True)
    with tempfile.TemporaryDirectory() as data:
        with live_system(Path(data)) as live:
            playing.play(live.operator, [*playing.setup_messages(scenario), *first_day])
        run_here("backup", target, "--data", data)
