"""TI-delta: send a neighbour only what it lacks, from owners that it can reach by way of this node.

A link's own length and state play no part in the rule, so bad news travels as far as good news did.
"""

from collections.abc import Iterable, Iterator

from protocol.flooding.scheme import Batch, Neighbor, Scheme
from protocol.messages import Entry
from protocol.reach import plus
from protocol.view import View


def owners_in_scope(view: View, neighbor: Neighbor) -> set[int]:
    """The nodes that the neighbour can reach through this one, with room left for a further link."""
    reading = neighbor.adjacency.peer_reading
    assert reading is not None, "an adjacency comes up only after a Hello"
    first_link = view.pricing.cost(reading, is_first=True)
    owners: set[int] = set()
    for rate, budget in view.budgets.items():
        spent = plus(first_link, budget.least_link)
        costs = view.islands[rate].costs
        if not spent:
            owners.update(costs)
        elif len(spent) == 1:
            left = budget.limits[0] - spent[0]
            owners.update([owner for owner, totals in costs.items() if totals[0][0] <= left])
        else:
            owners.update(owner for owner in costs if any(budget.fits(plus(spent, t)) for t in costs[owner]))
    return owners


def entries_of(view: View, owners: Iterable[int], neighbor: Neighbor) -> Iterator[Entry]:
    """The owners' entries, but for links that end at the neighbour: those are never in its island."""
    for owner in sorted(owners):
        for entry in view.entries.get(owner, {}).values():
            if entry.far_end != neighbor.node:
                yield entry


class TiDelta(Scheme):
    def spread(self, batch: Batch) -> None:
        entries = batch.topology + batch.availability
        may_rescope = batch.topology and not self.view.changed_only_last_hops
        for neighbor in self.neighbors.values():
            if may_rescope:
                self.review(neighbor)
            neighbor.offer(
                [
                    entry
                    for entry in entries
                    if entry.owner in neighbor.scope and entry.far_end != neighbor.node
                ]
            )

    def review(self, neighbor: Neighbor) -> None:
        scope = owners_in_scope(self.view, neighbor)
        if scope == neighbor.scope:
            return
        if not scope >= neighbor.scope:
            neighbor.owed = {key: debt for key, debt in neighbor.owed.items() if key[0] in scope}
        neighbor.offer(entries_of(self.view, scope - neighbor.scope, neighbor))
        neighbor.scope = scope
