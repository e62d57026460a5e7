"""An elimination order, by weighted min-fill.

Two variables are neighbours if some table has both. Eliminating one makes neighbours of all its
neighbours, and those new edges are the *fill*. The best order, whose largest table shows the
treewidth, is NP-hard to find. This greedy one takes the variable with the least fill next, where an
edge weighs the product of its variables' numbers of values.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from heapq import heapify, heappop, heappush

from compile.budget import Budget
from compile.tables.table import RandomVariable

CROWD = 24  # so many neighbours are too many to eliminate, or to count the fill among
LAST = 1e30
EDGES_PER_NODE = 4  # in memory


def min_fill(
    scopes: Iterable[Collection[RandomVariable]],
    sizes: Mapping[RandomVariable, int],
    stages: Iterable[Collection[RandomVariable]],
    noise: Callable[[], float],
    budget: Budget,
) -> list[list[RandomVariable]]:
    """An order for the variables of each stage in turn. Each score is multiplied by `noise()`."""
    variables = list(sizes)
    number = {variable: i for i, variable in enumerate(variables)}
    graph = _Graph(list(sizes.values()), noise, budget)
    with budget.temporarily():
        for scope in scopes:
            graph.connect({number[variable] for variable in scope})
        orders = [graph.eliminate({number[v] for v in stage}) for stage in stages]
    return [[variables[i] for i in order] for order in orders]


class _Graph:
    def __init__(self, sizes: list[int], noise: Callable[[], float], budget: Budget) -> None:
        self.sizes, self.noise, self.budget = sizes, noise, budget
        self.around: list[set[int]] = [set() for _ in sizes]  # a variable and its neighbours

    def connect(self, clique: set[int]) -> None:
        edges = len(clique) ** 2
        self.budget.require(edges / EDGES_PER_NODE)
        self.budget.charge(edges / 20)
        before = sum([len(self.around[v]) for v in clique])
        for v in clique:
            self.around[v] |= clique
        self.budget.hold((sum([len(self.around[v]) for v in clique]) - before) / EDGES_PER_NODE)

    def score(self, v: int) -> tuple[float, float, int]:
        """Its fill, then the size of the table that it leaves."""
        around, sizes = self.around, self.sizes
        own, fill, table = around[v], 0, 1.0
        if len(own) > CROWD:
            return LAST, len(own), v
        for u in own:
            if u != v:
                table *= sizes[u]
                for stranger in own - around[u]:
                    fill += sizes[u] * sizes[stranger]
        return fill * self.noise(), table, v

    def eliminate(self, waiting: set[int]) -> list[int]:
        around, order = self.around, []
        scores = {v: self.score(v) for v in waiting}
        queue = list(scores.values())
        heapify(queue)
        while scores:
            fill, _, v = best = heappop(queue)
            if scores.get(v) is not best:  # it has been scored again since
                continue
            del scores[v]
            order.append(v)
            neighbours = around[v] - {v}
            changed = set(neighbours)
            for u in neighbours:
                around[u].remove(v)
                if 0 < fill < LAST:  # a new edge lessens the fill of those next to both ends
                    for stranger in neighbours - around[u]:
                        changed |= around[u] & around[stranger]
            if fill:
                self.connect(neighbours)
            for u in changed:
                if u in scores:
                    scores[u] = self.score(u)
                    heappush(queue, scores[u])
            self.budget.charge(5 + len(changed) * (2 + len(neighbours)))
        return order
