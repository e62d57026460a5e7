"""One run of variable elimination: the tables become factors, which are multiplied up a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import repeat
from operator import lshift, or_
from typing import Any, TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.numbers import Floats, Numbers
from compile.arithmetic.polynomial import has_unknowns
from compile.budget import Cache
from compile.tables.elimination.factors import Factor, Masks, Product, Terms
from compile.tables.elimination.plan import Plan
from compile.tables.elimination.tree import WORK_PER_PAIR, Node
from compile.tables.table import Table, Variable

T = TypeVar("T")

FLOATS_FROM = 20_000  # units of work; below, an answer is worth its last digit
SURPLUS = 10  # later tables are not expected to rule out more than this many rows for each one left
PAIRS_PER_BATCH = 50_000
BITS_PER_NODE = 2000  # in memory, for a key


def eliminate(
    plan: Plan, read: Callable[[Elimination], T], passes: int = 1, max_rows: int | None = None
) -> T:
    """Go up the tree, to a root of at most `max_rows` rows, and `read` the result. With several
    `passes`, all factors are held for `read` to come down again."""
    budget, numbers = plan.budget, plan.context.numbers

    def run(numbers: Numbers) -> T:
        budget.expect(passes * plan.tree.work * numbers.effort())
        with budget.temporarily():
            elimination = Elimination(plan, numbers)
            elimination.go_up(passes > 1, max_rows)
            found = read(elimination)
        budget.widest = None
        return found

    plan.improve()
    if numbers.floats_suffice and plan.tree.work > FLOATS_FROM:
        with suppress(FloatingPointError):
            return run(Floats())
        with budget.uninterrupted():  # or the next turn would try the floats again
            return run(numbers)
    return run(numbers)


class Elimination:
    """`factors` has those of the tree's nodes. The root's is to be multiplied by 2 to the power
    `exponent`. `masks` has each variable's field in their keys."""

    def __init__(self, plan: Plan, numbers: Numbers) -> None:
        self.plan, self.tree, self.numbers, self.budget = plan, plan.tree, numbers, plan.budget
        widths = {variable: max(plan.values[variable]).bit_length() for variable in plan.sizes}
        self.starts = self.tree.fields(widths)
        self.masks = {v: (1 << widths[v]) - 1 << start for v, start in self.starts.items()}
        self.factors: dict[Node, Factor] = {}
        self.exponent = 0
        self.row_size = 1 + max(self.masks.values(), default=0).bit_length() // BITS_PER_NODE
        self._leaves: Cache[tuple[int, ...], tuple[Factor, int]] = Cache(self.budget)

    def go_up(self, hold: bool, max_rows: int | None) -> None:
        factors, figures = self.factors, self.plan.context.figures
        for node in self.tree.products:
            for child in node.children:
                if child.table:
                    factors[child] = self.leaf(child.table)
                    self.budget.hold(len(factors[child]) * hold)
            listing = self.plan.summed.isdisjoint(node.scope)
            product = self.product(node, max_rows if listing else None)
            factor = product.maximised() if node.maximise else product.summed()
            factors[node], exponent = self.numbers.rescale(factor)
            self.exponent += exponent
            self.budget.hold(len(factor) * self.row_size)
            figures["largest_table"] = max(figures["largest_table"], len(factor))
            for child in () if hold else node.children:
                rows = len(factors.pop(child))
                self.budget.hold(0 if child.table else -rows * self.row_size)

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

    def product(self, node: Node, max_rows: int | None = None) -> Product:
        """Of a node's children."""
        left, right = map(self.factors.__getitem__, node.children)
        return self.multiply(left, right, self._masks(node), max_rows, node is self.tree.root)

    def multiply(
        self,
        left: Factor,
        right: Factor,
        masks: Masks,
        max_rows: int | None = None,
        last: bool = False,
    ) -> Product:
        budget, numbers, figures = self.budget, self.numbers, self.plan.context.figures
        effort = numbers.effort(left.values(), right.values())
        gates = numbers.parametric and has_unknowns([*left.values(), *right.values()])

        def charge(pairs: int, rows: int) -> None:
            if max_rows is not None and rows > max_rows * (1 if last else SURPLUS):
                raise LimitError("rows" if last else "surplus", max_rows)  # which is only a guess
            budget.hold(pairs * gates)  # they stay, as the arithmetic circuit
            budget.require(rows * self.row_size)
            budget.charge(10 + WORK_PER_PAIR * pairs * effort)
            figures["table_products"] += pairs

        batch = min(PAIRS_PER_BATCH / effort, budget.max_nodes / 4) / self.row_size
        return Product(left, right, masks, int(batch), charge)

    def terms(self, node: Node) -> Terms:
        left, right = [self.factors[child] for child in node.children]
        self.budget.charge((len(left) + len(right)) / 4)
        return Terms(left, right, self._masks(node))

    def _masks(self, node: Node) -> Masks:
        return self.mask(node.children[0]), self.mask(node.children[1]), self.mask(node)

    def mask(self, node: Node) -> int:
        return sum(map(self.masks.__getitem__, node.scope))

    def value(self, variable: Variable, key: int) -> int:
        """What a key says of a variable in its factor's scope, or of one with only one value."""
        if variable not in self.masks:
            return min(self.plan.values[variable])
        return (key & self.masks[variable]) >> self.starts[variable]

    def root(self) -> dict[int, Any]:
        """The root's factor, in the context's numbers."""
        root = self.factors[self.tree.root]
        return dict(zip(root, self.numbers.unload(root.values(), self.exponent), strict=True))
