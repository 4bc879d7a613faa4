"""Every request from its arrival to its end, and the figures that the report gives about them."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from emulator.analysis.beliefs import Beliefs
from emulator.analysis.convergence import seconds
from emulator.analysis.limits import limits_by_rate
from emulator.analysis.occupancy import Occupancy, describe
from emulator.analysis.statistics import Durations, Proportion
from emulator.world import Cable, DirectedLink, World
from node.switch import frequency_thz
from protocol.context import Event
from protocol.measurement import Measurement

CAUSES = ("no_route", "forward", "backward", "out_of_reach", "link_down", "node_down")
MOST_LISTED = 100


@dataclass(slots=True)
class Request:
    number: int
    source: str
    target: str
    rate: str | None
    # Its place among the counted requests; None in the warm-up.
    position: int | None
    is_scripted: bool
    name: str | None
    state: str = "connecting"
    # The event that last set it up, and the one that ended it for a cause.
    setup: Event | None = None
    failure: Event | None = None
    setup_s: float | None = None
    broken_at: float = 0.0
    restoration_s: float | None = None
    would_fit: bool | None = None
    is_unwanted: bool = False

    @property
    def links(self) -> list[DirectedLink]:
        return list(pairwise(self.setup["route"])) if self.setup else []


class Ledger:
    def __init__(self, world: World, beliefs: Beliefs) -> None:
        self._world = world
        self._beliefs = beliefs
        self._limits = limits_by_rate(world.scenario)
        self._default_rate = next(iter(self._limits))
        self.occupancy = Occupancy(world, self._complain)
        # Requests that have been established or blocked, whether counted or not.
        self.answered = 0
        self.live: dict[int, Request] = {}
        self.live_scripted: dict[int, Request] = {}
        self.scripted: list[Request] = []
        self.by_name: dict[str, Request] = {}
        self._counts: Counter[str] = Counter()
        self._blocked = Counter(dict.fromkeys(CAUSES, 0))
        self._avoidable: Counter[str] = Counter()
        self._offered: Counter[DirectedLink] = Counter()
        self._refused: Counter[DirectedLink] = Counter()
        self._blocking = Proportion()
        self._setup_times, self._restoration_times = Durations(), Durations()
        self._losses: list[dict[str, Any]] = []
        # When each link was last cut, and last suddenly degraded.
        self._cut_at: dict[DirectedLink, float] = {}
        self._worn_at: dict[DirectedLink, float] = {}
        self._violations: dict[str, None] = {}
        self._unlisted_violations = 0

    @property
    def live_traffic(self) -> int:
        return len(self.live) - len(self.live_scripted)

    def on_request(self, event: Event) -> None:
        position = None if event.get("warmup") else self._counts["requested"]
        self._counts["requested"] += position is not None
        rate, is_scripted = event.get("rate") or self._default_rate, "holding_s" not in event
        request = Request(
            event["request"], event["from"], event["to"], rate, position, is_scripted, event.get("name")
        )
        self.live[request.number] = request
        if is_scripted:
            self.scripted.append(request)
            self.live_scripted[request.number] = request
            if request.name is not None:
                self.by_name[request.name] = request
        if request.source in self._world.dead:
            self._fail(request, {"t": event["t"], "cause": "node_down"})

    def on_established(self, event: Event, is_converged: bool) -> None:
        request = self.live[event["request"]]
        request.setup = event
        if request.state == "restoring":
            request.restoration_s = event["t"] - request.broken_at
            if request.position is not None:
                self._counts["restored"] += 1
                self._restoration_times.add(request.restoration_s)
        else:
            self.answered += 1
            request.setup_s = event["setup_s"]
            if request.position is not None:
                self._counts["established"] += 1
                self._blocking.add(request.position, False)
                self._setup_times.add(event["setup_s"])
                for link in pairwise(event["route"]):
                    self._offered[link] += 1
                self._counts["regenerations"] += len(self._world.regenerators(event["route"]))
        request.state = "up"
        # Until the network has converged, an ingress cannot be blamed for what it has not yet heard.
        if is_converged and self._limits[request.rate].nothing:
            self._check_reach(request)

    def on_disrupted(self, event: Event) -> None:
        request = self.live[event["request"]]
        request.state = "restoring"
        assert request.setup is not None, "only a lightpath that was up is disrupted"
        routed_at = request.setup["t"] - request.setup["setup_s"]
        if event["cause"] == "out_of_reach":
            times = [
                self._worn_at[link] for link in request.links if self._worn_at.get(link, -1) >= routed_at
            ]
            request.broken_at = max(times, default=event["t"])
        else:
            times = [self._cut_at[link] for link in request.links if self._cut_at.get(link, -1) >= routed_at]
            request.broken_at = min(times, default=event["t"])

    def on_failed(self, event: Event) -> None:
        self._fail(self.live[event["request"]], event)

    def on_bypass(self, event: Event) -> None:
        request = self.live.get(int(event["lightpath"].partition("/")[0]))
        self._counts["bypasses"] += request is not None and request.position is not None

    def on_released(self, event: Event) -> None:
        self._end(self.live[event["request"]], "released")

    def on_step(self, event: Event, verb: str, nodes: tuple[str, ...], cables: list[Cable]) -> None:
        self.occupancy.on_plant_change()
        for cable in cables:
            for link in cable.directions:
                if verb in ("link-down", "node-down"):
                    self._cut_at[link] = event["t"]
                elif verb == "perf" and cable.drift.ends_at <= event["t"]:
                    self._worn_at[link] = event["t"]
                elif verb == "perf":
                    # A drift has no one moment: its restorations count from when the ingress notices.
                    self._worn_at.pop(link, None)
        if verb == "node-down":
            self.occupancy.forget(nodes[0])
            for request in [request for request in self.live.values() if request.source == nodes[0]]:
                self._fail(request, {"t": event["t"], "cause": "node_down"})

    def on_converged(self) -> None:
        for request in self.live.values():
            if request.state == "up":
                self._check_reach(request)

    def is_settled(self, request: Request) -> bool:
        """Whether it has ended, or is up on a route that is whole."""
        if request.state != "up" or request.setup is None or request.is_unwanted:
            return request.number not in self.live
        world = self._world
        return len(self.occupancy.held.get(request.setup["lightpath"], ())) == len(request.links) and all(
            world.is_up(world.cables[link]) for link in request.links
        )

    def orphans(self) -> list[str]:
        """The lightpaths that hold channels though no request is using them."""
        wanted = {request.setup["lightpath"] for request in self.live.values() if request.setup}
        return [lightpath for lightpath in self.occupancy.held if lightpath not in wanted]

    def audit(self) -> None:
        """Called when nothing is left to happen."""
        for lightpath in self.orphans():
            for channel in self.occupancy.held[lightpath]:
                self._complain(f"channel still held after release: {describe(channel)} by {lightpath}")
        for request in self.live.values():
            if not (request.is_scripted and self.is_settled(request)):
                self._complain(
                    f"request {request.number} from {request.source} to {request.target} is left "
                    f"{request.state}, neither whole nor ended"
                )

    def violations(self) -> list[str]:
        more = [f"and {self._unlisted_violations:,} more"] if self._unlisted_violations else []
        return [*self._violations, *more]

    def summary(self) -> dict[str, Any]:
        counts = self._counts
        blocked = self._blocked.total()
        decided = counts["established"] + blocked
        return {
            "requested": counts["requested"],
            "established": counts["established"],
            "blocked": dict(self._blocked),
            "blocking": blocked / decided if decided else 0.0,
            "blocking_ci95": self._blocking.interval(),
            "would_have_fitted": {cause: self._avoidable[cause] for cause in self._blocked},
            "pending": counts["requested"] - decided,
            "restored": counts["restored"],
            "lost": counts["lost"],
            "active": sum(request.state == "up" for request in self.live.values()),
            "regenerations_per_lightpath": counts["regenerations"] / max(1, counts["established"]),
            "bypasses": counts["bypasses"],
            "setup_s": self._setup_times.summary(),
            "restoration_s": self._restoration_times.summary(),
            "links": [
                {
                    "link": list(link),
                    "offered": n,
                    "blocked": self._refused[link],
                    "blocking": self._refused[link] / n,
                }
                for link, n in sorted(self._offered.items())
            ],
            "losses": list(self._losses),
            "scripted": [self.describe(request) for request in self.scripted],
        }

    def describe(self, request: Request) -> dict[str, Any]:
        setup, failure = request.setup or {}, request.failure or {}
        optics = self._world.scenario.optics
        wavelength = setup.get("wavelength")
        return {
            "name": request.name,
            "request": request.number,
            "from": request.source,
            "to": request.target,
            "rate": request.rate,
            "state": request.state,
            "route": setup.get("route"),
            "wavelength": wavelength,
            "thz": None
            if wavelength is None
            else frequency_thz(wavelength, optics.wavelengths, optics.spacing_ghz),
            "margin_db": setup.get("margin_db"),
            "setup_s": seconds(request.setup_s),
            "restoration_s": seconds(request.restoration_s),
            "cause": failure.get("cause"),
            "detail": failure.get("detail"),
            "would_have_fitted": request.would_fit,
        }

    def _fail(self, request: Request, event: Event) -> None:
        request.failure = event
        is_blocked = request.state == "connecting"
        self.answered += is_blocked
        self._end(request, "blocked" if is_blocked else "lost")
        if request.position is None:
            return
        if not is_blocked:
            self._counts["lost"] += 1
            if len(self._losses) < MOST_LISTED:
                self._losses.append(self.describe(request) | {"at_s": event["t"]})
            return
        self._blocked[event["cause"]] += 1
        self._blocking.add(request.position, True)
        request.would_fit = self.occupancy.would_fit(
            request.source, request.target, self._limits[request.rate], request.number, event["t"]
        )
        self._avoidable[event["cause"]] += request.would_fit
        if event.get("link"):
            blamed = tuple(event["link"])
            self._offered.update({blamed, *pairwise(event["route"] or ())})
            self._refused[blamed] += 1

    def _end(self, request: Request, state: str) -> None:
        request.state = state
        del self.live[request.number]
        self.live_scripted.pop(request.number, None)

    def _check_reach(self, request: Request) -> None:
        """One that is already being torn down is not held against the network."""
        if request.setup is None or not self.is_settled(request):
            return
        route = request.setup["route"]
        regenerators = self._world.regenerators(route)
        stretches: list[list[Measurement]] = []
        for link in request.links:
            if not stretches or link[0] in regenerators:
                stretches.append([])
            stretches[-1].append(self._beliefs.accepted[link])
        if not all(map(self._limits[request.rate].allow, stretches)):
            lightpath = request.setup["lightpath"]
            self._complain(f"established path out of reach: lightpath {lightpath} along {' > '.join(route)}")

    def _complain(self, violation: str) -> None:
        if len(self._violations) < MOST_LISTED:
            self._violations[violation] = None
        elif violation not in self._violations:
            self._unlisted_violations += 1
