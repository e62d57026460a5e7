"""Several functions read at once: one diagram whose leaves are their joint values.

This is a multi-terminal BDD. It lists the values that a tuple of functions can take, carries
probability down to them, and substitutes all of a value's bits in a single recursion.
"""

from __future__ import annotations

from collections.abc import Sequence

from bdd.diagram import BOTTOM, FALSE, TRUE, Node
from bdd.engine import Engine
from bdd.limits import LimitError, Tick, no_tick

State = tuple[int, ...]
NOWHERE = 0  # the row for what the care set excludes


class Joint:
    """`rows` has children before parents. The row `(BOTTOM, k, k)` stands for `leaves[k]`.

    A state is a tuple of nodes. Its first `width` are followed down until all are terminals, and
    the others go along. The last one is the care set: a state where it is FALSE is dropped.
    """

    def __init__(
        self,
        nodes: Sequence[Node],
        width: int,
        max_rows: int,
        max_values: int,
        tick: Tick = no_tick,
    ) -> None:
        self.nodes, self.width, self.tick = nodes, width, tick
        self.max_rows, self.max_values = max_rows, max_values
        self.rows: list[Node] = [(BOTTOM, -1, -1)]
        self.leaves: list[State] = []
        self.values: set[State] = set()
        self.index: dict[State, int] = {}

    def add(self, state: State) -> int:
        """The row for `state`, made along with all that lie below it."""
        row = self.index.get(state)
        if row is not None:
            return row
        if state[-1] == FALSE:
            return NOWHERE
        if max(state[: self.width], default=TRUE) <= TRUE:
            node = (BOTTOM, len(self.leaves), len(self.leaves))
            self.leaves.append(state)
            self.values.add(state[: self.width])
            if len(self.values) > self.max_values:
                raise LimitError("rows", self.max_values)
        else:
            nodes = self.nodes
            top = min([nodes[u] for u in state])[0]
            lows, highs = list(state), list(state)
            for i, u in enumerate(state):
                if nodes[u][0] == top:
                    _, lows[i], highs[i] = nodes[u]
            node = (top, self.add(tuple(lows)), self.add(tuple(highs)))
        row = self.index[state] = len(self.rows)
        self.rows.append(node)
        if row > self.max_rows:
            raise LimitError("nodes", self.max_rows)
        if not row & 0xFF:
            self.tick()
        return row


def substitute(
    engine: Engine, roots: Sequence[int], first: int, last: int, rows: Sequence[Node]
) -> list[int]:
    """Replace the variables at levels `first` to `last` by the binary digits of a leaf's number.

    The leaf is the one that `rows` lead to from the last row. They must lie above `first`. Only the
    top of each root is rebuilt: what lies below `last` is shared.
    """
    nodes, make = engine.nodes, engine.make
    memo: dict[tuple[int, int], int] = {}

    def walk(f: int, row: int) -> int:
        level, f0, f1 = nodes[f]
        if level > last:
            return f
        row_level, row0, row1 = rows[row]
        if row_level == BOTTOM and level >= first:
            while level <= last:
                f = f1 if row0 >> (last - level) & 1 else f0
                level, f0, f1 = nodes[f]
            return f
        key = (f, row)
        u = memo.get(key)
        if u is None:
            if row_level < level:
                u = make(row_level, walk(f, row0), walk(f, row1))
            elif level < row_level:
                u = make(level, walk(f0, row), walk(f1, row))
            else:
                u = make(level, walk(f0, row0), walk(f1, row1))
            memo[key] = u
            if not len(memo) & 0x3FFF:
                engine.check(len(memo))
        return u

    results = [walk(f, len(rows) - 1) for f in roots]
    del walk  # it refers to itself, so its memo would wait for the cycle collector
    return results
