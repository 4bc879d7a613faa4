"""Poisson traffic. It has a random stream of its own, so one seed offers the same requests to every scheme."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from random import Random
from typing import NamedTuple

from emulator.scenario.schema import Traffic

DEFAULT_ERLANGS_PER_NODE = 8.0


class Arrival(NamedTuple):
    after_s: float
    source: str
    target: str
    holding_s: float
    is_warmup: bool


def arrivals(traffic: Traffic, nodes: Sequence[str], seed: int) -> Iterator[Arrival]:
    """The warm-up's requests and then the counted ones, each with its time from the traffic's start."""
    random = Random(f"{seed}/traffic")
    demands = [demand for demand in traffic.demands or () if demand[2]]
    cumulative = list(accumulate(erlangs for _, _, erlangs in demands))
    erlangs = len(nodes) * (traffic.erlangs_per_node or DEFAULT_ERLANGS_PER_NODE)
    if demands and traffic.erlangs_per_node is None:
        erlangs = cumulative[-1]
    after_s = 0.0
    for position in range(traffic.warmup + traffic.requests):
        after_s += random.expovariate(erlangs / traffic.holding)
        if demands:
            row = bisect_right(cumulative, random.random() * cumulative[-1], hi=len(demands) - 1)
            source, target, _ = demands[row]
        else:
            first, second = divmod(int(random.random() * len(nodes) * (len(nodes) - 1)), len(nodes) - 1)
            source, target = nodes[first], nodes[second + (second >= first)]
        yield Arrival(
            after_s, source, target, random.expovariate(1 / traffic.holding), position < traffic.warmup
        )
