"""The elimination tree: which two factors to multiply next, and what to sum out of their product.

It is planned before any number is touched, so that its cost can be estimated first.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, count
from math import inf, prod
from operator import attrgetter

from compile.budget import Budget
from compile.tables.table import Table, Variable

WORK_PER_PAIR = 0.15
FEW = 6  # factors, among which every pair is tried
MAX_LIVE = 100  # variables in one scope
ENORMOUS = 1e60


class Node:
    """A factor over `scope` of about `rows` rows: a `table`, or the product of two `children`
    with the variables in `eliminated` summed out, or maximised out. `pairs` estimates its work."""

    __slots__ = ("scope", "rows", "table", "children", "eliminated", "maximise", "pairs")

    def __init__(self, scope: list[Variable], rows: float, table: Table | None = None) -> None:
        self.scope, self.rows, self.table = scope, rows, table
        self.children: tuple[Node, ...] = ()
        self.eliminated: list[Variable] = []
        self.maximise, self.pairs = False, 0.0


class Tree:
    """`products` has the inner nodes, children first. A variable is eliminated from the first
    product that holds all its tables, if it belongs to the `stage` under way."""

    def __init__(self, unit: Table, sizes: Mapping[Variable, int], budget: Budget) -> None:
        self.sizes, self.unit, self.budget = sizes, unit, budget
        self.products: list[Node] = []
        self.unused: dict[Node, None] = {}  # these dicts are sets that keep their order
        self.holders: dict[Variable, dict[Node, None]] = {variable: {} for variable in sizes}
        self.stage: Collection[Variable] = ()
        self.maximise, self.work = False, 0.0

    @property
    def root(self) -> Node:
        return self.products[-1]

    def by_order(self, tables: Sequence[Table], orders: Sequence[Sequence[Variable]]) -> Tree:
        """Bucket elimination. The variables of the first order are summed out, those of the second
        maximised out, and the others are left in the root."""
        for table in tables:
            self.leaf(table)
        for maximise, order in enumerate(orders):
            self.maximise, self.stage = bool(maximise and order), set(order)
            for variable in order:
                if self.holders[variable]:
                    self.multiply_all(self.holders[variable])
        self.multiply_all(self.unused)
        return self

    def as_written(self, tables: Sequence[Table], summed: Collection[Variable]) -> Tree:
        """One table after the other, as the program runs. This needs no search, and its factors
        hold only values that occur together, which in a long computation on few draws are few."""
        self.stage, product = summed, self.leaf(self.unit)
        for node in [self.leaf(table) for table in tables or [self.unit]]:
            product = self.multiply(product, node)
            if len(product.scope) > MAX_LIVE:
                self.work = inf
                break
        return self

    def leaf(self, table: Table) -> Node:
        return self.add(Node(list(table.scope), len(table.weights), table))

    def add(self, node: Node) -> Node:
        self.unused[node] = None
        for variable in node.scope:
            self.holders[variable][node] = None
        return node

    def multiply_all(self, nodes: Collection[Node]) -> None:
        """Those of one scope first, then the cheapest pair. One alone is multiplied by one."""
        waiting = list(nodes)
        waiting += [self.leaf(self.unit) for _ in range(len(waiting), 2)]
        if len(waiting) > FEW:
            alike: dict[frozenset[Variable], Node] = {}
            for node in waiting:
                scope = frozenset(node.scope)
                alike[scope] = self.multiply(alike[scope], node) if scope in alike else node
            waiting = sorted(alike.values(), key=attrgetter("rows"), reverse=True)
        while len(waiting) > 1:
            i, j = len(waiting) - 2, len(waiting) - 1
            if 2 < len(waiting) <= FEW:
                choices = combinations(range(len(waiting)), 2)
                _, i, j = min([(self.pairs(waiting[i], waiting[j]), i, j) for i, j in choices])
            waiting.append(self.multiply(waiting.pop(j), waiting.pop(i)))

    def pairs(self, a: Node, b: Node) -> float:
        """As a database would guess the size of a join: as if the rows were spread evenly."""
        agree = prod([self.sizes[variable] for variable in set(a.scope).intersection(b.scope)])
        return min(ENORMOUS, max(1.0, a.rows * b.rows / min(ENORMOUS, agree)))

    def multiply(self, a: Node, b: Node) -> Node:
        holders, variables = self.holders, len(a.scope) + len(b.scope)
        self.budget.charge(6 + variables)
        self.budget.hold(variables / 32)  # pointers
        for child in (a, b):
            del self.unused[child]
            for variable in child.scope:
                del holders[variable][child]
        node, pairs = Node([], 0), self.pairs(a, b)
        for variable in dict.fromkeys(a.scope + b.scope):
            needed = holders[variable] or variable not in self.stage
            (node.scope if needed else node.eliminated).append(variable)
        width = len(node.scope) + len(node.eliminated)
        node.rows = min(pairs, prod([self.sizes[variable] for variable in node.scope]))
        node.pairs, node.maximise = pairs + a.rows + b.rows, self.maximise
        # The right factor is looked up, which is quickest if it has no variable of its own.
        node.children = (
            (a, b) if (len(a.scope) == width, a.rows) >= (len(b.scope) == width, b.rows) else (b, a)
        )
        self.work += WORK_PER_PAIR * node.pairs
        self.products.append(node)
        return self.add(node)

    def fields(self, widths: Mapping[Variable, int]) -> dict[Variable, int]:
        """Where each variable's bits start in a key. Only variables that meet in a product need
        to keep apart, so keys stay short."""
        starts: dict[Variable, int] = {}
        for node in reversed(self.products):
            self.budget.charge(len(node.scope) / 4)
            taken = 0
            for variable in node.scope + node.eliminated:
                field = (1 << widths[variable]) - 1
                if variable not in starts:
                    starts[variable] = next(at for at in count() if not taken >> at & field)
                taken |= field << starts[variable]
        return starts
