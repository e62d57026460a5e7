"""Exact samples from a product of tables, with nothing rejected.

The variables that the evidence depends on are drawn by a walk down the elimination tree: at each
node, one of the terms that were added up, in proportion to its weight. The barren variables are
then drawn from their conditional tables, parents first.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import accumulate

from compile.arithmetic.weights import Weight
from compile.budget import Cache
from compile.tables.elimination.elimination import Elimination
from compile.tables.table import RandomVariable, Table

Options = tuple[list[int], list[Weight]]  # and their weights


class Sampler:
    def __init__(self, run: Elimination, barren: Sequence[Table], random: Callable[[], float]):
        self.run, self.random = run, random
        self.fixed = {v: run.value(v, 0) for v in run.plan.values if v not in run.masks}
        self.nodes = [
            (node, run.mask(node), run.terms(node) if node.eliminated else None)
            for node in run.down
        ]
        self.barren = [(table, _by_parents(table)) for table in barren]
        # For each choice that was made, its options and where each one's share of [0, 1) ends.
        self.shares: Cache[Hashable, tuple[list[int], list[float]]] = Cache(run.budget)

    def draw(self) -> dict[RandomVariable, int]:
        self.run.budget.charge(len(self.nodes) + len(self.barren))
        values, keys = dict(self.fixed), {self.run.tree.root: 0}
        for node, mask, terms in self.nodes:
            key = keys[node] & mask
            if terms:
                key = self.choose((node, key), partial(terms.of, key))
                for variable in node.eliminated:
                    values[variable] = self.run.value(variable, key)
            left, right = node.children
            keys[left] = keys[right] = key
        for table, rows in self.barren:
            given = tuple([values[parent] for parent in table.scope[:-1]])
            values[table.scope[-1]] = self.choose((table, given), partial(rows.__getitem__, given))
        return values

    def choose(self, key: Hashable, make: Callable[[], Options]) -> int:
        found = self.shares.get(key)
        if found is None:
            options, weights = make()
            total = sum(weights)
            ends = [float(end / total) for end in accumulate(weights[:-1])]
            found = self.shares.keep(key, (options, ends), len(options) / 4)
        return found[0][bisect_right(found[1], self.random())]


def _by_parents(table: Table) -> dict[tuple[int, ...], Options]:
    rows: dict[tuple[int, ...], Options] = defaultdict(lambda: ([], []))
    for *given, value, weight in zip(*table.columns, table.weights, strict=True):
        values, weights = rows[tuple(given)]
        values.append(value)
        weights.append(weight)
    return rows
