"""Counting the models of a CNF: conjoin its clauses into one diagram, and count that.

Clauses are conjoined from the bottom of the order up. Each then rebuilds only the top of the
diagram and shares the rest, so a chain takes linear time. A variable that is projected away is
quantified as soon as its last clause is in.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from bdd.dimacs import Clause, Cnf
from bdd.force import force
from bdd.function import Function
from bdd.limits import MAX_NODES, Tick, no_tick
from bdd.manager import Manager
from bdd.numerals import rounded
from bdd.weighting import PRECISE, count_number


class Count(NamedTuple):
    satisfiable: bool
    value: Fraction | Decimal
    nodes: int


def count_models(
    cnf: Cnf,
    *,
    use_force: bool = True,
    exact: bool = False,
    max_nodes: int = MAX_NODES,
    tick: Tick = no_tick,
) -> Count:
    """The count that the file asks for: exact if it has no weights or if `exact` is set."""
    clauses = propagate_units(cnf.clauses)
    order = force(clauses, tick) if use_force else sorted({abs(x) for c in clauses for x in c})
    hidden = set() if cnf.shown is None else set(order) - cnf.shown
    manager = Manager(map(str, order), max_nodes=max_nodes, tick=tick)
    formula = conjoin(manager, clauses, hidden, tick)
    nodes, (root,), _ = manager._store.snapshot([formula])

    # A variable in no clause still counts. If it has weights it gets a level; if not, it doubles.
    unused = [x for x in cnf.weights.keys() - set(order) if cnf.shown is None or x in cnf.shown]
    levels = enumerate(order + sorted(unused))
    pairs = {level: cnf.weights.get(x, (1, 1)) for level, x in levels if x not in hidden}
    doublings = (cnf.variables if cnf.shown is None else len(cnf.shown)) - len(pairs)
    value = count_number(nodes, root, pairs, exact or "w" not in cnf.kind, tick)
    if isinstance(value, Decimal):
        value = PRECISE.multiply(value, rounded(1 << doublings, 34))
    else:
        value *= 1 << doublings
    return Count(formula != manager.false, value, formula.size)


def conjoin(
    manager: Manager, clauses: Sequence[Clause], hidden: Collection[int], tick: Tick = no_tick
) -> Function:
    """The clauses' conjunction, with `hidden` quantified away. Variable 7 has the name "7"."""
    level = {int(name): i for i, name in enumerate(manager.order)}
    buckets: dict[int, list[list[int]]] = {}
    for clause in clauses:
        if not clause:
            return manager.false
        literals = sorted(clause, key=lambda x: -level[abs(x)])
        buckets.setdefault(level[abs(literals[-1])], []).append(literals)
    tops = sorted(buckets, reverse=True)
    last_use = {abs(x): top for top in tops for c in buckets[top] for x in c if abs(x) in hidden}
    finished: dict[int, list[str]] = {}
    for variable, top in last_use.items():
        finished.setdefault(top, []).append(str(variable))

    formula = manager.true
    for top in tops:
        bucket = manager.true
        # Short reach last, for the same reason that the buckets go from the bottom up.
        for literals in sorted(buckets[top], key=lambda c: [-level[abs(x)] for x in c[::-1]]):
            tick()
            bucket &= _disjoin(manager, literals)
        formula &= bucket
        if top in finished:
            formula = formula.exists(*finished[top])
    return formula


def _disjoin(manager: Manager, literals: Sequence[int]) -> Function:
    clause, true = manager.false, manager.true
    for x in literals:
        variable = manager.var(str(abs(x)))
        clause = variable.ite(true, clause) if x > 0 else variable.ite(clause, true)
    return clause


def propagate_units(clauses: Sequence[Clause]) -> list[Clause]:
    """An equivalent formula in which a variable with a forced value is in its unit clause only.

    Otherwise one constant, such as a variable for `true`, ties distant parts of the order together.
    """
    remaining = [set(clause) for clause in clauses]
    containing: dict[int, list[set[int]]] = {}
    for clause in remaining:
        for literal in clause:
            containing.setdefault(literal, []).append(clause)
    queue = [min(clause) for clause in remaining if len(clause) == 1]
    forced: set[int] = set()
    while queue:
        forced.add(literal := queue.pop())
        for clause in containing.pop(-literal, []):
            clause.discard(-literal)
            if not clause:
                return [()]
            if len(clause) == 1:
                queue.extend(clause)
    open_clauses = [tuple(clause) for clause in remaining if forced.isdisjoint(clause)]
    return [(literal,) for literal in sorted(forced)] + open_clauses
