"""What every way of routing offers to signalling, and the beliefs about links that they all use."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from protocol.context import Context
from protocol.flooding.exchange import Flooding
from protocol.flooding.scheme import Batch
from protocol.island import Link
from protocol.measurement import Measurement
from protocol.messages import Guidance, Standing
from protocol.routing.paths import Nodes, Weigh
from protocol.routing.weights import Weight, link_weight
from protocol.view import View

FreeFibers = bytes | bytearray

# Of two routes of equal weight the shorter wins. This is too small to outweigh anything else.
_TIE_BREAK_PER_KM = 1e-10


class Route(NamedTuple):
    """The hops that this node can name itself, from itself on, and what the Path needs to go further."""

    nodes: Nodes
    links: tuple[Link, ...]
    delay_s: float
    rate: str | None = None
    # Set where the ingress, and not the egress, chooses the wavelength.
    colour: int | None = None
    guidance: Guidance | None = None


class Refusal(NamedTuple):
    cause: str
    detail: str


class Exclusions(NamedTuple):
    """What earlier attempts ran into: links, and legs between two loose hops."""

    links: list[Link]
    legs: list[Link]


class Router(ABC):
    # How long a broken lightpath waits for news before it is given up, where routes depend on summaries.
    patience_s = 0.0

    def __init__(
        self, context: Context, view: View, flooding: Flooding, own_free: Callable[[int], FreeFibers]
    ) -> None:
        self._context = context
        self._routing = context.settings.routing
        self._view = view
        self._flooding = flooding
        self._own_free = own_free
        self._weight: Weight | None = None

    @abstractmethod
    def learn(self, batch: Batch) -> None:
        """Bring the view's island, and whatever follows from it, up to date."""

    @abstractmethod
    def route(self, target: int, rate: str | None, excluded: Exclusions) -> Route | Refusal: ...

    @abstractmethod
    def table(self) -> list[dict[str, object]]:
        """Rows for `skerry show NODE routes`."""

    def expand(self, guidance: Guidance, passed: Nodes, offered: int) -> Route | None:
        """The way on for a Path whose explicit route ends here, given the wavelengths that it offers."""
        return None

    def set_weight(self, weight: float) -> None:
        """Advertise what it costs to cross this node, which only THWR takes into account."""
        self._flooding.restate(Standing(self._context.settings.place.role, weight, ()))

    @property
    def database_entries(self) -> int:
        return len(self._view.links)

    def is_out_of_reach(self, route: Route) -> bool:
        """Cuts are left to signalling: an entry that says down may be older than the lightpath."""
        path = self._measurements(route)
        return path is not None and not self._view.budgets[route.rate].allows(path)

    def margins(self, route: Route) -> dict[str, float]:
        path = self._measurements(route)
        return {} if path is None else self._view.budgets[route.rate].margins(path)

    def _measurements(self, route: Route) -> list[Measurement] | None:
        view = self._view
        is_whole = all(link in view.links for link in route.links)
        return [view.measurement(link) for link in route.links] if is_whole else None

    def _along(self, nodes: Nodes, rate: str | None) -> Route:
        links = tuple(pairwise(nodes))
        known = self._view.links
        return Route(nodes, links, sum(known[link].delay_s for link in links if link in known), rate)

    def _free(self, link: Link) -> FreeFibers:
        entry = self._view.links[link]
        return self._own_free(entry.port) if link[0] == self._context.node else entry.free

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
