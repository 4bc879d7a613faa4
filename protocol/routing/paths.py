"""Shortest paths that stay within reach."""

from collections.abc import Callable, Collection, Iterator
from heapq import heappop, heappush
from itertools import pairwise
from operator import le

from protocol.island import NO_LINKS, Graph, Link
from protocol.reach import Budget, Cost, plus

Nodes = tuple[int, ...]
# A link's weight, or None if it may not be used.
Weigh = Callable[[Link], float | None]


def shortest_paths(
    graph: Graph, budget: Budget, weigh: Weigh, root: Nodes, banned: Collection[Link] = ()
) -> Iterator[tuple[float, Nodes]]:
    """The lightest path within reach that continues `root` to each node, lightest first.

    A heavier path survives where it has used less of the budget, for it may be the only one to get further.
    """
    spent, weight = budget.zero, 0.0
    for link in pairwise(root):
        spent, weight = plus(spent, graph[link[0]][link[1]]), weight + (weigh(link) or 0)
    settled: dict[int, list[Cost]] = {}
    frontier = [(weight, spent, root)]
    while frontier:
        weight, spent, path = heappop(frontier)
        near = path[-1]
        if near not in settled:
            settled[near] = []
            yield weight, path
        elif any(all(map(le, other, spent)) for other in settled[near]):
            continue
        settled[near].append(spent)
        for far, cost in graph.get(near, NO_LINKS).items():
            if far in path or (near, far) in banned or (not cost and far in settled):
                continue
            if (step := weigh((near, far))) is not None and budget.fits(further := plus(spent, cost)):
                heappush(frontier, (weight + step, further, (*path, far)))


def shortest_path(graph: Graph, budget: Budget, weigh: Weigh, source: int, target: int) -> Nodes | None:
    return next(
        (path for _, path in shortest_paths(graph, budget, weigh, (source,)) if path[-1] == target), None
    )


def k_shortest_paths(
    graph: Graph, budget: Budget, weigh: Weigh, source: int, target: int, k: int
) -> list[Nodes]:
    """Yen's algorithm."""
    found: list[Nodes] = []
    candidates: list[tuple[float, Nodes]] = []
    roots: list[Nodes] = [(source,)]
    while len(found) < k:
        for root in roots:
            taken = {(root[-1], path[len(root)]) for path in found if path[: len(root)] == root}
            for weight, path in shortest_paths(graph, budget, weigh, root, taken):
                if path[-1] == target:
                    if all(path != other for _, other in candidates):
                        heappush(candidates, (weight, path))
                    break
        if not candidates:
            break
        found.append(heappop(candidates)[1])
        roots = [found[-1][:length] for length in range(1, len(found[-1]))]
    return found
