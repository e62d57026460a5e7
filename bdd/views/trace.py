"""Bryant's apply as the textbook has it, for any operator, writing down each call that it makes.

The engine's own recursions record nothing, so that they stay fast. This one builds the same nodes
in the same engine, but starts from an empty cache: every hit that it shows is its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

from bdd.core.engine import CHECK_EVERY, TRUE, Engine, cofactors
from bdd.core.operations import TruthTable
from bdd.core.semiring import T
from bdd.support.textfile import printable

MAX_LINES = 500  # that are kept; the totals count every call


class Lines(list[str]):
    def write(self, depth: int, line: str) -> None:
        if len(self) < MAX_LINES:
            self.append("| " * depth + printable(line))
        elif len(self) == MAX_LINES:
            self.append("... the rest is cut off")


class Trace(Generic[T]):
    """The calls of one apply. Nodes go by their numbers in the unique table."""

    result: T  # the manager puts the handle here

    def __init__(self, name: str, table: TruthTable) -> None:
        self._name = name
        self._table = table
        self._lines = Lines()
        self.calls = self.hits = 0

    def run(self, engine: Engine, names: Sequence[str], f: int, g: int) -> int:
        self._lines.clear()
        self.calls = self.hits = 0
        nodes, cache = engine.nodes, dict[tuple[int, int], int]()
        commutes = self._table[1] == self._table[2]

        def apply(f: int, g: int, depth: int) -> int:
            self.calls += 1
            if not self.calls & CHECK_EVERY:
                engine.tick()
            call = f"{self._name}({f}, {g})"
            if (u := self._terminal_case(f, g)) is not None:
                self._lines.write(depth, f"{call} = {u}  terminal case")
                return u
            key = (g, f) if commutes and g < f else (f, g)
            if key in cache:
                self.hits += 1
                self._lines.write(depth, f"{call} = {cache[key]}  cache hit")
                return cache[key]
            top = min(nodes[f][0], nodes[g][0])
            f0, f1 = cofactors(nodes, f, top)
            g0, g1 = cofactors(nodes, g, top)
            self._lines.write(depth, f"{call}  split on {names[top]}")
            low, high = apply(f0, g0, depth + 1), apply(f1, g1, depth + 1)
            fresh = len(nodes)
            u = cache[key] = engine.make(top, low, high)
            how = "new" if u == fresh else "found"
            if low == high:
                how = "no node: equal children"
            self._lines.write(depth, f"= {u}  ({names[top]}, {low}, {high}) {how}")
            return u

        return apply(f, g, 0)

    def _terminal_case(self, f: int, g: int) -> int | None:
        """The answer, where the operator comes down to a constant or to one operand."""
        table = self._table
        if f <= TRUE and g <= TRUE:
            return table[2 * f + g]
        if f <= TRUE:
            low, high, operand = table[2 * f], table[2 * f + 1], g
        elif g <= TRUE:
            low, high, operand = table[g], table[2 + g], f
        elif f == g:
            low, high, operand = table[0], table[3], f
        else:
            return None
        if low == high:
            return low
        return operand if high else None  # or else it is the operand's negation, which takes work

    def __repr__(self) -> str:
        return "\n".join([*self._lines, f"calls: {self.calls:,}, cache hits: {self.hits:,}"])
