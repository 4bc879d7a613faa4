import subprocess
import sys

import pytest

from tests.support import virtual
from tests.support.labs import skerry


@pytest.fixture
def run(tmp_path):
    virtual("ring:4", out=tmp_path / "run")
    return tmp_path / "run"


def test_a_file_is_replaced_only_by_force(run, tmp_path):
    mine = tmp_path / "mine.html"
    mine.write_text("mine")
    assert "--force" in skerry("view", run, "--out", mine, status=2)
    assert mine.read_text() == "mine"
    skerry("view", run, "--out", mine, "--force")
    skerry("view", run)
    assert mine.read_bytes() == (run / "view.html").read_bytes()
    assert "already exists" in skerry("view", run, status=2)


def test_a_damaged_log_is_named_by_line_and_costs_no_earlier_page(run):
    skerry("view", run)
    before = (run / "view.html").read_bytes()
    lines = (run / "events.jsonl").read_text().splitlines(keepends=True)
    lines[6] = '{"t": 0, "event": "island", "node": "N1"}\n'
    (run / "events.jsonl").write_text("".join(lines))
    assert "events.jsonl, line 7" in skerry("view", run, "--force", status=2)
    assert (run / "view.html").read_bytes() == before
    assert {path.name for path in run.iterdir()} == {"run.json", "events.jsonl", "view.html"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Name a run folder"),
        (["nowhere"], "no readable run.json"),
        (["run", "--out", "run/run.json/page.html"], "Choose another --out"),
        (["run", "--out", "run", "--force"], "not an ordinary file"),
        (["run", "--live"], "takes no run folder"),
        (["run", "--port", "8000"], "Add --live"),
    ],
)
def test_bad_input_names_the_cure(arguments, words, run, monkeypatch):
    monkeypatch.chdir(run.parent)
    assert words in skerry("view", *arguments, status=2)


def test_other_commands_do_not_pay_for_the_viewer():
    probe = "import sys, emulator.cli.app; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"aiohttp", "emulator.viewer", "emulator.trace"} & set(loaded)
