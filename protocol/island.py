"""The transparency island: every link on some loop-free path from a node that is within reach.

Das et al., "A Link State Advertisement (LSA) Protocol for Optical Transparency Islands", section III.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from heapq import heapify, heappop, heappush
from operator import add, le
from typing import NamedTuple

from protocol.dominators import UnlimitedIsland
from protocol.reach import Budget, Cost, plus

Link = tuple[int, int]
Graph = Mapping[int, Mapping[int, Cost]]
# What a path costs, and its nodes in order.
Label = tuple[Cost, tuple[int, ...]]

NO_LINKS: Mapping[int, Cost] = {}


class Island(NamedTuple):
    links: set[Link]
    # For each node within reach, the costs of the paths to it that no other path beats on every term.
    costs: dict[int, list[Cost]]


class HopIsland:
    """The island under a limit on hops alone. Most of its links can only end a path, and those come and go cheaply."""

    def __init__(self, graph: Graph, source: int, hops: int) -> None:
        self.links, self.costs = _single_limit_island(graph, source, hops)
        self._hops = hops
        # The nodes at each distance short of the limit.
        self._rings: dict[int, list[int]] = defaultdict(list)
        self._distance = {
            node: int(totals[0][0]) for node, totals in self.costs.items() if totals[0][0] < hops
        }
        for node, distance in self._distance.items():
            self._rings[distance].append(node)

    def insert(self, near: int, far: int) -> list[Link] | None:
        """The links that join the island with a new one of the graph. None if it must be built anew."""
        if near not in self._distance:
            return []
        if self._distance[near] < self._hops - 1:
            return None
        passed = [near]
        for distance in reversed(range(self._distance.get(far, self._hops), self._hops - 1)):
            passed = [
                node for node in self._rings[distance] if any((node, on) in self.links for on in passed)
            ]
        if passed == [far]:
            return []
        self.links.add((near, far))
        self.costs.setdefault(far, [(float(self._hops),)])
        return [(near, far)]

    def remove(self, near: int, far: int) -> bool:
        """Drop a link that has left the graph. False if the island must be built anew."""
        if near not in self._distance:
            return True
        if self._distance[near] < self._hops - 1:
            return False
        self.links.discard((near, far))
        if far not in self._distance and not any(
            (node, far) in self.links for node in self._rings[self._hops - 1]
        ):
            del self.costs[far]
        return True


def find_island(graph: Graph, source: int, budget: Budget) -> Island | HopIsland | UnlimitedIsland:
    if not budget.limits:
        return UnlimitedIsland(graph, source)
    if len(budget.limits) == 1 and budget.reach.hops:
        return HopIsland(graph, source, budget.reach.hops)
    if len(budget.limits) == 1:
        return _single_limit_island(graph, source, budget.limits[0])
    labels = _search(graph, [(budget.zero, (source,))], budget)
    links: set[Link] = set()
    doubtful: dict[int, list[int]] = defaultdict(list)
    for near, arrivals in labels.items():
        for far, cost in graph.get(near, NO_LINKS).items():
            if far == source:
                continue
            loops = [far in path for total, path in arrivals if budget.fits(tuple(map(add, total, cost)))]
            if not all(loops):
                links.add((near, far))
            elif loops:
                doubtful[far].append(near)
    if doubtful:
        links.update(_links_back(graph, labels, doubtful, budget))
    return Island(links, {node: [total for total, _ in arrivals] for node, arrivals in labels.items()})


def _search(
    graph: Graph, frontier: list[Label], budget: Budget, within: Container[int] | None = None
) -> dict[int, list[Label]]:
    """Dijkstra's search, keeping at each node every label that no other dominates."""
    labels: dict[int, list[Label]] = {}
    heapify(frontier)
    while frontier:
        label = total, path = heappop(frontier)
        settled = labels.setdefault(path[-1], [])
        if settled and any(all(map(le, other, total)) for other, _ in settled):
            continue
        settled.append(label)
        for far, cost in graph.get(path[-1], NO_LINKS).items():
            if far not in path and (within is None or far in within):
                further = tuple(map(add, total, cost))
                if budget.fits(further):
                    heappush(frontier, (further, (*path, far)))
    return labels


def _links_back(
    graph: Graph, labels: dict[int, list[Label]], doubtful: dict[int, list[int]], budget: Budget
) -> Iterable[Link]:
    """Decide the links whose far end lies on every best path to their near end.

    The second search avoids the far end, and covers only the nodes whose labels ran through it.
    """
    behind: dict[int, set[int]] = {far: set() for far in doubtful}
    incoming: dict[int, list[int]] = defaultdict(list)
    for node, arrivals in labels.items():
        for far in graph.get(node, NO_LINKS):
            incoming[far].append(node)
        for _, path in arrivals:
            for passed in path[:-1]:
                if passed in behind:
                    behind[passed].add(node)
    for far, nears in doubtful.items():
        region = behind[far]
        entries = [
            (plus(total, graph[outside][inside]), (*path, inside))
            for inside in region
            for outside in incoming[inside]
            if outside != far and outside not in region
            for total, path in labels[outside]
        ]
        detours = _search(graph, [entry for entry in entries if budget.fits(entry[0])], budget, region)
        for near in nears:
            if any(budget.fits(plus(total, graph[near][far])) for total, _ in detours.get(near, ())):
                yield near, far


def _single_limit_island(graph: Graph, source: int, limit: float) -> Island:
    """The common case, worth a search of its own: one label for each node, and plain numbers."""
    distance: dict[int, float] = {}
    paths: dict[int, tuple[int, ...]] = {}
    incoming: dict[int, list[tuple[int, float]]] = defaultdict(list)
    links: set[Link] = set()
    doubtful = []
    frontier: list[tuple[float, int, tuple[int, ...]]] = [(0.0, source, ())]
    while frontier:
        total, near, before = heappop(frontier)
        if near in distance:
            continue
        distance[near] = total
        path = paths[near] = (*before, near)
        for far, (cost,) in graph.get(near, NO_LINKS).items():
            if total + cost <= limit and far != source:
                incoming[far].append((near, cost))
                if far not in distance:
                    heappush(frontier, (total + cost, far, path))
                elif far in path:
                    doubtful.append((near, far, cost))
                    continue
                links.add((near, far))
    for near, far, cost in doubtful:
        # Search backwards from the link for a node whose own shortest path avoids the far end.
        behind, seen = [(cost, near)], {far}
        while behind:
            tail, node = heappop(behind)
            if node in seen:
                continue
            if far not in paths[node]:
                links.add((near, far))
                break
            seen.add(node)
            for earlier, step in incoming[node]:
                if distance[earlier] + step + tail <= limit and earlier not in seen:
                    heappush(behind, (tail + step, earlier))
    return Island(links, {node: [(total,)] for node, total in distance.items()})
