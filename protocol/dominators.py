"""The island under unlimited reach: a link belongs unless every path to its near end passes its far end.

That is a question of dominators, and their tree can grow link by link, which is how a database fills.
The update is the depth-based search of Georgiadis, Italiano, Laura and Santaroni.
"""

from collections import deque
from collections.abc import Mapping
from heapq import heappop, heappush

from protocol.reach import Cost

Link = tuple[int, int]


class UnlimitedIsland:
    def __init__(self, graph: Mapping[int, Mapping[int, Cost]], source: int) -> None:
        self._graph = graph
        self.links: set[Link] = set()
        self.costs: dict[int, list[Cost]] = {source: [()]}
        self._dominator = {source: source}
        self._depth = {source: 0}
        self._dominated: dict[int, set[int]] = {source: set()}
        # The links taken in so far, by their near end.
        self._onward: dict[int, list[int]] = {source: []}
        for far in graph.get(source, ()):
            self.insert(source, far)

    def insert(self, near: int, far: int) -> list[Link]:
        """Take in a link that is new in the graph. Returns the links that join the island."""
        joined: list[Link] = []
        waiting = deque([(near, far)] if near in self._depth else [])
        while waiting:
            near, far = waiting.popleft()
            self._onward[near].append(far)
            if far in self._depth:
                doubtful = [(node, end) for node in self._lift(near, far) for end in self._onward[node]]
            else:
                self._dominator[far], self._depth[far] = near, self._depth[near] + 1
                self._dominated[near].add(far)
                self._dominated[far], self._onward[far], self.costs[far] = set(), [], [()]
                waiting.extend((far, beyond) for beyond in self._graph.get(far, ()))
                doubtful = []
            for link in (*doubtful, (near, far)):
                if link not in self.links and self._common_dominator(*link) != link[1]:
                    self.links.add(link)
                    joined.append(link)
        return joined

    def _common_dominator(self, one: int, other: int) -> int:
        depth, dominator = self._depth, self._dominator
        while one != other:
            if depth[one] > depth[other]:
                one = dominator[one]
            else:
                other = dominator[other]
        return one

    def _lift(self, near: int, far: int) -> list[int]:
        """Move up the nodes that the link opens a new way to. Returns all that have lost a dominator."""
        depth = self._depth
        top = self._common_dominator(near, far)
        if depth[far] <= depth[top] + 1:
            return []
        # A node is lifted if some path from `far` reaches it without climbing above its own depth.
        lifted, seen, deepest_first = [], {far}, [(-depth[far], far)]
        while deepest_first:
            lifted.append(node := heappop(deepest_first)[1])
            below = [node]
            for passed in below:
                for beyond in self._onward[passed]:
                    if beyond not in seen and depth[beyond] > depth[top] + 1:
                        seen.add(beyond)
                        if depth[beyond] > depth[node]:
                            below.append(beyond)
                        else:
                            heappush(deepest_first, (-depth[beyond], beyond))
        for node in lifted:
            self._dominated[self._dominator[node]].remove(node)
            self._dominator[node] = top
            self._dominated[top].add(node)
        for node in lifted:
            depth[node] = depth[self._dominator[node]] + 1
            lifted.extend(self._dominated[node])
        return lifted
