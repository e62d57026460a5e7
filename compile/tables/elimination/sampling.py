"""Exact samples from a product of tables, with nothing rejected.

The variables that the evidence depends on are drawn by a walk down the elimination tree: at each
node, one of the terms that were added up, in proportion to its weight. The others are then drawn
from their conditional tables, parents first.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from compile.tables.elimination.elimination import Context, Elimination
from compile.tables.elimination.factors import Factor
from compile.tables.elimination.inference import Row
from compile.tables.elimination.tables import Table, Variable, without_barren
from compile.tables.elimination.tree import Node

MAX_REMEMBERED = 1_000_000  # terms

Lottery = tuple[list[int], list[float]]  # prizes, and where each one's share of [0, 1) ends
Assignment = dict[Variable, int]


def samples(
    tables: Sequence[Table],
    variables: Sequence[Variable],
    context: Context,
    count: int,
    random: Callable[[], float],
) -> list[Row]:
    """`count` joint values of `variables`. The total weight must not be zero."""
    observed = without_barren(tables, ())
    run, inside = Elimination(observed, context), set(observed)
    barren = [_Conditional(t) for t in without_barren(tables, variables) if t not in inside]

    def read(root: Factor) -> list[Row]:
        walk, drawn = _Walk(run), []
        for _ in range(count):
            context.meter.charge(len(walk.nodes) + len(barren))
            assignment = walk.draw(random)
            for table in barren:
                table.draw(assignment, random)
            drawn.append(tuple([assignment[variable] for variable in variables]))
        return drawn

    return run.run(read, passes=2)


def lottery(prizes: list[int], weights: Sequence[Any]) -> Lottery:
    total = sum(weights)
    return prizes, [float(end / total) for end in accumulate(weights[:-1])]


class _Walk:
    def __init__(self, run: Elimination) -> None:
        self.run = run
        self.fixed = {v: run.value(v, 0) for v in run.values if v not in run.sizes}
        self.nodes = [
            (node, run.mask(node), run.terms(node) if node.eliminated else None)
            for node in reversed(run.tree.products)
        ]
        self.lotteries: dict[tuple[Node, int], Lottery] = {}
        self.remembered = 0

    def draw(self, random: Callable[[], float]) -> Assignment:
        assignment, keys = dict(self.fixed), {self.run.tree.root: 0}
        if self.remembered > MAX_REMEMBERED:
            self.lotteries, self.remembered = {}, 0
        for node, mask, summed in self.nodes:
            key = keys[node] & mask
            if summed:
                if (node, key) not in self.lotteries:
                    self.lotteries[node, key] = new = lottery(*summed.of(key))
                    self.remembered += len(new[0])
                prizes, ends = self.lotteries[node, key]
                key = prizes[bisect_right(ends, random())]
                for variable in node.eliminated:
                    assignment[variable] = self.run.value(variable, key)
            left, right = node.children
            keys[left] = keys[right] = key
        return assignment


class _Conditional:
    def __init__(self, table: Table) -> None:
        *self.parents, self.variable = table.scope
        self.table, self.lotteries = table, dict[Row, Lottery]()
        self.rows: dict[Row, list[int]] = defaultdict(list)
        for i, row in enumerate(zip(*table.columns, strict=True)):
            self.rows[row[:-1]].append(i)

    def draw(self, assignment: Assignment, random: Callable[[], float]) -> None:
        given, table = tuple([assignment[parent] for parent in self.parents]), self.table
        if given not in self.lotteries:
            rows = self.rows[given]
            values = [table.columns[-1][i] for i in rows]
            self.lotteries[given] = lottery(values, [table.weights[i] for i in rows])
        prizes, ends = self.lotteries[given]
        assignment[self.variable] = prizes[bisect_right(ends, random())]
