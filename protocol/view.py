"""A node's link-state database, and the islands that follow from it."""

from collections.abc import Iterable

from protocol.context import Context
from protocol.island import Island, Link, find_island
from protocol.measurement import Measurement
from protocol.messages import Entry
from protocol.reach import Cost, budgets

Key = tuple[int, int]


class View:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.budgets = budgets(context.settings.reach)
        # Budgets of one node differ in their limits alone, so any of them prices a link.
        self.pricing = next(iter(self.budgets.values()))
        # The newest entry heard for each port, down and out-of-reach ones too, by owner and port.
        self.entries: dict[int, dict[int, Entry]] = {}
        # The links that are up.
        self.links: dict[Link, Entry] = {}
        self.graph: dict[int, dict[int, Cost]] = {}
        self.islands: dict[str | None, Island] = {
            rate: find_island(self.graph, context.node, budget) for rate, budget in self.budgets.items()
        }
        # The islands of all rates together.
        self.island: dict[Link, Measurement] = {}
        self._is_stale = False

    def get(self, key: Key) -> Entry | None:
        ports = self.entries.get(key[0])
        return ports.get(key[1]) if ports else None

    def measurement(self, link: Link) -> Measurement:
        measurement = self.links[link].measurement
        assert measurement is not None, "only links that are up are listed"
        return measurement

    def install(self, entry: Entry) -> None:
        owner = entry.owner
        ports = self.entries.setdefault(owner, {})
        old = ports.get(entry.port)
        ports[entry.port] = entry
        if old is not None and old.far_end is not None and self.links.get((owner, old.far_end)) is old:
            if (old.far_end, old.measurement) == (entry.far_end, entry.measurement):
                self.links[owner, old.far_end] = entry
                return
            del self.links[owner, old.far_end], self.graph[owner][old.far_end]
        if entry.measurement is not None and entry.far_end is not None:
            self.links[owner, entry.far_end] = entry
            # A node's own links only ever begin a path.
            cost = self.pricing.cost(entry.measurement, is_first=owner == self._context.node)
            self.graph.setdefault(owner, {})[entry.far_end] = cost
        self._is_stale = self._is_stale or any(owner in island.costs for island in self.islands.values())

    def refresh(self) -> None:
        """Bring the islands up to date with what was installed."""
        if not self._is_stale:
            return
        self._is_stale = False
        for rate, budget in self.budgets.items():
            before = self.islands[rate].links
            self.islands[rate] = find_island(self.graph, self._context.node, budget)
            after = self.islands[rate].links
            if len(self.budgets) > 1 and after != before:
                added, removed = sorted(after - before), sorted(before - after)
                self._context.log("rate-island", rate=rate, added=added, removed=removed)
        self.publish(link for island in self.islands.values() for link in island.links)

    def publish(self, links: Iterable[Link]) -> None:
        """Make these links the node's island, and log what that changes."""
        old = self.island
        new = {link: self.measurement(link) for link in links}
        self.island = new
        if new != old:
            added = sorted(new.keys() - old.keys())
            changed = sorted(link for link, figures in new.items() if old.get(link, figures) != figures)
            self._context.log(
                "island",
                added=added,
                removed=sorted(old.keys() - new.keys()),
                changed=changed,
                digests=[new[link].digest() for link in added + changed],
            )
