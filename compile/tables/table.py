"""Tables of weights over a few variables, and two ways to simplify a product of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress
from math import prod

from compile.arithmetic.weights import Weight
from compile.budget import Budget

MAX_SWEEPS = 5  # any number is sound, and later ones seldom find much

Column = Sequence[int]


class RandomVariable:
    """`name` and `origin` are for messages. `values` are those that it can take, in order."""

    __slots__ = ("name", "origin", "values")

    def __init__(self, name: str, origin: object, values: tuple[int, ...]) -> None:
        self.name, self.origin, self.values = name, origin, values


class Table:
    """Row `i` gives each variable of the `scope` a value, `column[i]`, and has `weights[i]`.

    Rows of weight zero are left out. A `conditional` table is a distribution of its last variable
    for each choice of the others. Tables may share their lists, so nobody changes them.
    `origin` is for whoever wants to show it.
    """

    __slots__ = ("scope", "columns", "weights", "conditional", "origin")

    def __init__(
        self,
        scope: Sequence[RandomVariable],
        columns: Sequence[Column],
        weights: Sequence[Weight],
        conditional: bool = False,
        origin: object = None,
    ) -> None:
        self.scope, self.columns, self.weights = scope, columns, weights
        self.conditional, self.origin = conditional, origin


def count_rows(variables: Iterable[RandomVariable]) -> int:
    """How many joint values they have."""
    return prod([len(variable.values) for variable in variables])


def without_barren(tables: Sequence[Table], wanted: Iterable[RandomVariable]) -> list[Table]:
    """Drop each conditional table whose variable nothing needs: it sums to one.

    A variable's conditional table comes before the others that mention it.
    """
    needed, kept = set(wanted), []
    for table in reversed(tables):
        if not table.conditional or table.scope[-1] in needed:
            needed.update(table.scope)
            kept.append(table)
    return kept[::-1]


def propagate(
    tables: Sequence[Table], budget: Budget, certain: int | None = None
) -> tuple[list[Table], dict[RandomVariable, set[int]]]:
    """Arc consistency: drop the rows with a value that another table rules out. If `certain` is
    given, only the first so many tables rule values out, for the others may be left out later.

    Gives the tables, and the values that are left. A variable with only one leaves every scope.
    """
    tables = list(tables)
    values: dict[RandomVariable, set[int]] = {}
    seen: list[list[int]] = [[] for _ in tables]  # how many values each table's variables had
    order = range(len(tables))[:certain]
    for _ in range(MAX_SWEEPS):
        order, settled = order[::-1], True
        for i in order:
            scope = tables[i].scope
            if seen[i] != [len(values.get(v, ())) for v in scope]:
                budget.charge(10 + len(scope) * len(tables[i].weights) / 20)
                tables[i], settled = restricted(tables[i], values), False
                values.update(zip(scope, map(set, tables[i].columns), strict=True))
                seen[i] = [len(values[v]) for v in scope]
        if settled:
            break
    for i, table in enumerate(tables):
        if seen[i] != [len(values.get(v, ())) for v in table.scope]:
            budget.charge(10 + len(table.scope) * len(table.weights) / 20)
            tables[i] = table = restricted(table, values)
            for variable, column in zip(table.scope, table.columns, strict=True):
                values.setdefault(variable, set(column))
        free = [len(values[variable]) > 1 for variable in table.scope]
        if not all(free):
            scope, columns = [*compress(table.scope, free)], [*compress(table.columns, free)]
            tables[i] = Table(scope, columns, table.weights)
    return tables, values


def restricted(table: Table, values: dict[RandomVariable, set[int]]) -> Table:
    """The rows in which each of these variables has one of its `values`."""
    for i, variable in enumerate(table.scope):
        if variable in values and not values[variable].issuperset(table.columns[i]):
            kept = list(map(values[variable].__contains__, table.columns[i]))
            columns = [list(compress(column, kept)) for column in table.columns]
            table = Table(table.scope, columns, list(compress(table.weights, kept)))
    return table
