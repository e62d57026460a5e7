"""One run of variable elimination: the tables become factors, which are multiplied up a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import repeat
from math import inf
from operator import lshift, or_
from typing import TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import has_unknowns
from compile.arithmetic.weights import Floats, NumberSystem, Weight
from compile.budget import Cache, Forecast
from compile.tables.elimination.factors import Factor, Masks, Product, Terms
from compile.tables.elimination.plan import WORK_PER_PAIR, Plan, TreeNode
from compile.tables.table import RandomVariable, Table

T = TypeVar("T")

FLOATS_FROM = 20_000  # less work than this is done in decimals, which get the last digit right
SURPLUS = 10  # later tables are not expected to rule out more than this many rows for each one left
PAIRS_PER_BATCH = 50_000
BITS_PER_NODE = 2000  # a key of so many bits takes as much memory as a node


def eliminate(
    plan: Plan,
    read: Callable[[Elimination], T],
    wanted: Iterable[RandomVariable] = (),
    passes: int = 1,
    max_rows: float = inf,
) -> T:
    """Go up the tree, to a root of at most `max_rows` rows, and `read` the result. That may go
    down again to where the `wanted` variables were eliminated. All this costs as much as so many
    `passes` up."""
    budget, numbers = plan.budget, plan.context.numbers

    def run(numbers: NumberSystem) -> T:
        budget.expect(passes * plan.tree.work * numbers.effort())
        with budget.temporarily():
            elimination = Elimination(plan, numbers)
            elimination.go_up(set(wanted), max_rows)
            found = read(elimination)
        budget.widest = None
        return found

    plan.improve()
    if numbers.floats_suffice and plan.tree.work > FLOATS_FROM:
        with suppress(FloatingPointError):  # from `read`, which then needs decimals throughout
            return run(Floats())
        with budget.uninterrupted():  # or the next turn would try the floats again
            return run(numbers)
    return run(numbers)


class Elimination:
    """`factors` has the factor of each node that is still needed. The root's is to be multiplied by
    2 to the power `exponent`. `masks` has each variable's field in their keys."""

    def __init__(self, plan: Plan, numbers: NumberSystem) -> None:
        self.plan, self.tree, self.numbers, self.budget = plan, plan.tree, numbers, plan.budget
        widths = {variable: max(plan.values[variable]).bit_length() for variable in plan.sizes}
        self.starts = self.tree.fields(widths)
        self.masks = {v: (1 << widths[v]) - 1 << start for v, start in self.starts.items()}
        self.factors: dict[TreeNode, Factor] = {}
        self.rows: dict[TreeNode, int] = {}  # of every product, for whoever shows the tree
        self.exponent = 0
        self.row_size = 1 + max(self.masks.values(), default=0).bit_length() // BITS_PER_NODE
        self._leaves: Cache[tuple[int, ...], tuple[Factor, int]] = Cache(self.budget)

    def go_up(self, wanted: set[RandomVariable], max_rows: float) -> None:
        """A factor is dropped once it has been multiplied, unless its parent is on the way `down`
        to a `wanted` variable."""
        self.down = self.tree.paths_to(wanted)
        revisited = set(self.down)
        for node in self.tree.depth_first():
            try:
                self.make_factor(node, max_rows)
            except FloatingPointError:
                self.leave_floats()
                self.make_factor(node, max_rows)
            if node not in revisited:
                for child in node.children:
                    self.budget.hold(-len(self.factors.pop(child)) * self.row_size)

    def make_factor(self, node: TreeNode, max_rows: float) -> None:
        for child in node.children:
            if child.table and child not in self.factors:
                self.factors[child] = self.leaf(child.table)
                self.budget.hold(len(self.factors[child]) * self.row_size)
        lists_result = self.plan.summed.isdisjoint(node.scope)
        product = self.product(node, max_rows if lists_result else inf)
        factor = product.maximised() if node.maximise else product.summed()
        self.factors[node], exponent = self.numbers.rescale(factor)
        self.exponent += exponent
        self.budget.hold(len(factor) * self.row_size)
        self.rows[node], figures = len(factor), self.plan.context.figures
        figures["largest_table"] = max(figures["largest_table"], len(factor))

    def leave_floats(self) -> None:
        """Go on in decimals, for the weights in a factor have grown too far apart."""
        for node, factor in self.factors.items():
            self.factors[node] = self.numbers.unload(factor)
        self.numbers = self.plan.context.numbers
        self._leaves.clear()

    def leaf(self, table: Table) -> Factor:
        """A table as a factor. Repeated steps share their lists, and mostly their fields too."""
        starts = [self.starts[variable] for variable in table.scope]
        found = self._leaves.get(key := (id(table.weights), *map(id, table.columns), *starts))
        if found is None:
            self.budget.require(len(table.weights))
            self.budget.charge(len(table.weights) / 4)
            keys: Iterator[int] = repeat(0)
            for column, start in zip(table.columns, starts, strict=True):
                keys = map(or_, keys, map(lshift, column, repeat(start)))
            factor = dict(zip(keys, self.numbers.load(table.weights), strict=False))
            found = self._leaves.keep(key, self.numbers.rescale(factor), len(factor))
        self.exponent += found[1]
        return found[0]

    def product(self, node: TreeNode, max_rows: float = inf) -> Product:
        """Of a node's children."""
        left, right = map(self.factors.__getitem__, node.children)
        return self.multiply(left, right, self._masks(node), max_rows, node is self.tree.root)

    def multiply(
        self,
        left: Factor,
        right: Factor,
        masks: Masks,
        max_rows: float = inf,
        last: bool = False,
    ) -> Product:
        budget, numbers, figures = self.budget, self.numbers, self.plan.context.figures
        effort = numbers.effort(left.values(), right.values())
        gates = numbers.parametric and has_unknowns([*left.values(), *right.values()])

        def charge(pairs: int, rows: int) -> None:
            if last and rows > max_rows:
                raise LimitError("rows", max_rows)
            if rows > SURPLUS * max_rows:
                raise Forecast("rows", max_rows)
            if gates:  # they stay, as the arithmetic circuit
                budget.hold(pairs)
            budget.require(rows * self.row_size)
            budget.charge(10 + WORK_PER_PAIR * pairs * effort)
            figures["table_products"] += pairs

        batch = min(PAIRS_PER_BATCH / effort, budget.max_nodes / 4) / self.row_size
        return Product(left, right, masks, int(batch), charge)

    def terms(self, node: TreeNode) -> Terms:
        left, right = [self.factors[child] for child in node.children]
        self.budget.charge((len(left) + len(right)) / 4)
        return Terms(left, right, self._masks(node))

    def _masks(self, node: TreeNode) -> Masks:
        return self.mask(node.children[0]), self.mask(node.children[1]), self.mask(node)

    def mask(self, node: TreeNode) -> int:
        return sum(map(self.masks.__getitem__, node.scope))

    def value(self, variable: RandomVariable, key: int) -> int:
        """What a key says of a variable in its factor's scope, or of one with only one value."""
        if variable not in self.masks:
            return min(self.plan.values[variable])
        return (key & self.masks[variable]) >> self.starts[variable]

    def root(self) -> dict[int, Weight]:
        """The root's factor, in the context's numbers."""
        root = self.numbers.unload(self.factors[self.tree.root])
        if not self.exponent:
            return root
        scale = Decimal(2) ** self.exponent
        return {key: weight * scale for key, weight in root.items()}
