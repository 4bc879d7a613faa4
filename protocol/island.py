"""The transparency island: every link on some loop-free path from a node that is within reach.

Das et al., "A Link State Advertisement (LSA) Protocol for Optical Transparency Islands", section III.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from heapq import heapify, heappop, heappush
from operator import add, le
from typing import NamedTuple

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


def find_island(graph: Graph, source: int, budget: Budget) -> Island:
    if not budget.limits:
        return _unlimited_island(graph, source)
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


def _unlimited_island(graph: Graph, source: int) -> Island:
    """With no limit, a link belongs unless its far end dominates its near end."""
    order = _reverse_postorder(graph, source)
    rank = {node: position for position, node in enumerate(order)}
    incoming: list[list[int]] = [[] for _ in order]
    for node in order:
        for far in graph.get(node, NO_LINKS):
            incoming[rank[far]].append(rank[node])
    dominator = _immediate_dominators(incoming)
    links = set()
    for far, nears in enumerate(incoming):
        for near in nears:
            above = near
            while above > far:
                above = dominator[above]
            if above != far:
                links.add((order[near], order[far]))
    return Island(links, {node: [()] for node in order})


def _reverse_postorder(graph: Graph, source: int) -> list[int]:
    seen = {source}
    finished = []
    stack = [(source, iter(graph.get(source, NO_LINKS)))]
    while stack:
        for far in stack[-1][1]:
            if far not in seen:
                seen.add(far)
                stack.append((far, iter(graph.get(far, NO_LINKS))))
                break
        else:
            finished.append(stack.pop()[0])
    return finished[::-1]


def _immediate_dominators(incoming: list[list[int]]) -> list[int]:
    """The iterative scheme of Cooper, Harvey and Kennedy, on nodes numbered in reverse postorder."""
    dominator = [0] + [-1] * (len(incoming) - 1)
    changed = True
    while changed:
        changed = False
        for node in range(1, len(incoming)):
            common = -1
            for near in incoming[node]:
                if dominator[near] < 0:
                    continue
                if common < 0:
                    common = near
                while near != common:
                    if near > common:
                        near = dominator[near]
                    else:
                        common = dominator[common]
            if dominator[node] != common:
                dominator[node] = common
                changed = True
    return dominator
