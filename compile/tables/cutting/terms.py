"""What an expression stands for while a program is cut: a row of terms, one for each part.

A part of a value is an integer of `width` bits. Most are derived from one variable. A draw
or a choice waits until it is named or computed on, so that a whole tree of `if`s can be one table.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from math import prod

from compile.arithmetic.weights import Weight
from compile.tables.table import Column, RandomVariable


class TooWide(Exception):
    """An expression is no table: it has more values, or reads more, than a step can afford."""


class Derived:
    """A function of one `variable`, such as `x`, `x == 3` or `fst x`. It needs no table.

    `image` maps the variable's values to its own, and is None where they are the same.
    Without a variable, it is the constant `value`.
    """

    __slots__ = ("width", "variable", "image", "value")

    def __init__(
        self,
        width: int,
        variable: RandomVariable | None,
        image: dict[int, int] | None = None,
        value: int = 0,
    ) -> None:
        self.width, self.variable, self.image, self.value = width, variable, image, value

    def at(self, values: tuple[int, ...]) -> tuple[int, ...]:
        """Its value at each of these values of its variable."""
        return values if self.image is None else tuple(map(self.image.__getitem__, values))

    def values(self) -> tuple[int, ...]:
        """Its value at each value that its variable can still take."""
        return self.at(self.variable.values) if self.variable else (self.value,)

    def settled(self) -> Derived:
        """A constant, if observations have left the variable only one value."""
        if self.variable and len(self.variable.values) == 1:
            return constant(self.width, self.values()[0])
        return self


class PendingDraw:
    """A random value that depends on nothing."""

    __slots__ = ("width", "values", "weights")

    def __init__(self, width: int, values: tuple[int, ...], weights: Sequence[Weight]) -> None:
        self.width, self.values, self.weights = width, values, weights


class Choice:
    """An `if`. It reads `variables`, and has so many `leaves`. They have at most so many `values`
    together, and the largest draw among them has `drawn` values.

    It `selects` if some leaf is a variable's value, and is otherwise a table of probabilities.
    """

    __slots__ = ("width", "guard", "branches", "variables", "leaves", "values", "drawn", "selects")
    width: int

    def __init__(self, guard: Derived, then: Term, otherwise: Term) -> None:
        assert guard.variable
        self.width, self.guard, self.branches = then.width, guard, (otherwise, then)
        self.variables: dict[RandomVariable, None] = {
            guard.variable: None
        }  # a set that keeps its order
        self.leaves = self.values = 0
        self.drawn: int = 1
        self.selects: bool = False
        for branch in self.branches:
            if type(branch) is Choice:
                self.variables |= branch.variables
                self.selects |= branch.selects
                self.drawn = max(self.drawn, branch.drawn)
            elif type(branch) is PendingDraw:
                self.drawn = max(self.drawn, len(branch.values))
            elif type(branch) is Derived and branch.variable:
                self.variables[branch.variable], self.selects = None, True
            self.leaves += branch.leaves if type(branch) is Choice else 1
            self.values += count_values(branch)


Term = Derived | PendingDraw | Choice


def constant(width: int, value: int) -> Derived:
    return Derived(width, None, None, value)


ALWAYS, NEVER = constant(1, 1), constant(1, 0)


def count_values(term: Term) -> int:
    """At most how many values it has."""
    if isinstance(term, Derived):
        count = len(term.variable.values) if term.variable else 1
    else:
        count = term.values if isinstance(term, Choice) else len(term.values)
    return min(count, 1 << term.width)


def derived(width: int, variable: RandomVariable | None, values: Sequence[int]) -> Derived:
    """The part that has these values at those of the variable."""
    if variable is None or values.count(values[0]) == len(values):
        return constant(width, values[0])
    return Derived(width, variable, dict(zip(variable.values, values, strict=True)))


def sliced(parts: Sequence[Derived], start: int, stop: int) -> list[Derived]:
    """The bits from `start` to `stop` of a value."""
    found, end = [], 0
    for part in parts:
        begin, end = end, end + part.width
        if begin >= stop:
            break
        width = min(end, stop) - max(begin, start)
        if width == part.width:
            found.append(part)
        elif width > 0:
            shift, mask = max(0, end - stop), (1 << width) - 1
            found.append(derived(width, part.variable, [x >> shift & mask for x in part.values()]))
    return found


def aligned(
    a: Sequence[Derived], b: Sequence[Derived]
) -> list[tuple[list[Derived], list[Derived]]]:
    """Two values of one width, cut wherever both can be: between parts, or inside a constant."""
    ends = [*accumulate([part.width for part in a]), *accumulate([part.width for part in b])]
    inside: set[int] = set()
    for parts in (a, b):
        for part, end in zip(parts, accumulate([part.width for part in parts]), strict=True):
            inside.update(range(end - part.width + 1, end) if part.variable else ())
    cuts = sorted({0, *ends} - inside)
    return [*zip(_cut(a, cuts), _cut(b, cuts), strict=True)]


def _cut(parts: Sequence[Derived], cuts: list[int]) -> list[list[Derived]]:
    found, first, at = [], 0, 0  # `parts[first]` begins at the bit `at`
    for start, stop in zip(cuts, cuts[1:], strict=False):
        while at + parts[first].width <= start:
            at, first = at + parts[first].width, first + 1
        found.append(sliced(parts[first : first + stop - start], start - at, stop - at))
    return found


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
    """All joint values of the `variables` that some operands read. Each operand is a row of parts.

    Two grids with the same `key` give their operands the same columns.
    """

    def __init__(self, operands: Sequence[Sequence[Derived]]) -> None:
        self.operands = operands
        self.position: dict[RandomVariable, int] = {}
        key: list[object] = []
        for parts in operands:
            key.append(len(parts))
            for part in parts:
                variable = part.variable
                at = self.position.setdefault(variable, len(self.position)) if variable else None
                key += (part.width, at, part.values())
        self.variables = list(self.position)
        self.axes = [variable.values for variable in self.variables]
        self.key, self.rows = (*key, *self.axes), prod(map(len, self.axes))

    def column(self, parts: Sequence[Derived]) -> list[int]:
        """The value in each row of some parts side by side."""
        column = [0] * self.rows
        for i, part in enumerate(parts):
            if part.variable:
                inner = prod(map(len, self.axes[self.position[part.variable] + 1 :]))
                own = _spread(part.values(), inner, self.rows)
            else:
                own = [part.value] * self.rows
            width = part.width
            column = [x << width | y for x, y in zip(column, own, strict=True)] if i else own
        return column
