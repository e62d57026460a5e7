"""Several functions read at once: one diagram whose leaves are their joint values.

This is a multi-terminal BDD. It lists the values that a tuple of functions can take, carries
probability down to them, and substitutes all of a value's bits in a single recursion.
"""

# ruff: noqa: F821 (it takes the `del` of a recursive closure to come before its calls)
from __future__ import annotations

from collections.abc import Mapping, Sequence

from bdd.core.engine import BOTTOM, CHECK_EVERY, FALSE, TRUE, Engine, Node, extract
from bdd.support.limits import LimitError, Tick


class Joint:
    """`rows` has children before parents, and the root last.

    A leaf is a row `(BOTTOM, value, rest)`. The functions' results are the binary digits of
    `value`, and `rest` is what is left of the care set when they are all decided: where that is
    FALSE, the value means nothing. `values` has the others.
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
        self.nodes, self.max_rows, self.max_values, self.tick = nodes, max_rows, max_values, tick
        self.rows: list[Node] = [(BOTTOM, 0, care)]
        self.values, self.care = {0}, care
        for place, bit in enumerate(reversed(bits)):
            if place == 0 and care == TRUE and bit > TRUE:  # one function is its own joint diagram
                self.rows, self.values = own_rows(extract(nodes, [bit])[0]), {0, 1}
            else:
                self._refine(bit, 1 << place)
            if len(self.values) > max_values:
                raise LimitError("rows", max_values)

    def _refine(self, f: int, digit: int) -> None:
        """Split the rows further, until `f` is decided too: an apply of the two diagrams."""
        nodes, old, size = self.nodes, self.rows, len(self.rows)
        # Outside the care set, all paths end in row 0, so that row has the same number as FALSE.
        rows: list[Node] = [] if self.care == TRUE else [(BOTTOM, 0, FALSE)]
        values: set[int] = set()
        memo: dict[object, int] = {}

        def within(row: int, f: int) -> int:
            """Follow the old rows and `f` down together."""
            key = f * size + row
            if key in memo:
                return memo[key]
            level, row0, row1 = old[row]
            if level == BOTTOM:
                return beyond(row0, row1, f) if row1 else FALSE
            f_level, f0, f1 = nodes[f]
            if level < f_level:
                f0 = f1 = f
            elif f_level < level:
                level, row0, row1 = f_level, row, row
            rows.append((level, within(row0, f0), within(row1, f1)))
            memo[key] = row = len(rows) - 1
            if not row & 0x3F:
                self._checkpoint(row)
            return row

        def beyond(value: int, rest: int, f: int) -> int:
            """Past an old leaf, follow the care set and `f`, and end in a new leaf."""
            key = (value, rest, f)
            if (row := memo.get(key)) is not None:
                return row
            if f <= TRUE:
                values.add(value + digit * f)
                rows.append((BOTTOM, value + digit * f, rest))
            else:
                level, rest0, rest1 = nodes[rest]
                f_level, f0, f1 = nodes[f]
                if level < f_level:
                    f0 = f1 = f
                elif f_level < level:
                    level, rest0, rest1 = f_level, rest, rest
                low = beyond(value, rest0, f0) if rest0 else FALSE
                high = beyond(value, rest1, f1) if rest1 else FALSE
                rows.append((level, low, high))
            memo[key] = row = len(rows) - 1
            if not row & 0x3F:
                self._checkpoint(row)
            return row

        try:
            within(size - 1, f)
        finally:
            del within, beyond  # they refer to themselves, so would wait for the cycle collector
        self.rows, self.values = rows, values

    def _checkpoint(self, rows: int) -> None:
        self.tick()
        if rows > self.max_rows:
            raise LimitError("nodes", self.max_rows)


def own_rows(nodes: Sequence[Node]) -> list[Node]:
    """The last of these nodes as a joint diagram: only the terminals need to become leaves."""
    return [(BOTTOM, 0, TRUE), (BOTTOM, 1, TRUE), *nodes[2:]]


# The paper's [x ↦ φ]: the first and last level of the placeholders for x, the rows of the joint
# diagram of φ, and the level that each row's first entry stands for. So copies can share the rows.
Substitution = tuple[int, int, Sequence[Node], Sequence[int]]
SAME_LEVELS = range(BOTTOM + 1)


def substitute(engine: Engine, roots: Sequence[int], substitution: Substitution) -> list[int]:
    """Replace the variables at levels `first` to `last` by the digits of a joint diagram's value.

    Its `rows` must lie above `first`. At each leaf, the value's digits choose the way through the
    replaced levels. What lies below `last` is shared, not rebuilt. So the result for a root with no
    variable above `first` is a copy of the rows, with parts of the root for its leaves.
    """
    first, last, rows, levels = substitution
    nodes, make, results = engine.nodes, engine.make, []
    short = len(roots) * len(rows) <= CHECK_EVERY  # or else it needs checkpoints
    for f in roots:
        if f > TRUE and (top := nodes[f][0]) <= last:
            if top < first or not short:
                return _substitute_by_apply(engine, roots, first, last, relabel(rows, levels))
            made: list[int] = []
            for level, low, high in rows:
                if level == BOTTOM:
                    made.append(_follow(nodes, f, last, low))
                else:
                    made.append(make(levels[level], made[low], made[high]))
            f = made[-1]
        results.append(f)
    return results


def relabel(rows: Sequence[Node], levels: Sequence[int] | Mapping[int, int]) -> list[Node]:
    """The same rows with each level looked up in `levels`. The leaves stay at the bottom."""
    return [(at if at == BOTTOM else levels[at], low, high) for at, low, high in rows]


def _follow(nodes: Sequence[Node], f: int, last: int, value: int) -> int:
    """What is left of `f` when its variables down to the level `last` spell `value`."""
    level, low, high = nodes[f]
    while level <= last:
        f = high if value >> (last - level) & 1 else low
        level, low, high = nodes[f]
    return f


def _substitute_by_apply(
    engine: Engine, roots: Sequence[int], first: int, last: int, rows: Sequence[Node]
) -> list[int]:
    """For any roots: above `first`, a root and the rows are split together, as in an apply."""
    nodes, make, size = engine.nodes, engine.make, len(rows)
    memo: dict[int, int] = {}

    def walk(f: int, row: int) -> int:
        level, f0, f1 = nodes[f]
        if level > last:
            return f
        row_level, row0, row1 = rows[row]
        if row_level == BOTTOM and level >= first:
            return _follow(nodes, f, last, row0)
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
    return results
