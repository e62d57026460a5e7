"""The variable order: levels are handed out from the top down, as the program is compiled.

The `cursor` is the last level taken on the way to the expression at hand. Each variable lies below
it, so no run can use one twice. That is also what makes the pass *share* safe: an `else` branch
starts from the cursor that its `then` branch started from, and may take that branch's flips again.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Hashable

from bdd.support.limits import LimitError
from compile.core.tree import Odds


class Mark:
    """A variable that is not drawn, but shows by its presence that a run came by."""

    def __init__(self, tag: Hashable) -> None:
        self.tag = tag


Kind = Odds | Mark | None  # a flip, a mark or a placeholder


class Order:
    def __init__(self, share: bool, max_variables: int) -> None:
        self.share, self.max_variables = share, max_variables
        self.kinds: dict[int, Kind] = {}
        self.flips: dict[Odds, list[int]] = {}
        self.cursor = self.last = -1
        self.branches: list[int] = []  # for each `if` under way, the cursor of its other branch
        self.interleaved = 0  # how many draws took levels that were reserved earlier

    def begin_then(self) -> None:
        if self.share:
            self.branches.append(self.cursor)

    def begin_else(self) -> None:
        if self.share:
            self.cursor, self.branches[-1] = self.branches[-1], self.cursor

    def end_if(self) -> None:
        if self.share:
            self.cursor = max(self.cursor, self.branches.pop())
            if not self.branches:
                self.flips.clear()

    def take(self, kind: Kind) -> int:
        """The level for a variable that is independent of all those on the way here."""
        if self.branches and type(kind) is tuple:
            levels = self.flips.setdefault(kind, [])
            if levels and levels[-1] > self.cursor:
                self.cursor = levels[bisect_right(levels, self.cursor)]
                return self.cursor
            levels.append(self.last + 1)
        self.cursor = self.last = level = self.last + 1
        self.kinds[level] = kind
        if level > self.max_variables and len(self.kinds) > self.max_variables:
            raise LimitError("nodes", self.max_variables)
        return level

    def flip_levels(self) -> list[int]:
        return [level for level, kind in self.kinds.items() if isinstance(kind, tuple)]
