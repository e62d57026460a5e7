"""Compiling a CNF from the bottom up: conjoin its clauses into one diagram, by apply.

They are conjoined from the bottom of the order up. Each then rebuilds only the top of the diagram
and shares the rest, so a chain takes linear time. A variable that is projected away is quantified
as soon as its last clause is in. Where the order is too tangled for that, the gates of a Tseitin
encoding are first replaced by the functions that they stand for.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from bdd.cnf.force import force, size_bound
from bdd.cnf.units import Clauses, normal
from bdd.formats.dimacs import Clause, Cnf
from bdd.manager import Function, Manager
from bdd.support.limits import MAX_NODES, Tick, no_tick


class Conjoined(NamedTuple):
    """A formula's diagram, whose manager calls variable 7 "7". `gates` are no longer in it, though
    they are shown: each has just one value in any model."""

    formula: Function
    gates: set[int]


def conjoin_clauses(
    cnf: Cnf,
    *,
    use_force: bool = True,
    inline: bool | None = None,
    for_counting: bool = False,
    max_nodes: int = MAX_NODES,
    tick: Tick = no_tick,
    engine_tick: Tick | None = None,
) -> Conjoined:
    """The formula, with what is not shown quantified away; `for_counting`, also without gates.

    The engine calls `engine_tick` in the place of `tick`, each time after as many steps.
    """
    # A forced variable, such as one for `true`, would tie distant parts of the order together.
    if (found := Clauses(normal(cnf.clauses, tick)).propagate()) is None:
        return Conjoined(Manager(max_nodes=max_nodes).false, set())
    clauses: list[Clause] = [*[(literal,) for literal in sorted(found[0])], *found[1]]
    groups = list(dict.fromkeys(tuple(map(abs, clause)) for clause in clauses))
    order = force(groups, tick) if use_force else sorted({x for group in groups for x in group})
    hidden = set() if cnf.shown is None else set(order) - cnf.shown
    # A gate can go if the count does not depend on which value it has.
    may_go = hidden
    if for_counting and cnf.shown is None:
        may_go = {x for x in order if len(set(cnf.weights.get(x, (1,)))) == 1}
    manager = Manager(map(str, order), max_nodes=max_nodes, tick=engine_tick or tick)
    conjoiner = _Conjoiner(manager, tick)
    if inline is None:  # inlining may rebuild a whole diagram for each gate
        inline = bool(may_go) and size_bound(order, groups) > len(order) ** 2
    if inline:
        parts, gates = conjoiner.inline_gates(clauses, may_go)
    else:
        parts, gates = [conjoiner.clause(clause, conjoiner.variables) for clause in clauses], set()
    return Conjoined(conjoiner.conjoin(parts, hidden), gates - hidden)


class _Conjoiner:
    """Builds functions from clauses, in a manager where variable 7 has the name "7"."""

    def __init__(self, manager: Manager, tick: Tick) -> None:
        self.true, self.false = manager.true, manager.false
        self.variables = {int(name): manager.var(name) for name in manager.order}
        self.level = {x: level for level, x in enumerate(self.variables)}
        self.tick = tick

    def clause(self, literals: Iterable[int], meaning: Mapping[int, Function]) -> Function:
        self.tick()
        clause = self.false
        for x in sorted(literals, key=lambda x: -self.level[abs(x)]):
            f = meaning[abs(x)]
            clause = f | clause if x > 0 else f.ite(clause, self.true)
        return clause

    def inline_gates(
        self, clauses: Sequence[Clause], may_go: Collection[int]
    ) -> tuple[list[Function], set[int]]:
        """Functions whose conjunction is the formula with its gates put in; and those gates.

        A variable is a gate if the clauses in which it has the highest number never leave it a
        choice. It then means a function of the variables before it.
        """
        owned: dict[int, list[Clause]] = {x: [] for x in sorted(self.variables)}
        for clause in clauses:
            owned[max(map(abs, clause))].append(clause)
        last_use = {abs(x): y for y, mine in owned.items() for clause in mine for x in clause}
        meaning, parts, gates = dict(self.variables), [], set()
        for y, mine in owned.items():
            may_be_false = may_be_true = self.true
            for clause in mine:
                rest = self.clause([x for x in clause if abs(x) != y], meaning)
                if y in clause:
                    may_be_false &= rest
                else:
                    may_be_true &= rest
            if y in may_go and may_be_false & may_be_true == self.false:
                gates.add(y)
                meaning[y] = may_be_true
                parts.append(may_be_false | may_be_true)
            else:
                parts.append(meaning[y].ite(may_be_true, may_be_false))
            for x in {abs(x) for clause in mine for x in clause if last_use[abs(x)] == y}:
                del meaning[x]  # so that its nodes can be freed
        return parts, gates

    def conjoin(self, parts: Iterable[Function], hidden: Collection[int]) -> Function:
        """The conjunction of `parts`, with the variables in `hidden` quantified away."""
        supports = {part: [int(name) for name in part.support] for part in parts}
        if self.false in supports:
            return self.false
        # By top variable; within a bucket too, the part that reaches deepest goes first.
        buckets: dict[int, list[Function]] = {}
        levels = {part: [self.level[x] for x in xs] for part, xs in supports.items() if xs}
        for part in sorted(levels, key=levels.__getitem__, reverse=True):
            buckets.setdefault(levels[part][0], []).append(part)
        last_use = {x: top for top in buckets for part in buckets[top] for x in supports[part]}
        finished: dict[int, list[Function]] = {}
        for x in last_use.keys() & hidden:
            finished.setdefault(last_use[x], []).append(self.variables[x])

        formula = self.true
        for top, bucket in buckets.items():
            step = self.true
            for part in bucket:
                self.tick()
                step &= part
            formula &= step
            if top in finished:
                formula = formula.exists(*finished[top])
        return formula
