"""Compiling a CNF from the top down: the trace of an exhaustive DPLL search is a decision-DNNF.

Deciding a variable makes an OR, whose two sides disagree on it. Forced literals, and components
that share no variable, make an AND. A component that comes up again is found in the cache.
This is the method of c2d (Darwiche, 2004), dsharp (Muise and others, 2012) and d4 (Lagniez and
Marquis, 2017), without their clause learning.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import cached_property
from math import inf

from bdd.cnf.decomposition import elimination_ranks
from bdd.cnf.units import Clauses, Propagated, normal
from bdd.core.engine import FALSE, TRUE
from bdd.formats.dimacs import Clause, Cnf
from bdd.nnf.gates import AND, Builder, Gate
from bdd.support.limits import MAX_NODES, LimitError, Tick, deep_recursion, no_tick
from bdd.views.trace import Lines

CLAUSES_PER_NODE = 4  # in memory: the cache mostly points to clauses that it shares
MAX_SHOWN = 8  # clauses or literals in a line of the trace


class Search:
    """If it is stopped, it keeps its cache, and `run` soon gets back to where it was.

    Under a projection only the shown variables are decided. Once a component has none of them, all
    that matters is whether it has a model.
    """

    def __init__(self, cnf: Cnf, max_nodes: int = MAX_NODES, tick: Tick = no_tick) -> None:
        self.cnf, self.max_nodes, self.tick = cnf, max_nodes, tick
        self.shown: Container[int] = range(cnf.variables + 1) if cnf.shown is None else cnf.shown
        self.builder = Builder()
        self.cache: dict[tuple[Clause, ...], int] = {}
        self.held = 0  # clauses in the cache, and in the components under way
        self.work, self.max_work = 0, inf  # their literals

    @cached_property
    def formula(self) -> Clauses:
        return Clauses(normal(self.cnf.clauses, self.tick))

    @cached_property
    def ranks(self) -> dict[int, int]:
        _, clauses = self.formula.propagate() or ([], [])
        return elimination_ranks(clauses, self.tick)

    def run(self) -> list[Gate]:
        with deep_recursion:
            parts = self.branch(self.formula)
        return self.builder.circuit(self.builder.join(AND, parts))

    def branch(self, formula: Clauses, *decided: int) -> list[int]:
        """Gates whose conjunction is the formula, given the literal that was just `decided`."""
        if (found := self.propagate(formula, *decided)) is None:
            return [FALSE]
        forced, rest = found
        parts = [self.builder.literal(x) for x in forced[len(decided) :] if abs(x) in self.shown]
        if len(self.builder.gates) + self.held // CLAUSES_PER_NODE >= self.max_nodes:
            raise LimitError("nodes", self.max_nodes)
        for component in self.split(rest):
            parts.append(self.component(component))
            if parts[-1] == FALSE:
                break
        return parts

    def component(self, clauses: tuple[Clause, ...]) -> int:
        if clauses not in self.cache:
            self.tick()
            if self.work > self.max_work:
                raise LimitError("work", self.max_work)
            self.held += len(clauses)
            self.work += sum(map(len, clauses))
            formula = Clauses(clauses)
            x = self.choose(formula)
            low = self.branch(formula, -x)
            if x in self.shown:
                self.cache[clauses] = self.builder.decision(x, low, self.branch(formula, x))
            else:
                unsatisfiable = FALSE in low and FALSE in self.branch(formula, x)
                self.cache[clauses] = FALSE if unsatisfiable else TRUE
        return self.cache[clauses]

    def propagate(self, formula: Clauses, *decided: int) -> Propagated:
        return formula.propagate(*decided)

    def split(self, clauses: Sequence[Clause]) -> list[tuple[Clause, ...]]:
        """The connected components, the smallest first, each in the form that the cache knows."""
        group: dict[int, list[int]] = {}  # of each variable: those known to be connected to it
        for clause in clauses:
            own = group.setdefault(abs(clause[0]), [abs(clause[0])])
            for literal in clause[1:]:
                other = group.setdefault(abs(literal), [abs(literal)])
                if other is not own:
                    own, other = (own, other) if len(own) > len(other) else (other, own)
                    own += other
                    group.update(dict.fromkeys(other, own))
        found: dict[int, set[Clause]] = {}
        for clause in clauses:
            found.setdefault(group[abs(clause[0])][0], set()).add(clause)
        return sorted([tuple(sorted(component)) for component in found.values()], key=len)

    def choose(self, formula: Clauses) -> int:
        """The variable that is eliminated last. Among those too entangled for that, the one in
        most clauses, where a short clause counts for more since it soon forces a literal."""
        scores: dict[int, int] = {}
        for clause in formula.clauses:
            worth = 4 if len(clause) == 2 else 1
            for literal in clause:
                scores[abs(literal)] = scores.get(abs(literal), 0) + worth
        ranks, last = self.ranks, len(self.ranks)
        return max(scores, key=lambda x: (x in self.shown, ranks.get(x, last), scores[x], -x))


class SearchTrace(Search):
    """The same search, which writes down its steps. Print it.

    It counts the `decisions`, the `conflicts` and the cache's `hits`.
    """

    def __init__(self, cnf: Cnf, max_nodes: int = MAX_NODES, tick: Tick = no_tick) -> None:
        super().__init__(cnf, max_nodes, tick)
        self.lines = Lines()
        self.depth = self.decisions = self.conflicts = self.hits = 0

    def branch(self, formula: Clauses, *decided: int) -> list[int]:
        self.depth += len(decided)
        parts = super().branch(formula, *decided)
        self.depth -= len(decided)
        return parts

    def propagate(self, formula: Clauses, *decided: int) -> Propagated:
        found, notes = super().propagate(formula, *decided), []
        if found is None:
            self.conflicts += 1
            notes.append("conflict")
        else:
            if forced := found[0][len(decided) :]:
                notes.append(f"forces {_listed(forced)}")
            if not found[1]:
                notes.append("satisfied")
        line = f"set {decided[0]}" if decided else "start"
        self.lines.write(self.depth, f"{line}: {', '.join(notes)}" if notes else line)
        return found

    def split(self, clauses: Sequence[Clause]) -> list[tuple[Clause, ...]]:
        components = super().split(clauses)
        if len(components) > 1:
            self.lines.write(self.depth, f"{len(components)} components")
        return components

    def component(self, clauses: tuple[Clause, ...]) -> int:
        line = _listed([f"({_listed(clause)})" for clause in clauses[: MAX_SHOWN + 1]])
        if clauses in self.cache:
            self.hits += 1
            line += "  cache hit"
        else:
            self.decisions += 1
        self.lines.write(self.depth, line)
        return super().component(clauses)

    def __repr__(self) -> str:
        totals = f"decisions: {self.decisions:,}, conflicts: {self.conflicts:,}"
        return "\n".join([*self.lines, f"{totals}, cache hits: {self.hits:,}"])


def _listed(words: Sequence[object]) -> str:
    shown = " ".join(map(str, words[:MAX_SHOWN]))
    return f"{shown} ..." if len(words) > MAX_SHOWN else shown
