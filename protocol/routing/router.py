"""Routes within a node's island."""

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from protocol.context import Context
from protocol.flooding.scheme import Batch
from protocol.island import Link
from protocol.measurement import Measurement
from protocol.messages import MAX_ROUTE_HOPS
from protocol.reach import Budget, Reach
from protocol.routing.paths import Nodes, Weigh, k_shortest_paths, shortest_paths
from protocol.routing.weights import STATIC_WEIGHTS, Weight, link_weight
from protocol.view import View

# Of two routes of equal weight the shorter wins. This is too small to outweigh anything else.
_TIE_BREAK_PER_KM = 1e-10
_UNLIMITED = Budget(Reach())


class Route(NamedTuple):
    nodes: Nodes
    links: tuple[Link, ...]
    delay_s: float


class Refusal(NamedTuple):
    cause: str
    detail: str


class Router:
    def __init__(self, context: Context, view: View, own_free: Callable[[int], bytes | bytearray]) -> None:
        self._context = context
        self._routing = context.settings.routing
        self._view = view
        self._own_free = own_free
        self._weight: Weight | None = None
        self._fixed: dict[tuple[int, str | None], list[Route]] = {}

    def learn(self, batch: Batch) -> None:
        if batch.topology:
            self._weight = None
            self._fixed.clear()

    def route(self, target: int, rate: str | None, excluded: Collection[Link]) -> Route | Refusal:
        if target not in self._view.islands[rate].costs:
            return Refusal("out_of_reach", self._shortfall(target, rate))
        routes = None
        if not excluded and self._routing.weights in STATIC_WEIGHTS:
            if (routes := self._fixed.get((target, rate))) is None:
                routes = self._fixed[target, rate] = self._search(target, rate, (), avoid_full=False)
            if self._routing.avoid_full and not all(self._has_room(route) for route in routes):
                routes = None
        if routes is None:
            routes = self._search(target, rate, excluded, self._routing.avoid_full)
        if not routes:
            return Refusal("no_route", "every route within reach is believed full, or has failed already")
        chosen = routes[0] if len(routes) == 1 else next(filter(self._is_promising, routes), routes[0])
        if len(chosen.links) > MAX_ROUTE_HOPS:
            return Refusal("no_route", f"a Path can carry no more than {MAX_ROUTE_HOPS} hops")
        return chosen

    def is_out_of_reach(self, route: Route, rate: str | None) -> bool:
        """Cuts are left to signalling: an entry that says down may be older than the lightpath."""
        path = self._measurements(route)
        return path is not None and not self._view.budgets[rate].allows(path)

    def margins(self, route: Route, rate: str | None) -> dict[str, float]:
        path = self._measurements(route)
        return {} if path is None else self._view.budgets[rate].margins(path)

    def table(self) -> list[dict[str, object]]:
        """The best route to each node of each island, for `skerry show`."""
        weigh = self._weigher((), self._routing.avoid_full)
        return [
            {"to": path[-1], "rate": rate, "route": path, "cost": round(weight, 4)}
            for rate, budget in self._view.budgets.items()
            for weight, path in shortest_paths(self._view.graph, budget, weigh, (self._context.node,))
            if len(path) > 1
        ]

    def _measurements(self, route: Route) -> list[Measurement] | None:
        view = self._view
        is_whole = all(link in view.links for link in route.links)
        return [view.measurement(link) for link in route.links] if is_whole else None

    def _free(self, link: Link) -> bytes | bytearray:
        entry = self._view.links[link]
        return self._own_free(entry.port) if link[0] == self._context.node else entry.free

    def _has_room(self, route: Route) -> bool:
        return all(map(any, map(self._free, route.links)))

    def _is_promising(self, route: Route) -> bool:
        """Whether, as far as this node has heard, the route has a usable wavelength."""
        if self._context.settings.converts:
            return self._has_room(route)
        return any(map(all, zip(*map(self._free, route.links), strict=True)))

    def _weigher(self, excluded: Collection[Link], avoid_full: bool) -> Weigh:
        view = self._view
        weight = self._weight = self._weight or link_weight(self._routing, view.island)
        wavelengths = self._context.settings.wavelengths

        def weigh(link: Link) -> float | None:
            free = sum(self._free(link))
            if link in excluded or (avoid_full and not free):
                return None
            km = view.measurement(link).km
            return weight(km, free, wavelengths * view.links[link].fibers) + km * _TIE_BREAK_PER_KM

        return weigh

    def _search(
        self, target: int, rate: str | None, excluded: Collection[Link], avoid_full: bool
    ) -> list[Route]:
        view, weigh = self._view, self._weigher(excluded, avoid_full)
        budget = view.budgets[rate]
        routes = []
        for nodes in k_shortest_paths(view.graph, budget, weigh, self._context.node, target, self._routing.k):
            links = tuple(pairwise(nodes))
            routes.append(Route(nodes, links, sum(view.links[link].delay_s for link in links)))
        return routes

    def _shortfall(self, target: int, rate: str | None) -> str:
        """Name the limits that the best known path breaks."""
        view = self._view
        budget = view.budgets[rate]
        bare = {near: dict.fromkeys(fars, ()) for near, fars in view.graph.items()}

        def weigh(link: Link) -> float:
            cost = view.graph[link[0]][link[1]]
            return max((term / limit for term, limit in zip(cost, budget.limits, strict=True)), default=1)

        known = k_shortest_paths(bare, _UNLIMITED, weigh, self._context.node, target, 1)
        if not known:
            return "the destination is outside the island, and no path to it is known here"
        left = budget.margins([view.measurement(link) for link in pairwise(known[0])])
        broken = ", ".join(f"{name} margin {margin:.4g}" for name, margin in left.items() if margin < 0)
        return f"the destination is outside the island: {broken} on the best known path"
