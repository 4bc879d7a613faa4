"""Link weights. Each takes a link's length and its free and total channels."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from math import log

from protocol.island import Link
from protocol.settings import Routing

Weight = Callable[[float, int, int], float]

STATIC_WEIGHTS = ("hops", "km")


def link_weight(routing: Routing, links: Iterable[Link]) -> Weight:
    """The weight function of a node that sees these links."""
    if routing.weights == "hops":
        return lambda km, free, channels: 1.0
    if routing.weights == "km":
        return lambda km, free, channels: km
    if routing.weights == "load":
        # Algorithm 2 of Chi et al.
        base = 2 * _diameter(links) + 1
        return lambda km, free, channels: float(base ** (1 - free / channels))
    # Wu et al., section 3.3.2.
    return lambda km, free, channels: (
        -routing.alpha * log(1 - 1 / free) if free > 1 else routing.beta if free else routing.alpha
    )


def _diameter(links: Iterable[Link]) -> int:
    around: dict[int, set[int]] = defaultdict(set)
    for near, far in links:
        around[near].add(far)
        around[far].add(near)
    longest = 0
    for start in around:
        seen, ring, hops = {start}, {start}, 0
        while ring := {far for near in ring for far in around[near]} - seen:
            seen |= ring
            hops += 1
        longest = max(longest, hops)
    return longest
