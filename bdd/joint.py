"""Several functions read at once: one diagram whose leaves are their joint values.

This is a multi-terminal BDD. It lists the values that a tuple of functions can take, carries
probability down to them, and substitutes all of a value's bits in a single recursion.
"""

# ruff: noqa: F821 (it takes the `del` of a recursive closure to come before its calls)
from __future__ import annotations

from collections.abc import Sequence

from bdd.diagram import BOTTOM, FALSE, TRUE, Node
from bdd.engine import CHECK_EVERY, Engine
from bdd.limits import LimitError, Tick

NOWHERE = 0  # the row for the assignments that the care set excludes


class Joint:
    """`rows` has children before parents, and the root last.

    A leaf is a row `(BOTTOM, value, rest)`. The functions' results are the binary digits of
    `value`, and `rest` is what is left of the care set when they are all decided.
    """

    def __init__(
        self,
        nodes: Sequence[Node],
        bits: Sequence[int],
        max_rows: int,
        max_values: int,
        tick: Tick,
        care: int = TRUE,
    ) -> None:
        self.rows: list[Node] = [(BOTTOM, 0, FALSE), (BOTTOM, 0, care)]
        self.values = {0}
        for place, bit in enumerate(reversed(bits)):
            self._refine(nodes, bit, 1 << place, max_rows, max_values, tick)

    def _refine(
        self, nodes: Sequence[Node], f: int, digit: int, max_rows: int, max_values: int, tick: Tick
    ) -> None:
        """Split the rows further, until `f` is decided too: an apply of the two diagrams."""
        old, rows, values = self.rows, self.rows[:1], set[int]()
        memo: dict[tuple[int, ...], int] = {}

        def add(key: tuple[int, ...], node: Node) -> int:
            row = memo[key] = len(rows)
            rows.append(node)
            if not row & 0x3F:
                tick()
                if row > max_rows:
                    raise LimitError("nodes", max_rows)
            return row

        def within(row: int, f: int) -> int:
            """Follow the old rows and `f` down together."""
            level, row0, row1 = old[row]
            if level == BOTTOM:
                return beyond(row0, row1, f)
            key = (row, f)
            if key in memo:
                return memo[key]
            f_level, f0, f1 = nodes[f]
            if level < f_level:
                f0 = f1 = f
            elif f_level < level:
                level, row0, row1 = f_level, row, row
            return add(key, (level, within(row0, f0), within(row1, f1)))

        def beyond(value: int, rest: int, f: int) -> int:
            """Past an old leaf, follow the care set and `f`, and end in a new leaf."""
            if rest == FALSE:
                return NOWHERE
            key = (value, rest, f)
            if key in memo:
                return memo[key]
            if f <= TRUE:
                values.add(value := value + digit * f)
                if len(values) > max_values:
                    raise LimitError("rows", max_values)
                return add(key, (BOTTOM, value, rest))
            (level, rest0, rest1), (f_level, f0, f1) = nodes[rest], nodes[f]
            if level < f_level:
                f0 = f1 = f
            elif f_level < level:
                level, rest0, rest1 = f_level, rest, rest
            return add(key, (level, beyond(value, rest0, f0), beyond(value, rest1, f1)))

        try:
            within(len(old) - 1, f)
        finally:
            del within, beyond  # they refer to themselves, so would wait for the cycle collector
        self.rows, self.values = rows, values


def digits(value: int, width: int) -> tuple[int, ...]:
    """A number's bits, the most significant first."""
    return tuple([value >> place & 1 for place in range(width - 1, -1, -1)])


def substitute(
    engine: Engine, roots: Sequence[int], first: int, last: int, rows: Sequence[Node]
) -> tuple[int, ...]:
    """Replace the variables at levels `first` to `last` by the digits of a joint diagram's value.

    Its `rows` must lie above `first`. There, they and a root are split together, as in an apply. At
    a leaf, the value's digits choose the way through the replaced levels. What lies below `last` is
    shared, not rebuilt.
    """
    nodes, make, size = engine.nodes, engine.make, len(rows)
    memo: dict[int, int] = {}

    def walk(f: int, row: int) -> int:
        level, f0, f1 = nodes[f]
        if level > last:
            return f
        row_level, row0, row1 = rows[row]
        if row_level == BOTTOM and level >= first:
            value = row0
            while level <= last:
                f = f1 if value >> (last - level) & 1 else f0
                level, f0, f1 = nodes[f]
            return f
        key = f * size + row
        if key in memo:
            return memo[key]
        if row_level < level:
            u = make(row_level, walk(f, row0), walk(f, row1))
        elif level < row_level:
            u = make(level, walk(f0, row), walk(f1, row))
        else:
            u = make(level, walk(f0, row0), walk(f1, row1))
        memo[key] = u
        if not len(memo) & CHECK_EVERY:
            engine.checkpoint(len(memo))
        return u

    results = [walk(f, size - 1) if f > TRUE else f for f in roots]
    del walk  # it refers to itself, so its memo would wait for the cycle collector
    return tuple(results)
