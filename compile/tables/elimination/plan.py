"""The search for a cheap elimination tree. It looks at scopes and sizes, and at no weight."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from math import inf
from operator import attrgetter

from compile.runs.context import Context
from compile.tables.elimination.ordering import min_fill
from compile.tables.elimination.tree import Tree
from compile.tables.table import Table, Variable, propagate

PLANNING_SHARE = 0.15  # of the estimated work, at most, goes into looking for a better order
MAX_TRIES = 40
LUCK = 100  # how many times cheaper than the first a later order may turn out


class Plan:
    """For the product of `tables`, with all variables summed out but those `kept` or `maximised`.

    Its own `tables` and `values` are what is left when `propagate` has simplified them.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        context: Context,
        kept: Collection[Variable] = (),
        maximised: Collection[Variable] = (),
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
        self.tree = self._empty_tree()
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
        """Min-fill: the first time as it is, and then with noise."""
        budget, scopes = self.budget, [table.scope for table in self.tables]
        start, noise = budget.spent, _noise(self.tries) if self.tries else lambda: 1.0
        orders = min_fill(scopes, self.sizes, [self.summed, self.maximised], noise, budget)
        with budget.temporarily():
            tree = self._empty_tree().by_order(self.tables, orders)
        self.tree = min(self.tree, tree, key=attrgetter("work"))
        self.tries, self.work_of_a_try = self.tries + 1, 20 + budget.spent - start

    def _empty_tree(self) -> Tree:
        return Tree(Table((), (), self.context.ones(1)), self.sizes, self.budget)

    def _note_widest(self) -> None:
        widest = max(self.tree.products, key=attrgetter("pairs"))
        named = [variable for variable in widest.scope + widest.eliminated if variable.name]
        self.budget.widest = (named[-1].origin, [v.name for v in named]) if named else None


def _noise(seed: int) -> Callable[[], float]:
    from random import Random  # slow to import, and seldom needed

    random = Random(seed).random
    return lambda: 1 + random()
