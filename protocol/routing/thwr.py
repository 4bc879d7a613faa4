"""THWR: Wu et al., "Two-layer hierarchical wavelength routing for islands of transparency optical networks".

A link's entry is the NLSA, and a summary of super-edges the SLSA. Local routes never pass through an
opaque router: each one that a lightpath crosses is a loose hop, where wavelength and reach start afresh.
"""

from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

from protocol.context import Timer, next_tick
from protocol.flooding.scheme import Batch
from protocol.island import Link
from protocol.messages import MAX_EXCLUDED, MAX_ROUTE_HOPS, Edge, Guidance, Role, Standing
from protocol.reach import UNLIMITED, Cost
from protocol.routing.paths import Nodes, shortest_paths
from protocol.routing.router import Exclusions, Refusal, Route
from protocol.routing.summaries import Publisher, read_summary
from protocol.routing.tabled import TabledRouter


class TableRow(NamedTuple):
    cost: float
    nodes: Nodes
    delay_s: float


Table = dict[int, TableRow]


class ThwrRouter(TabledRouter):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        context = self._context
        self._place = context.settings.place
        self._rate, self._budget = next(iter(self._view.budgets.items()))
        self._publisher = Publisher(context, self._flooding, self._publish)
        self._standings: dict[int, Standing] = {}
        self._lart: Table = {}
        self._gart: Table = {}
        self._super_edges: list[Edge] = []
        self._has_topology_changed = False
        if not self._routing.rebuild_on_change:
            self.patience_s = 0.0
        self._phase_s = context.now + context.random.uniform(0, self._routing.rtri_s)
        self._rebuild_timer = Timer(context, self._on_rtri)
        self._rebuild_timer.set(self._phase_s)
        self.set_weight(self._place.weight)

    def learn(self, batch: Batch) -> None:
        if not batch.topology:
            return
        self._has_topology_changed = True
        has_links = any(entry.summary is None for entry in batch.topology)
        if has_links:
            self._survey()
        if self._routing.rebuild_on_change:
            self._rebuild(has_links, is_periodic=False)

    def route(self, target: int, rate: str | None, excluded: Exclusions) -> Route | Refusal:
        row = (self._global_routes(excluded) if any(excluded) else self._gart).get(target)
        guidance = Guidance(row.nodes[1:] if row else (), tuple(excluded.links[-MAX_EXCLUDED:]), ())
        route = self.expand(guidance, (), 0) if row and len(row.nodes) <= MAX_ROUTE_HOPS else None
        if row is None or route is None:
            return Refusal("no_route", "the GART has no route to the destination that has not failed already")
        return route._replace(delay_s=row.delay_s)

    def expand(self, guidance: Guidance, passed: Nodes, offered: int) -> Route | None:
        goal, *later = guidance.loose_route
        avoided = {*passed, *later}
        row = self._lart.get(goal)
        route = self._along(row.nodes, self._rate) if row else None
        if (
            route is None
            or not avoided.isdisjoint(route.nodes)
            or any(link in guidance.excluded for link in route.links)
            or self.is_out_of_reach(route)
        ):
            if not (row := self._local_routes(guidance.excluded, avoided).get(goal)):
                return None
            route = self._along(row.nodes, self._rate)
        return route._replace(guidance=guidance._replace(loose_route=tuple(later)) if later else None)

    def table(self) -> list[dict[str, object]]:
        return [{"table": "lart", **row} for row in _rows(self._lart)] + [
            {"table": "gart", **row} for row in _rows(self._gart)
        ]

    @property
    def database_entries(self) -> int:
        return len(self._view.island) + len(self._super_edges)

    def _survey(self) -> None:
        """The node's islands, each as far as it hangs together."""
        view = self._view
        links = [link for area in self._place.areas for link in self._links_within(area)]
        view.publish(set(links))
        self._standings = {link[0]: standing for link in links if (standing := view.links[link].standing)}
        self._weight = None

    def _on_rtri(self) -> None:
        self._rebuild(True, is_periodic=True)
        self._rebuild_timer.set(next_tick(self._context.now, self._phase_s, self._routing.rtri_s))

    def _rebuild(self, has_links: bool, is_periodic: bool) -> None:
        is_topology, self._has_topology_changed = self._has_topology_changed, False
        if has_links:
            self._lart = self._local_routes((), ())
            self._log_table("lart", _rows(self._lart), is_topology)
            if self._place.role != Role.OPTICAL:
                self._publisher.request(is_topology, repeats=is_periodic)
        if self._place.role == Role.EDGE:
            self._super_edges = self._read_super_edges()
            self._gart = self._global_routes(Exclusions([], []))
            self._log_table("gart", _rows(self._gart), is_topology)

    def _publish(self) -> None:
        mark = [self._context.node] if self._place.role == Role.OPAQUE else []
        self._publisher.publish(0, 0, [*mark, *self._own_super_edges(self._lart)])

    def _own_super_edges(self, lart: Table) -> list[Edge]:
        return [
            Edge(self._context.node, far, row.cost, row.delay_s, b"")
            for far, row in sorted(lart.items())
            if far in self._standings and self._standings[far].role != Role.OPTICAL
        ]

    def _local_routes(self, excluded: Collection[Link], avoided: Collection[int]) -> Table:
        """The lightest routes within reach. One that breaks the hop limit gives way to the next best."""
        node, view, standings = self._context.node, self._view, self._standings
        weigh_link = self._weigher(excluded, avoid_full=False)

        def weigh(link: Link) -> float | None:
            near, far = link
            if link not in view.island or far in avoided or far not in standings or near not in standings:
                return None
            if near != node and standings[near].role == Role.OPAQUE:
                return None
            weight = weigh_link(link)
            return None if weight is None else weight + standings[far].weight

        return {
            nodes[-1]: TableRow(cost, nodes, self._along(nodes, None).delay_s)
            for cost, nodes in shortest_paths(view.graph, self._budget, weigh, (node,))
            if len(nodes) > 1
        }

    def _read_super_edges(self) -> list[Edge]:
        """Those of the opaque routers that can be reached. An edge router does not regenerate, so ends a route."""
        edges: list[Edge] = []
        owners = [edge.far for edge in self._own_super_edges(self._lart)]
        seen = {self._context.node, *owners}
        for owner in owners:
            items = read_summary(self._view, owner, 0) or []
            # An opaque router marks itself as such by listing its own number.
            for edge in items if owner in items else ():
                if isinstance(edge, Edge) and edge.near == owner:
                    edges.append(edge)
                    if edge.far not in seen:
                        seen.add(edge.far)
                        owners.append(edge.far)
        return edges

    def _global_routes(self, excluded: Exclusions) -> Table:
        lart = self._local_routes(excluded.links, ()) if excluded.links else self._lart
        edges = {edge[:2]: edge for edge in self._super_edges + self._own_super_edges(lart)}
        graph: dict[int, dict[int, Cost]] = {}
        for near, far in edges:
            graph.setdefault(near, {})[far] = ()

        def weigh(leg: Link) -> float | None:
            return None if leg in excluded.legs else edges[leg].cost

        return {
            nodes[-1]: TableRow(cost, nodes, sum(edges[leg].delay_s for leg in pairwise(nodes)))
            for cost, nodes in shortest_paths(graph, UNLIMITED, weigh, (self._context.node,))
            if len(nodes) > 1
        }


def _rows(table: Table) -> list[dict[str, object]]:
    return [{"to": far, "route": row.nodes, "cost": round(row.cost, 4)} for far, row in sorted(table.items())]
