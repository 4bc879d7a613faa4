"""What users stored with each released format still opens whole. The files here are never regenerated."""

import json
from pathlib import Path

import pytest

import emulator

SCENARIOS = sorted(Path(__file__).parent.glob("*/*.yaml"))

pytestmark = pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: f"{path.parent.name}/{path.stem}")


def as_far_as(found, stored):
    """What was found, without the fields that have been added since."""
    if isinstance(stored, dict):
        return {key: as_far_as(found[key], value) for key, value in stored.items()}
    if isinstance(stored, list):
        return [as_far_as(*pair) for pair in zip(found, stored, strict=True)]
    return pytest.approx(found) if isinstance(stored, float) else found


def test_a_stored_run_folder_gives_the_report_that_it_gave(path):
    stored = json.loads(path.with_suffix(".report.json").read_text(encoding="utf-8"))
    assert as_far_as(emulator.report(path.with_suffix("")), stored) == stored


def test_a_stored_scenario_runs_and_so_does_its_resolved_form(path):
    resolved = json.loads((path.with_suffix("") / "run.json").read_text(encoding="utf-8"))["scenario"]
    report = emulator.run(path, runtime="virtual")
    assert report["passed"]
    assert emulator.run(resolved, runtime="virtual") == report
