"""Freeing dead nodes in the middle of a long `let` chain.

A node never points to a younger one, and all that enclosing expressions hold is older than the
chain. So the chain can collect the nodes made since it began, knowing only its own roots.
"""

from __future__ import annotations

from collections.abc import Iterable

from bdd.engine import Engine
from compile.circuits import Bits
from compile.core import Var
from compile.placeholders import Compiled, Pending

SLACK = 500_000  # nodes that a chain may make before it is worth looking for dead ones


class Region:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.start = len(engine.nodes)
        self.resize()

    def resize(self) -> None:
        """Wait for the live nodes to triple, so that collecting costs a constant for each node."""
        size = len(self.engine.nodes)
        room = max(self.engine.max_nodes - size, size // 4) * 3 // 4
        self.full = size + min(room, max(SLACK, 2 * (size - self.start)))

    def collect(self, roots: list[int], pending: list[Pending]) -> list[int]:
        effects = [root for _, accept, fault in pending for root in (accept, fault)]
        moved = self.engine.collect(effects + roots, self.start)
        pending[:] = [(p[0], moved[2 * i], moved[2 * i + 1]) for i, p in enumerate(pending)]
        self.resize()
        return moved[len(effects) :]

    def collect_names(
        self, values: dict[Var, Bits], live: Iterable[Var], pending: list[Pending]
    ) -> None:
        """On the way forward, the names that later steps read are roots."""
        names = list(live)
        moved = iter(self.collect([bit for name in names for bit in values[name]], pending))
        for name in names:
            values[name] = tuple([next(moved) for _ in range(name.width)])

    def collect_result(self, compiled: Compiled, pending: list[Pending]) -> Compiled:
        value, accept, fault = compiled
        accept, fault, *bits = self.collect([accept, fault, *value], pending)
        return tuple(bits), accept, fault
