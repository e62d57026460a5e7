"""The top-down search, writing down each step that it takes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from bdd.cnf.top_down import Search
from bdd.cnf.units import Clauses
from bdd.formats.dimacs import Clause, Cnf
from bdd.support.limits import MAX_NODES, Tick, no_tick
from bdd.views.trace import Lines

MAX_SHOWN = 8  # clauses or literals in a line


class SearchTrace(Search):
    """Print it. It counts the `decisions`, the `conflicts` and the cache's `hits`."""

    def __init__(self, cnf: Cnf, max_nodes: int = MAX_NODES, tick: Tick = no_tick) -> None:
        super().__init__(cnf, max_nodes, tick)
        self.lines = Lines()
        self.depth = self.decisions = self.conflicts = self.hits = 0

    def branch(self, formula: Clauses, *decided: int) -> list[int]:
        self.depth += len(decided)
        parts = super().branch(formula, *decided)
        self.depth -= len(decided)
        return parts

    def propagate(self, formula: Clauses, *decided: int) -> tuple[list[int], list[Clause]] | None:
        found = super().propagate(formula, *decided)
        self.conflicts += found is None
        forced, rest = found or ([], [])
        words = [f"forces {_listed(map(str, forced[len(decided) :]))}"] * (
            len(forced) > len(decided)
        )
        words += ["conflict"] if found is None else ["satisfied"] * (not rest)
        opening = f"set {decided[0]}" if decided else "start"
        self.lines.write(self.depth, opening + ": " * bool(words) + ", ".join(words))
        return found

    def split(self, clauses: Sequence[Clause]) -> list[tuple[Clause, ...]]:
        components = super().split(clauses)
        if len(components) > 1:
            self.lines.write(self.depth, f"{len(components)} components")
        return components

    def component(self, clauses: tuple[Clause, ...]) -> int:
        known = clauses in self.cache
        self.hits, self.decisions = self.hits + known, self.decisions + (not known)
        shown = _listed([f"({_listed(map(str, clause))})" for clause in clauses[: MAX_SHOWN + 1]])
        self.lines.write(self.depth, shown + "  cache hit" * known)
        return super().component(clauses)

    def __repr__(self) -> str:
        totals = f"decisions: {self.decisions:,}, conflicts: {self.conflicts:,}"
        return "\n".join([*self.lines, f"{totals}, cache hits: {self.hits:,}"])


def _listed(words: Iterable[str]) -> str:
    words = list(words)
    return " ".join(words[:MAX_SHOWN] + ["..."] * (len(words) > MAX_SHOWN))
