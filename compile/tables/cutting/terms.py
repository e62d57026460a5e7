"""What an expression stands for while a program is cut: a row of terms, one for each part.

A part of a value is an integer of `width` bits. Most terms are views. A draw or a choice waits
until it is named or computed on, so that a whole tree of `if`s can become one table.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import prod
from typing import Any

from compile.tables.elimination.tables import Column, Variable

MAX_VALUES = 10_000  # of one variable
MAX_ROWS = 300_000  # joint values of the variables that one table is computed from


class TooWide(Exception):
    """An expression is no table: it has too many values, or reads too many."""


class View:
    """A function of one `variable`, such as `x`, `x == 3` or `fst x`. It needs no table.

    `image` maps the variable's values to the view's, and is None where they are the same.
    Without a variable, the view is the constant `value`.
    """

    __slots__ = ("width", "variable", "image", "value", "named")

    def __init__(
        self,
        width: int,
        variable: Variable | None,
        image: dict[int, int] | None = None,
        value: int = 0,
    ) -> None:
        self.width, self.variable, self.image, self.value = width, variable, image, value
        self.named: View | None = None  # the same as a variable of its own, once it has one

    def at(self, values: tuple[int, ...]) -> tuple[int, ...]:
        """Its value at each of these values of its variable."""
        return values if self.image is None else tuple(map(self.image.__getitem__, values))

    def values(self) -> tuple[int, ...]:
        """Its value at each value that its variable can still take."""
        return self.at(self.variable.values) if self.variable else (self.value,)

    def settled(self) -> View:
        """A constant, if observations have left the variable only one value."""
        if self.variable and len(self.variable.values) == 1:
            return constant(self.width, self.values()[0])
        return self


class Draw:
    """A random value that depends on nothing."""

    __slots__ = ("width", "values", "weights")

    def __init__(self, width: int, values: tuple[int, ...], weights: Sequence[Any]) -> None:
        self.width, self.values, self.weights = width, values, weights


class Choice:
    """An `if`. It reads `variables`, has so many `leaves`, and at most so many `values`.
    It `selects` if some leaf is a variable's value, and is otherwise a table of probabilities."""

    __slots__ = ("width", "guard", "branches", "variables", "leaves", "values", "selects")
    width: int

    def __init__(self, guard: View, then: Term, otherwise: Term) -> None:
        assert guard.variable
        self.width, self.guard, self.branches = then.width, guard, (otherwise, then)
        self.variables: dict[Variable, None] = {guard.variable: None}  # a set that keeps its order
        self.leaves = self.values = 0
        self.selects: bool = False
        for branch in self.branches:
            if type(branch) is Choice:
                self.variables |= branch.variables
                self.selects |= branch.selects
            elif type(branch) is View and branch.variable:
                self.variables[branch.variable], self.selects = None, True
            self.leaves += branch.leaves if type(branch) is Choice else 1
            self.values += count_values(branch)


Term = View | Draw | Choice


def constant(width: int, value: int) -> View:
    return View(width, None, None, value)


ALWAYS, NEVER = constant(1, 1), constant(1, 0)


def count_values(term: Term) -> int:
    """At most how many values it has."""
    if isinstance(term, View):
        count = len(term.variable.values) if term.variable else 1
    else:
        count = term.values if isinstance(term, Choice) else len(term.values)
    return min(count, 1 << term.width)


def count_rows(variables: Iterable[Variable]) -> int:
    return prod([len(variable.values) for variable in variables])


def view_of(width: int, variable: Variable | None, values: Sequence[int]) -> View:
    """The view that has these values at those of the variable."""
    if variable is None or values.count(values[0]) == len(values):
        return constant(width, values[0])
    return View(width, variable, dict(zip(variable.values, values, strict=True)))


def sliced(views: Sequence[View], start: int, stop: int) -> list[View]:
    """The bits from `start` to `stop` of a value."""
    found, end = [], 0
    for view in views:
        begin, end = end, end + view.width
        if begin >= stop:
            break
        width = min(end, stop) - max(begin, start)
        if width == view.width:
            found.append(view)
        elif width > 0:
            shift, mask = max(0, end - stop), (1 << width) - 1
            found.append(view_of(width, view.variable, [x >> shift & mask for x in view.values()]))
    return found


def aligned(a: Sequence[View], b: Sequence[View]) -> list[tuple[list[View], list[View]]]:
    """Two values of one width, cut wherever both can be: between parts, or inside a constant."""
    ends = [*accumulate([view.width for view in a]), *accumulate([view.width for view in b])]
    inside: set[int] = set()
    for views in (a, b):
        for view, end in zip(views, accumulate([view.width for view in views]), strict=True):
            inside.update(range(end - view.width + 1, end) if view.variable else ())
    cuts = sorted({0, *ends} - inside)
    return [*zip(_cut(a, cuts), _cut(b, cuts), strict=True)]


def _cut(views: Sequence[View], cuts: list[int]) -> list[list[View]]:
    parts, first, at = [], 0, 0  # `views[first]` begins at the bit `at`
    for start, stop in zip(cuts, cuts[1:], strict=False):
        while at + views[first].width <= start:
            at, first = at + views[first].width, first + 1
        parts.append(sliced(views[first : first + stop - start], start - at, stop - at))
    return parts


def all_rows(axes: Sequence[Sequence[int]]) -> list[Column]:
    """The Cartesian product of `axes`, as a column for each. The last varies fastest."""
    rows = inner = prod(map(len, axes))
    columns: list[Column] = []
    for axis in axes:
        inner //= len(axis)
        columns.append(_spread(axis, inner, rows))
    return columns


def _spread(axis: Sequence[int], inner: int, rows: int) -> list[int]:
    """Each value `inner` times, over and over."""
    if inner == 1 or len(axis) == 1:
        return list(axis) * (rows // len(axis))
    return [x for x in axis for x in (x,) * inner] * (rows // inner // len(axis))


class Grid:
    """All joint values of the `variables` that some operands read. Each operand is a row of views.

    Two grids with the same `key` give their operands the same columns.
    """

    def __init__(self, operands: Sequence[Sequence[View]]) -> None:
        self.operands = operands
        self.position: dict[Variable, int] = {}
        key: list[object] = []
        for views in operands:
            key.append(len(views))
            for view in views:
                variable = view.variable
                at = self.position.setdefault(variable, len(self.position)) if variable else None
                key += (view.width, at, view.values())
        self.variables = list(self.position)
        self.axes = [variable.values for variable in self.variables]
        self.key, self.rows = (*key, *self.axes), prod(map(len, self.axes))

    def column(self, views: Sequence[View]) -> list[int]:
        """The value in each row of some views side by side."""
        column = [0] * self.rows
        for i, view in enumerate(views):
            if view.variable:
                inner = prod(map(len, self.axes[self.position[view.variable] + 1 :]))
                own = _spread(view.values(), inner, self.rows)
            else:
                own = [view.value] * self.rows
            width = view.width
            column = [x << width | y for x, y in zip(column, own, strict=True)] if i else own
        return column
