"""Questions about a product of tables. Each is the same tree, under another operation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from functools import partial

from bdd.support.limits import LimitError, remembered
from compile.arithmetic.polynomial import normalised
from compile.arithmetic.weights import Weight
from compile.runs.context import Context
from compile.tables.elimination.elimination import Elimination, eliminate
from compile.tables.elimination.factors import Factor
from compile.tables.elimination.plan import Plan, TreeNode
from compile.tables.elimination.sampling import Sampler
from compile.tables.table import RandomVariable, Table, without_barren

SAMPLED_LEAVES = 3  # the cost of a tree for each leaf is estimated from so many
WORTH_COMPARING = 10  # but only if the one tree costs this many times as much as planning it
UP_AND_DOWN = 3  # marginals cost this many times as much as going up alone

Row = tuple[int, ...]


class VariableElimination:
    """It keeps its plans, and the marginals that it has found, for the next turn."""

    def __init__(self, tables: Sequence[Table], context: Context) -> None:
        self.tables, self.context = tables, context
        self._plans: dict[Hashable, Plan] = {}
        self._marginals: dict[RandomVariable, dict[int, Weight]] = {}
        self._total: Weight = None

    def plan(self, variables: Sequence[RandomVariable], fate: str) -> Plan:
        """Without the tables that are barren for `variables`, which are kept, maximised or
        summed."""

        def make() -> Plan:
            kept, maximised = [variables if fate == f else () for f in ("kept", "maximised")]
            return Plan(without_barren(self.tables, variables), self.context, kept, maximised)

        return remembered(self._plans, (fate, *variables), make)

    def total(self) -> Weight:
        """The sum of the product over all variables."""
        if all([table.conditional for table in self.tables]):
            return self.context.numbers.one
        if self._total is None:
            self._total = self.joint((), 1).get((), self.context.numbers.zero)
        return self._total

    def joint(self, variables: Sequence[RandomVariable], max_rows: int) -> dict[Row, Weight]:
        """The weight of each joint value of `variables`."""

        def read(run: Elimination) -> dict[Row, Weight]:
            root, rows = run.root(), {}
            if len(root) > max_rows:
                raise LimitError("rows", max_rows)
            run.budget.require(len(root) * len(variables) / 32)  # pointers
            for key, weight in root.items():
                run.budget.charge((1 + len(variables)) / 2)
                rows[tuple([run.value(variable, key) for variable in variables])] = weight
            return rows

        return eliminate(self.plan(variables, "kept"), read, max_rows=max_rows)

    def most_probable(self, variables: Sequence[RandomVariable]) -> tuple[Row, Weight]:
        """The heaviest joint value of `variables`: marginal MAP, or the MPE if they are all.

        The others are summed out first. Then max takes the place of Σ, and the winners are traced
        back from the root.
        """

        def read(run: Elimination) -> tuple[Row, Weight]:
            rows, found = {run.tree.root: 0}, dict[RandomVariable, int]()
            for node in run.down:
                keys, weights = run.terms(node).of(rows[node])
                best = keys[weights.index(max(weights))]
                rows |= {child: best & run.mask(child) for child in node.children}
                found |= dict.fromkeys(node.eliminated, best)
            return tuple([run.value(v, found.get(v, 0)) for v in variables]), run.root()[0]

        return eliminate(self.plan(variables, "maximised"), read, variables, passes=2)

    def samples(
        self, variables: Sequence[RandomVariable], count: int, random: Callable[[], float]
    ) -> list[Row]:
        """`count` joint values of `variables`. The total must not be zero."""
        observed = set(without_barren(self.tables, ()))
        barren = [t for t in without_barren(self.tables, variables) if t not in observed]

        def read(run: Elimination) -> list[Row]:
            sampler = Sampler(run, barren, random)
            return [tuple(map(sampler.draw().__getitem__, variables)) for _ in range(count)]

        wanted = {*variables, *[parent for table in barren for parent in table.scope]}
        return eliminate(self.plan((), "kept"), read, wanted, passes=2)

    def marginals(
        self, variables: Sequence[RandomVariable]
    ) -> dict[RandomVariable, dict[int, Weight]]:
        """The distribution of each variable, or nothing if the total is zero."""
        for group in self._groups(variables):
            waiting = set(variables) - self._marginals.keys()
            if self._total != 0 and not waiting.isdisjoint(group):
                plan, read = self.plan(group, "summed"), partial(_go_down, waiting)
                found, self._total = eliminate(plan, read, waiting, UP_AND_DOWN)
                self._marginals |= found
        return self._marginals

    def _groups(self, variables: Sequence[RandomVariable]) -> list[Sequence[RandomVariable]]:
        """The variables to plan each tree for. Mostly one tree serves them all. But it can be far
        wider than a tree for one barren leaf and its ancestors, and then each gets its own."""
        whole, leaves = self.plan(variables, "summed"), _barren_leaves(self.tables, variables)
        if len(leaves) > 1 and whole.tree.work > WORTH_COMPARING * whole.work_of_a_try:
            sampled = [
                self.plan([v], "summed") for v in leaves[:: len(leaves) // SAMPLED_LEAVES + 1]
            ]
            if len(leaves) * sum(map(_work, sampled)) / len(sampled) < _work(whole):
                return [[leaf] for leaf in reversed(leaves)]
        return [variables]


def _go_down(
    waiting: set[RandomVariable], run: Elimination
) -> tuple[dict[RandomVariable, dict[int, Weight]], Weight]:
    """The marginals of those `waiting` variables that are in the tree, and the total.

    The total is linear in each row of each factor. So a row's weight, times the total's derivative
    by it, is the part of the total that has that row: Darwiche's differential approach. One pass
    down the tree gives all those derivatives.
    """
    root, one = run.root(), run.plan.context.numbers.one
    if not root:
        return {}, 0 * one
    found = {v: {run.value(v, 0): one} for v in waiting & run.plan.values.keys()}
    above: dict[TreeNode, Factor] = {run.tree.root: {0: run.numbers.one}}
    revisited = set(run.down)
    for node in run.down:
        derivatives = run.product(node).derivatives(run.numbers.rescale(above.pop(node))[0])
        sides = dict(zip(node.children, derivatives, strict=True))
        above |= {child: sides[child] for child in revisited.intersection(sides)}
        for variable in waiting.intersection(node.eliminated):
            child = [child for child in sides if variable in child.scope][-1]  # the smaller
            found[variable] = _marginal(run, variable, child, sides[child])
    return found, root[0]


def _marginal(
    run: Elimination, variable: RandomVariable, node: TreeNode, derivatives: Factor
) -> dict[int, Weight]:
    factor, mask = run.factors[node], run.masks[variable]
    parts: Factor = defaultdict(int)
    for key, derivative in run.numbers.rescale(derivatives)[0].items():
        parts[key & mask] += derivative * factor[key]
    return normalised(run.numbers.unload({run.value(variable, key): parts[key] for key in parts}))


def _work(plan: Plan) -> float:
    return 3 * plan.work_of_a_try + UP_AND_DOWN * plan.tree.work


def _barren_leaves(
    tables: Sequence[Table], variables: Collection[RandomVariable]
) -> list[RandomVariable]:
    """Those of `variables` on which neither another of them nor any evidence depends."""
    leaves, needed = [], set[RandomVariable]()
    for table in reversed(without_barren(tables, variables)):
        if table.conditional and table.scope[-1] not in needed:
            leaves.append(table.scope[-1])
        needed.update(table.scope)
    return leaves
