"""Flooding confined to fixed areas, for THWR and ASON: an entry crosses the links that lie inside its area."""

from collections.abc import Iterable

from protocol.flooding.scheme import Batch, Neighbor, Scheme
from protocol.messages import Entry
from protocol.settings import Settings

WHOLE_NETWORK = 0


def areas_around(settings: Settings, far_areas: tuple[int, ...]) -> tuple[int, ...]:
    """The areas that a link lies inside, from the whole network down to the one that it belongs to."""
    shared = [area for area in settings.place.areas if area in far_areas]
    # Two opaque routers may share several islands, and their link belongs to just one.
    return (WHOLE_NETWORK, *(sorted(shared)[:1] if settings.routing.protocol == "thwr" else shared))


class AreaFlooding(Scheme):
    def spread(self, batch: Batch) -> None:
        for neighbor in self.neighbors.values():
            _offer(neighbor, batch.topology + batch.availability)

    def review(self, neighbor: Neighbor) -> None:
        neighbor.scope = set(areas_around(self.context.settings, neighbor.adjacency.peer_areas))
        for ports in self.view.entries.values():
            _offer(neighbor, ports.values())


def _offer(neighbor: Neighbor, entries: Iterable[Entry]) -> None:
    neighbor.offer(entry for entry in entries if entry.area in neighbor.scope)
