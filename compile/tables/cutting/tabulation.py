"""The rows of each kind of table: of an operator, of a tree of `if`s, and of a call.

Rows know nothing of variables, so a step that is repeated under other names shares them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from itertools import chain, compress, repeat
from math import prod
from operator import not_

from compile.arithmetic.weights import Weight
from compile.budget import Cache
from compile.runs.context import ROWS_PER_NODE, Context, Outcomes
from compile.tables.cutting import terms
from compile.tables.cutting.terms import Choice, Derived, Grid, PendingDraw, Term, TooWide
from compile.tables.table import Column, count_rows

Values = tuple[int, ...]


class Rows:
    """The last column is the result's, which has `values`, and the others are its parents'.

    Unless it `rejects` runs, the weights sum to one for each choice of the parents. `faults` has
    the choices with which a run can meet each site, and their probabilities.
    """

    def __init__(self, columns: Sequence[Column], weights: Sequence[Weight]) -> None:
        self.columns, self.weights = columns, weights
        self.values = tuple(sorted(set(columns[-1])))
        self.rejects = False
        self.faults: dict[Hashable, tuple[list[Column], list[Weight]]] = {}


class Tabulation:
    """Each method raises TooWide if a step cannot afford its table."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.known: Cache[Hashable, Rows] = Cache(context.budget)  # by what, and on which grid
        self.images: Cache[Hashable, Derived] = Cache(context.budget)

    def afford(self, rows: int) -> None:
        if rows > self.context.step_work:
            raise TooWide
        self.context.budget.expect(rows / 2)

    def keep(self, key: Hashable, rows: Rows) -> Rows:
        self.context.figures["tables"] += 1
        return self.known.keep(key, rows, len(rows.weights) / ROWS_PER_NODE)

    def results(self, function: Callable[..., int], grid: Grid) -> list[int]:
        """The value of a function in each row of its operands."""
        self.afford(grid.rows)
        self.context.charge_rows(grid.rows)
        return list(map(function, *map(grid.column, grid.operands)))

    def of_one_variable(self, name: Hashable, function: Callable[..., int], grid: Grid) -> Derived:
        """An operator needs no table if it reads one variable or none."""
        found = self.images.get(key := (name, grid.key))
        if found is None:
            variable = next(iter(grid.variables), None)
            found = terms.derived(0, variable, self.results(function, grid))
            self.images.keep(key, found, grid.rows / 2)
        return found

    def of_operator(self, name: Hashable, function: Callable[..., int], grid: Grid) -> Rows:
        """One row of weight one for each joint value of the variables that it reads."""
        if found := self.known.get(key := (name, grid.key)):
            return found
        results = self.results(function, grid)
        ones = self.context.ones(grid.rows)
        return self.keep(key, Rows([*terms.all_rows(grid.axes), results], ones))

    def of_choice(self, choice: Choice) -> Rows:
        """Each leaf fills the rows that the guards on its way leave possible."""
        self.afford(count_rows(choice.variables))
        leaves = self._leaves(choice)
        size = sum([prod(map(len, axes)) for _, axes in leaves])
        self.afford((size - choice.values) // ROWS_PER_NODE)  # what the source does not spell out
        self.context.charge_rows(size)
        position = {variable: i for i, variable in enumerate(choice.variables)}
        columns: list[list[int]] = [[] for _ in range(len(position) + 1)]
        weights: list[Weight] = []
        for leaf, axes in leaves:
            rows = terms.all_rows(axes)
            if isinstance(leaf, PendingDraw):
                weights += list(leaf.weights) * (len(rows[0]) // len(leaf.values))
            else:
                own = tuple(rows[position[leaf.variable]]) if leaf.variable else ()
                rows.append(leaf.at(own) if own else [leaf.value] * len(rows[0]))
                weights += self.context.ones(len(rows[0]))
            for column, more in zip(columns, rows, strict=True):
                column += more
        return Rows(columns, weights)

    def _leaves(self, choice: Choice) -> list[tuple[Derived | PendingDraw, list[Values]]]:
        """Each leaf with the values that the variables can have there, and those that it draws."""
        position = {variable: i for i, variable in enumerate(choice.variables)}
        todo: list[tuple[Term, list[Values]]] = [(choice, [v.values for v in position])]
        leaves: list[tuple[Derived | PendingDraw, list[Values]]] = []
        divided: dict[tuple[Derived, Values], tuple[Values, Values]] = {}
        while todo:
            term, axes = todo.pop()
            if not isinstance(term, Choice):
                leaves.append(
                    (term, [*axes, term.values] if isinstance(term, PendingDraw) else axes)
                )
                continue
            assert term.guard.variable
            key = term.guard, axes[i := position[term.guard.variable]]
            self.context.budget.charge(5 + len(axes[i]) / 10)
            sides = divided.get(key) or divided.setdefault(key, _divide(*key))
            for branch, values in zip(term.branches, sides, strict=True):
                if values:
                    todo.append((branch, [*axes[:i], values, *axes[i + 1 :]]))
        return leaves

    def of_call(self, name: Hashable, outcomes: Callable[[Values], Outcomes], grid: Grid) -> Rows:
        """The `outcomes` for each row of arguments. The grid's first operand tells whether the
        call is reached, and the others are the arguments."""
        if known := self.known.get(key := (name, grid.key)):
            return known
        self.afford(grid.rows)
        found: list[Outcomes | None] = []
        for reached, *arguments in zip(*map(grid.column, grid.operands), strict=True):
            found.append(own := outcomes(tuple(arguments)) if reached else None)
            self.context.charge_rows(len(own.weights) if own else 1)
        # Where the call is not reached, any value will do. One that it has anyway adds none.
        spare = next((min(own.weights) for own in found if own and own.weights), 0)
        unreached = Outcomes({spare: self.context.numbers.one}, {}, False)
        return self.keep(key, _gather(grid, [own or unreached for own in found]))


def _gather(grid: Grid, found: list[Outcomes]) -> Rows:
    lengths, parents = [len(own.weights) for own in found], terms.all_rows(grid.axes)
    columns = [list(chain.from_iterable(map(repeat, column, lengths))) for column in parents]
    columns.append(list(chain.from_iterable([own.weights for own in found])))
    rows = Rows(columns, list(chain.from_iterable([own.weights.values() for own in found])))
    rows.rejects = any([own.rejects for own in found])
    for site in dict.fromkeys([site for own in found for site in own.faults]):
        meets = [site in own.faults for own in found]
        weights = [own.faults[site] for own in compress(found, meets)]
        rows.faults[site] = [list(compress(column, meets)) for column in parents], weights
    return rows


def _divide(guard: Derived, values: Values) -> tuple[Values, Values]:
    """Those at which the guard is false, and those at which it is true."""
    holds = guard.at(values)
    return tuple(compress(values, map(not_, holds))), tuple(compress(values, holds))
