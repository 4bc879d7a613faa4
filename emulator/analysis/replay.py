"""Follows a log from its first event. A running lab and `skerry report` use the very same code."""

from collections.abc import Callable
from typing import Any

from emulator.analysis.beliefs import Beliefs
from emulator.analysis.convergence import Convergence
from emulator.analysis.health import Health
from emulator.analysis.ledger import Ledger
from emulator.errors import InputError
from emulator.run_folder import RunFolder
from emulator.scenario import Scenario
from emulator.scenario.steps import NETWORK_VERBS, parse_step
from emulator.world import World
from protocol.context import Event

Handler = Callable[[Event], None]

# With `log: summary` these are checked and counted as they happen, but not written.
LIGHTPATH_EVENTS = frozenset(
    (
        "request",
        "reserve",
        "free",
        "established",
        "blocked",
        "disrupted",
        "restored",
        "lost",
        "released",
        "bypass",
    )
)


class Replay:
    def __init__(self, scenario: Scenario, runtime: str) -> None:
        self.scenario = scenario
        self.runtime = runtime
        self.world = world = World(scenario)
        self.beliefs = beliefs = Beliefs(world)
        self.convergence = convergence = Convergence(world, beliefs)
        self.health = health = Health(world)
        self.ledger = ledger = Ledger(world, beliefs)
        self.now = 0.0
        self.counters: dict[str, Any] = {}
        self.failures: list[str] = []
        self.ending: str | None = None
        on_measured: tuple[Handler, ...] = (beliefs.on_link, convergence.on_notice)
        self._topology_handlers: dict[str, tuple[Handler, ...]] = {
            "step": (self._on_step,),
            "started": (convergence.on_started,),
            "applied": (convergence.on_applied,),
            "light": (convergence.on_notice,),
            "link-down": (*on_measured, health.on_link_down),
            **dict.fromkeys(("link-up", "perf-up", "perf-down", "perf-unknown"), on_measured),
            "drifted": (lambda event: ledger.occupancy.on_plant_change(),),
            "island": (beliefs.on_island, convergence.on_change),
            "rate-island": (beliefs.on_rate_island, convergence.on_change),
            "table": (beliefs.on_table, convergence.on_change),
            "flood": (convergence.on_flood,),
        }
        self._other_handlers: dict[str, Handler] = {
            "request": ledger.on_request,
            "reserve": ledger.occupancy.on_reserve,
            "free": ledger.occupancy.on_free,
            **dict.fromkeys(("established", "restored"), self._on_established),
            **dict.fromkeys(("blocked", "lost"), ledger.on_failed),
            "disrupted": ledger.on_disrupted,
            "released": ledger.on_released,
            "bypass": ledger.on_bypass,
            "audit": lambda event: ledger.audit(),
            "late": self._on_late,
            "clock": health.on_clock,
            "counters": self.counters.update,
            "failure": lambda event: self.failures.append(event["message"]),
            "ended": self._on_ended,
        }

    def feed(self, event: Event) -> None:
        kind = event["event"]
        if self.convergence.is_stale and (event["t"] > self.now or kind == "step"):
            self.settle()
        self.now = event["t"]
        if handler := self._other_handlers.get(kind):
            handler(event)
        elif handlers := self._topology_handlers.get(kind):
            self.convergence.is_stale = True
            self.convergence.is_converged = False
            for handler in handlers:
                handler(event)

    def settle(self) -> None:
        """Say that the present instant has no more events."""
        if self.convergence.is_stale and self.convergence.judge(self.now):
            self.ledger.on_converged()

    def _on_step(self, event: Event) -> None:
        step = parse_step(event["step"])
        cables = self.world.apply(step, event["t"])
        if step.verb == "release" and (request := self.ledger.by_name.get(str(step.lightpath))):
            request.is_unwanted = True
        if step.verb not in NETWORK_VERBS:
            return
        self.beliefs.touch(cables)
        self.beliefs.reconfigure()
        if step.verb == "node-down":
            self.beliefs.forget(step.nodes[0])
        for part in (self.convergence, self.health, self.ledger):
            part.on_step(event, step.verb, step.nodes, cables)

    def _on_established(self, event: Event) -> None:
        self.ledger.on_established(event, self.convergence.is_converged)

    def _on_late(self, event: Event) -> None:
        self.convergence.on_late(event)
        self.health.on_late(event)

    def _on_ended(self, event: Event) -> None:
        self.ending = event["how"]


def replay_folder(folder: RunFolder) -> Replay:
    replay = Replay(folder.scenario, folder.runtime)
    for line, event in folder.events():
        try:
            replay.feed(event)
        except (LookupError, TypeError, ValueError, AttributeError, AssertionError, InputError):
            raise folder.damaged(line) from None
    replay.settle()
    return replay
