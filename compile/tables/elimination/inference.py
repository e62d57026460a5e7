"""Questions about a product of tables. Each is the same tree, under another operation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from compile.arithmetic.polynomial import normalised
from compile.tables.elimination.elimination import Context, Elimination
from compile.tables.elimination.factors import Factor
from compile.tables.elimination.tables import Table, Variable, without_barren
from compile.tables.elimination.tree import Node

SAMPLED_LEAVES = 3  # from which the cost of taking each leaf apart is estimated
WORTH_COMPARING = 10  # if the work on one tree is this many times that of planning it
DOWNWARD = 2  # going down a tree costs this many times as much as going up

Row = tuple[int, ...]


class JointWeights:
    """The weight of each joint value of `variables`. With none, the total weight."""

    def __init__(
        self, tables: Sequence[Table], variables: Sequence[Variable], context: Context
    ) -> None:
        self.variables = variables
        self.elimination = Elimination(without_barren(tables, variables), context, kept=variables)

    def weights(self, max_rows: int) -> dict[Row, Any]:
        run, variables = self.elimination, self.variables

        def read(root: Factor) -> dict[Row, Any]:
            run.context.meter.charge(len(root) * (1 + len(variables)) / 2)
            rows = [tuple([run.value(v, key) for v in variables]) for key in root]
            return dict(zip(rows, run.numbers(root.values()), strict=True))

        return run.run(read, max_rows=max_rows)


class MostProbable:
    """The heaviest joint value of `variables`: marginal MAP, or the MPE if they are all there is.

    The others are summed out first. Then max takes the place of Σ, and the winners are traced back.
    """

    def __init__(
        self, tables: Sequence[Table], variables: Sequence[Variable], context: Context
    ) -> None:
        self.variables = variables
        needed = without_barren(tables, variables)
        self.elimination = Elimination(needed, context, maximised=variables)

    def find(self) -> tuple[Row, Any]:
        run = self.elimination

        def read(root: Factor) -> tuple[Row, Any]:
            rows, found = {run.tree.root: 0}, dict[Variable, int]()
            for node in reversed(run.tree.products):
                if node.maximise:
                    run.context.meter.charge(node.pairs / 20)
                    keys, weights = run.terms(node).of(rows[node])
                    best = keys[weights.index(max(weights))]
                    rows |= {child: best & run.mask(child) for child in node.children}
                    found |= dict.fromkeys(node.eliminated, best)
            row = tuple([run.value(v, found.get(v, 0)) for v in self.variables])
            return row, run.numbers([root[0]])[0]

        return run.run(read, passes=2)


class AllMarginals:
    """The distribution of each of `variables`, and the total weight.

    The total is linear in each row of each factor. So a row's weight, times the total's derivative
    by it, is the part of the total that has that row: Darwiche's differential approach. One pass
    down the tree gives all those derivatives.
    """

    def __init__(
        self, tables: Sequence[Table], variables: Collection[Variable], context: Context
    ) -> None:
        self.tables, self.context = tables, context
        self.waiting = set(variables)
        self.total: Any = 1  # until it is known
        self.found: dict[Variable, dict[int, Any]] = {}
        self.run: Elimination | None = self._elimination(variables)
        self.leaves = _barren_leaves(tables, self.waiting)
        # One tree for everything can be far wider than that of any one variable's ancestors.
        if len(self.leaves) > 1 and self.run.tree.work > WORTH_COMPARING * self.run.work_of_a_try:
            step = len(self.leaves) // SAMPLED_LEAVES + 1
            sampled = [self._elimination([leaf]) for leaf in self.leaves[::step]]
            if len(self.leaves) * sum(map(_work, sampled)) / len(sampled) < _work(self.run):
                self.run = None

    def _elimination(self, variables: Collection[Variable]) -> Elimination:
        return Elimination(without_barren(self.tables, variables), self.context)

    def find(self) -> tuple[dict[Variable, dict[int, Any]], Any]:
        while self.run or (self.total and self.waiting):
            self.run = self.run or self._elimination([self.leaves[-1]])
            self.total = self.run.run(self._down, passes=1 + DOWNWARD)
            self.waiting -= self.found.keys()
            self.run, self.leaves = None, self.leaves[:-1]
        return self.found, self.total

    def _down(self, root: Factor) -> Any:
        run = self.run
        assert run
        if not root:
            return 0
        found = {v: {run.value(v, 0): self.context.one} for v in self.waiting & run.values.keys()}
        wanted: set[Node] = set()  # at or below which a waiting variable is eliminated
        for node in run.tree.products:
            if not (self.waiting.isdisjoint(node.eliminated) and wanted.isdisjoint(node.children)):
                wanted.add(node)
        above: dict[Node, Factor] = {run.tree.root: {0: 1.0 if run.floats else self.context.one}}
        for node in reversed(run.tree.products):
            if node in wanted:
                derivatives = run.product(node).derivatives(run.scaled(above.pop(node))[0])
                sides = dict(zip(node.children, derivatives, strict=True))
                above |= {child: sides[child] for child in wanted.intersection(sides)}
                for variable in self.waiting.intersection(node.eliminated):
                    child = [child for child in sides if variable in child.scope][-1]  # the smaller
                    found[variable] = self._marginal(run, variable, child, sides[child])
        self.found |= found
        return run.numbers([root[0]])[0]

    def _marginal(
        self, run: Elimination, variable: Variable, node: Node, derivatives: Factor
    ) -> dict[int, Any]:
        factor, mask = run.factors[node], run.masks[variable]
        parts: Factor = defaultdict(int)
        for key, derivative in run.scaled(derivatives)[0].items():
            parts[key & mask] += derivative * factor[key]
        weights = map(Decimal, parts.values()) if run.floats else parts.values()
        values = [run.value(variable, key) for key in parts]
        return normalised(dict(zip(values, weights, strict=True)))


def _work(run: Elimination) -> float:
    return 3 * run.work_of_a_try + (1 + DOWNWARD) * run.tree.work


def _barren_leaves(tables: Sequence[Table], variables: set[Variable]) -> list[Variable]:
    """Those of `variables` on which neither another of them nor any evidence depends."""
    leaves, needed = [], set[Variable]()
    for table in reversed(without_barren(tables, variables)):
        if table.conditional and table.scope[-1] not in needed:
            leaves.append(table.scope[-1])
        needed.update(table.scope)
    return leaves
