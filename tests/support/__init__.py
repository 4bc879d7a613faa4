"""What several test files share."""

import json
from pathlib import Path

import pytest

import emulator

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
PAPER_TIMERS = {"hello": "5s", "flood": "30s"}

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the shared sample files are not beside this clone"
)


def virtual(topology="nsfnet", out=None, **keys):
    """The report of a run in virtual time. A topology given as a list is its links."""
    topology = {"links": topology} if isinstance(topology, list) else topology
    return emulator.run({"topology": topology, **keys}, runtime="virtual", out=out)


def read_events(folder, *kinds):
    with (Path(folder) / "events.jsonl").open(encoding="utf-8") as lines:
        events = [json.loads(line) for line in lines if line.endswith("\n")]
    return [event for event in events if not kinds or event["event"] in kinds]


def final_islands(folder, rate=None):
    """Each live node's island at the end of a log, replayed as any user could."""
    islands = {}
    for event in read_events(folder):
        if event["event"] == "started":
            islands[event["node"]] = set()
        elif event["event"] == ("rate-island" if rate else "island") and event.get("rate") == rate:
            islands[event["node"]] -= set(map(tuple, event["removed"]))
            islands[event["node"]] |= set(map(tuple, event["added"]))
    return islands
