"""The elimination tree: which two factors to multiply next, and what to sum out of their product.

A plan is the search for a cheap tree. It looks at scopes and sizes and at no weight, so the cost
of a tree is known roughly before any number is touched.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import combinations, count
from math import inf, prod
from operator import attrgetter

from compile.runs.context import Context
from compile.tables.elimination.ordering import min_fill
from compile.tables.table import RandomVariable, Table, propagate

WORK_PER_PAIR = 0.15
FEW = 8  # among so many factors, every pair is tried as the next product
MAX_LIVE = 100  # the program's own order is given up if a product has more variables
ENORMOUS = 1e60
PLANNING_SHARE = 0.15  # at most this part of the estimated work goes into finding a better order
MAX_TRIES = 40
LUCK = 100  # how many times cheaper than the first a later order may turn out


class TreeNode:
    """A factor over `scope` of about `rows` rows: a `table`, or the product of two `children`
    with the variables in `eliminated` summed out, or maximised out. `pairs` estimates its work,
    and `leaves` counts the tables below it."""

    __slots__ = "scope", "rows", "table", "children", "eliminated", "maximise", "pairs", "leaves"

    def __init__(
        self, scope: list[RandomVariable], rows: float, table: Table | None = None
    ) -> None:
        self.scope, self.rows, self.table = scope, rows, table
        self.children: tuple[TreeNode, ...] = ()
        self.eliminated: list[RandomVariable] = []
        self.maximise, self.pairs, self.leaves = False, 0.0, 1


class EliminationTree:
    """`products` has the inner nodes, children first. A variable is eliminated from the first
    product that holds all its tables, if it belongs to the `stage` under way."""

    def __init__(self, sizes: Mapping[RandomVariable, int], context: Context) -> None:
        self.sizes, self.budget = sizes, context.budget
        self.unit = Table((), (), context.ones(1))
        self.products: list[TreeNode] = []
        self.unused: dict[TreeNode, None] = {}  # these dicts are sets that keep their order
        self.holders: dict[RandomVariable, dict[TreeNode, None]] = {
            variable: {} for variable in sizes
        }
        self.stage: Collection[RandomVariable] = ()
        self.maximise, self.work = False, 0.0

    @property
    def root(self) -> TreeNode:
        return self.products[-1]

    def depth_first(self) -> list[TreeNode]:
        """The products, each after its children, and the child with more leaves first. In this
        order at most log2(leaves) finished factors wait for their parents at any time."""
        order, todo = [], [self.root]
        while todo:
            node = todo.pop()
            if node.children:
                order.append(node)
                todo += sorted(node.children, key=attrgetter("leaves"), reverse=True)
        return order[::-1]

    def paths_to(self, variables: set[RandomVariable]) -> list[TreeNode]:
        """The products from the root down to those that eliminate `variables`, parents first."""
        found: dict[TreeNode, None] = {}
        for node in self.products:
            if variables.intersection(node.eliminated) or found.keys() & node.children:
                found[node] = None
        return list(reversed(found))

    def by_order(
        self, tables: Sequence[Table], summed: list[RandomVariable], maximised: list[RandomVariable]
    ) -> None:
        """Bucket elimination in these orders. The other variables are left in the root."""
        for table in tables:
            self.leaf(table)
        self.buckets(summed)
        self.maximise = bool(maximised)
        self.buckets(maximised)
        self.multiply_all(self.unused)

    def buckets(self, order: list[RandomVariable]) -> None:
        """Multiply the factors of each variable in turn. If the next variables have the same
        neighbours, their factors come along: one large table on those neighbours serves all."""
        self.stage, holders = set(order), self.holders
        for i, variable in enumerate(order):
            bucket, neighbours = list(holders[variable]), self.neighbours(variable)
            for twin in order[i + 1 : i + FEW]:
                if len(bucket) + len(holders[twin]) > FEW or self.neighbours(twin) != neighbours:
                    break
                bucket += holders[twin]
            if bucket:
                self.multiply_all(bucket)

    def neighbours(self, variable: RandomVariable) -> set[RandomVariable]:
        return {other for node in self.holders[variable] for other in node.scope} - {variable}

    def as_written(self, tables: Sequence[Table], summed: Collection[RandomVariable]) -> None:
        """One table after the other, as the program runs. This needs no search, and its factors
        hold only values that occur together, which in a long computation on few draws are few."""
        self.stage, product = summed, self.leaf(self.unit)
        for node in [self.leaf(table) for table in tables or [self.unit]]:
            product = self.multiply(product, node)
            if len(product.scope) > MAX_LIVE:
                self.work = inf
                break

    def leaf(self, table: Table) -> TreeNode:
        return self.add(TreeNode(list(table.scope), len(table.weights), table))

    def add(self, node: TreeNode) -> TreeNode:
        self.unused[node] = None
        for variable in node.scope:
            self.holders[variable][node] = None
        return node

    def multiply_all(self, nodes: Collection[TreeNode]) -> None:
        """Factors of one scope are multiplied first, and then always the cheapest pair."""
        waiting = list(nodes)
        while len(waiting) < 2:  # only a product can eliminate a variable
            waiting.append(self.leaf(self.unit))
        if len(waiting) > FEW:
            alike: dict[frozenset[RandomVariable], TreeNode] = {}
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

    def pairs(self, a: TreeNode, b: TreeNode) -> float:
        """As a database would guess the size of a join: as if the rows were spread evenly."""
        agree = prod([self.sizes[variable] for variable in set(a.scope).intersection(b.scope)])
        return min(ENORMOUS, max(1.0, a.rows * b.rows / min(ENORMOUS, agree)))

    def multiply(self, a: TreeNode, b: TreeNode) -> TreeNode:
        holders, variables = self.holders, len(a.scope) + len(b.scope)
        self.budget.charge(6 + variables)
        self.budget.hold(variables / 32)  # pointers
        for child in (a, b):
            del self.unused[child]
            for variable in child.scope:
                del holders[variable][child]
        node, pairs = TreeNode([], 0), self.pairs(a, b)
        for variable in dict.fromkeys(a.scope + b.scope):
            needed = holders[variable] or variable not in self.stage
            (node.scope if needed else node.eliminated).append(variable)
        width = len(node.scope) + len(node.eliminated)
        node.rows = min(pairs, prod([self.sizes[variable] for variable in node.scope]))
        node.pairs, node.maximise = pairs + a.rows + b.rows, self.maximise
        # The right factor is looked up, which is quickest if it has no variable of its own.
        if (len(a.scope) == width, a.rows) < (len(b.scope) == width, b.rows):
            a, b = b, a
        node.children, node.leaves = (a, b), a.leaves + b.leaves
        self.work += WORK_PER_PAIR * node.pairs
        self.products.append(node)
        return self.add(node)

    def fields(self, widths: Mapping[RandomVariable, int]) -> dict[RandomVariable, int]:
        """Where each variable's bits start in a key. Only variables that meet in a product need
        to keep apart, so keys stay short."""
        starts: dict[RandomVariable, int] = {}
        for node in reversed(self.products):
            self.budget.charge(len(node.scope) / 4)
            taken = 0
            for variable in node.scope + node.eliminated:
                field = (1 << widths[variable]) - 1
                if variable not in starts:
                    starts[variable] = next(at for at in count() if not taken >> at & field)
                taken |= field << starts[variable]
        return starts


class Plan:
    """For the product of `tables`, with all variables summed out but those `kept` or `maximised`.

    Its own `tables` and `values` are what is left when `propagate` has simplified them.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        context: Context,
        kept: Collection[RandomVariable] = (),
        maximised: Collection[RandomVariable] = (),
        certain: int | None = None,
    ) -> None:
        self.context, self.budget = context, context.budget
        self.tables, self.values = propagate(tables, self.budget, certain)
        self.sizes = {v: len(values) for v, values in self.values.items() if len(values) > 1}
        if not all([table.weights for table in self.tables[:certain]]):
            self.tables, self.sizes = [Table((), (), ()) for _ in tables], {}
        self.summed = self.sizes.keys() - {*kept, *maximised}
        self.maximised = self.sizes.keys() & set(maximised)
        self.tries, self.work_of_a_try = 0, 40.0 * (len(tables) + 1)  # a guess, until the first
        self.tree = EliminationTree(self.sizes, context)
        if self.maximised:
            self.tree.work = inf
        else:
            with self.budget.temporarily():
                self.tree.as_written(self.tables, self.summed)
        if self.tree.work > self.work_of_a_try:
            self._try()

    def improve(self) -> None:
        """Try more orders, while that costs little beside the estimate."""
        self._note_widest()
        while self.tries < MAX_TRIES:
            if (self.tries + 1) * self.work_of_a_try >= PLANNING_SHARE * self.tree.work:
                break
            self.budget.expect(self.tree.work / LUCK)
            self._try()
            self._note_widest()

    def _try(self) -> None:
        """Build a tree in an order that min-fill finds, and keep it if it is the best so far."""
        budget, scopes = self.budget, [table.scope for table in self.tables]
        start, noise = budget.spent, _noise(self.tries)
        orders = min_fill(scopes, self.sizes, [self.summed, self.maximised], noise, budget)
        tree = EliminationTree(self.sizes, self.context)
        with budget.temporarily():
            tree.by_order(self.tables, *orders)
        self.tree = min(self.tree, tree, key=attrgetter("work"))
        self.tries, self.work_of_a_try = self.tries + 1, 20 + budget.spent - start

    def _note_widest(self) -> None:
        widest = max(self.tree.products, key=attrgetter("pairs"))
        named = [variable for variable in widest.scope + widest.eliminated if variable.name]
        self.budget.widest = (named[-1].origin, [v.name for v in named]) if named else None


def _noise(seed: int) -> Callable[[], float]:
    """Factors between 1 and 2 for the scores of min-fill. The first try has none."""
    if seed == 0:
        return lambda: 1.0
    from random import Random  # slow to import, and seldom needed

    random = Random(seed).random
    return lambda: 1 + random()
