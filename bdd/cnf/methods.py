"""Compiling a CNF by either method or by the quicker one, and the count that it asks for."""

from __future__ import annotations

from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from bdd.cnf.bottom_up import Conjoined, conjoin_clauses
from bdd.cnf.top_down import Search
from bdd.core.count import Weights, weighted_count
from bdd.core.engine import FALSE
from bdd.core.semiring import Semiring, T
from bdd.core.weighting import PRECISE, Exact, count_number, with_shifts
from bdd.formats.dimacs import Cnf
from bdd.nnf import counting
from bdd.nnf.gates import AND, LITERAL, Gates, fold, from_diagram, positions
from bdd.support.limits import MAX_NODES, LimitError, Tick, no_tick
from bdd.support.numerals import rounded

METHODS = ("auto", "obdd", "dnnf")
# Work is counted and not timed, so that a run can be repeated. Its unit is a component's literal.
FIRST_TURN = 50_000
WORK_PER_TICK = 600  # what takes about as long as the steps between two of the engine's ticks


class Count(NamedTuple):
    satisfiable: bool
    value: Fraction | Decimal
    nodes: int


class AsDiagram:
    def __init__(self, conjoined: Conjoined, tick: Tick) -> None:
        formula, self.determined = conjoined
        self.nodes, (self.root,), names = formula.manager._store.snapshot([formula])
        self.order, self.size, self.tick = list(map(int, names)), formula.size, tick
        self.variables: Collection[int] = self.order
        self.satisfiable = self.root != FALSE

    def count(self, weights: Weights[T], semiring: Semiring[T]) -> T:
        order = [*self.order, *weights.keys() - set(self.order)]
        by_level = {level: weights[x] for level, x in enumerate(order) if x in weights}
        return weighted_count(self.nodes, self.root, by_level, semiring, self.tick)

    def circuit(self) -> Gates:
        return from_diagram(self.nodes, self.root, self.order)


class AsCircuit:
    """For gates that are decomposable and deterministic."""

    def __init__(self, gates: Gates, tick: Tick) -> None:
        self.gates, self.size, self.tick = gates, len(gates), tick
        self.variables: Collection[int] = positions(gates)
        self.determined: set[int] = set()
        self.satisfiable = fold(gates, self._has_model, tick)

    def _has_model(self, i: int, children: list[bool]) -> bool:
        return all(children) if self.gates[i][0] in (AND, LITERAL) else any(children)

    def count(self, weights: Weights[T], semiring: Semiring[T]) -> T:
        return counting.count(self.gates, weights, semiring, self.tick)

    def circuit(self) -> Gates:
        return self.gates


Compiled = AsDiagram | AsCircuit


def compile_cnf(
    cnf: Cnf, method: str = "auto", max_nodes: int = MAX_NODES, tick: Tick = no_tick, **options: Any
) -> Compiled:
    """`options` are those of `conjoin_clauses`."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if method == "dnnf":
        return AsCircuit(Search(cnf, max_nodes, tick).run(), tick)
    if method == "obdd":
        return AsDiagram(conjoin_clauses(cnf, max_nodes=max_nodes, tick=tick, **options), tick)
    turns = _Turns(Search(cnf, max_nodes, tick))
    try:
        conjoined = conjoin_clauses(
            cnf, max_nodes=max_nodes, tick=tick, engine_tick=turns.tick, **options
        )
        return AsDiagram(conjoined, tick)
    except _Found as found:
        return AsCircuit(found.args[0], tick)
    except LimitError as fault:
        if fault.limit != "nodes" or not turns.search:
            raise
    turns.search.max_work = inf
    return AsCircuit(turns.search.run(), tick)


class _Found(Exception):
    """The search has finished first, with these gates."""


class _Turns:
    """The two methods get equal turns, and each turn doubles the work so far. The search takes its
    turns from inside the diagram's tick, so the diagram goes on where it was."""

    def __init__(self, search: Search) -> None:
        self.search: Search | None = search  # until it has run out of nodes
        self.outer_tick, self.work, search.max_work = search.tick, 0, FIRST_TURN

    def tick(self) -> None:
        self.outer_tick()
        self.work += WORK_PER_TICK
        if self.search and self.work > self.search.max_work:
            try:
                raise _Found(self.search.run())
            except LimitError as fault:
                if fault.limit == "work":
                    self.search.max_work *= 2
                elif fault.limit == "nodes":
                    self.search = None
                else:
                    raise


def count(cnf: Cnf, compiled: Compiled, exact: bool = False) -> Count:
    """The count that the file asks for: exact if it has no weights or if `exact` is set."""
    weights: dict[int, tuple[Exact, Exact]] = {}
    for x in [*compiled.variables, *cnf.weights]:
        if cnf.shown is None or x in cnf.shown:
            if_false, if_true = cnf.weights.get(x, (cnf.unlisted, cnf.unlisted))
            # A gate that was put in has one value in each model, so it is counted only once.
            weights[x] = if_false, 0 if x in compiled.determined else if_true
    # Any other variable adds its two equal weights.
    others = (cnf.variables if cnf.shown is None else len(cnf.shown)) - len(weights)
    free = (2 * cnf.unlisted) ** others
    value = count_number(with_shifts(compiled.count), weights, exact or "w" not in cnf.kind)
    if isinstance(value, Decimal):
        value = PRECISE.multiply(value, rounded(free, 34))
    else:
        value *= free
    return Count(compiled.satisfiable, value, compiled.size)


def count_models(cnf: Cnf, *, exact: bool = False, **options: Any) -> Count:
    """`options` are those of `compile_cnf`."""
    return count(cnf, compile_cnf(cnf, for_counting=True, **options), exact)
