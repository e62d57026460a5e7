"""Unit propagation: a clause with one literal left forces that literal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from bdd.formats.dimacs import Clause
from bdd.support.limits import Tick

# The literals that are forced, and what is left of the other clauses; or None at a conflict.
Propagated = tuple[list[int], list[Clause]] | None


def normal(clauses: Iterable[Clause], tick: Tick) -> list[Clause]:
    """Each clause once, with its literals in order; and none that always holds."""
    found: dict[Clause, None] = {}
    for clause in map(set, clauses):
        tick()
        if clause.isdisjoint([-literal for literal in clause]):
            found[tuple(sorted(clause, key=abs))] = None
    return list(found)


class Clauses:
    """Normal clauses. `containing` has the numbers of those that each literal is in."""

    def __init__(self, clauses: Sequence[Clause]) -> None:
        self.clauses = clauses
        self.containing: dict[int, list[int]] = {}
        for i, clause in enumerate(clauses):
            for literal in clause:
                self.containing.setdefault(literal, []).append(i)

    def propagate(self, *assumed: int) -> Propagated:
        clauses, containing = self.clauses, self.containing
        left = list(map(len, clauses))  # the literals of each that are not known to be false
        if 0 in left:
            return None
        queue = [*assumed, *[clause[0] for clause in clauses if len(clause) == 1]]
        forced: dict[int, None] = {}
        for literal in queue:
            if literal not in forced:
                forced[literal] = None
                for i in containing.get(-literal, ()):
                    left[i] -= 1
                    if left[i] == 0:
                        return None
                    if left[i] == 1:
                        queue += [x for x in clauses[i] if -x not in forced]
        satisfied = {i for literal in forced for i in containing.get(literal, ())}
        return list(forced), [
            clause if left[i] == len(clause) else tuple([x for x in clause if -x not in forced])
            for i, clause in enumerate(clauses)
            if i not in satisfied
        ]
