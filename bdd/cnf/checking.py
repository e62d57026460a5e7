"""Checking another compiler's circuit: that it can be counted, and that it is a given formula."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from bdd.cnf.bottom_up import conjoin_clauses
from bdd.cnf.methods import AsCircuit, compile_cnf, count, count_models
from bdd.core.diagram import FALSE
from bdd.formats.dimacs import Cnf
from bdd.formats.errors import FormatError
from bdd.nnf import properties
from bdd.nnf.files import CircuitFile
from bdd.nnf.gates import LITERAL, Gates, conditioned, positions, to_diagrams
from bdd.support.limits import Tick
from bdd.support.numerals import format_exact


def require_countable(file: CircuitFile, max_nodes: int, tick: Tick) -> None:
    if flaw := properties.overlap(file.gates, tick):
        message = f"is not decomposable: variable {flaw.literals[0]} is in two of its children"
        raise file.error(flaw.gate, message)
    if flaw := properties.ambiguity(file.gates, max_nodes, tick):
        where = f"under {_words(flaw.literals)}" if flaw.literals else "always"
        raise file.error(flaw.gate, f"is not deterministic: two of its children hold {where}")


def require_equal(file: CircuitFile, cnf: Cnf, tick: Tick, **options: Any) -> None:
    """A countable circuit equals a CNF if it entails each clause, and has as many models."""
    gates, plain = file.gates, Cnf(cnf.variables, cnf.clauses)
    for i, (kind, label, _) in enumerate(gates):
        if kind == LITERAL and abs(label) > cnf.variables:
            raise file.error(
                i, f"has variable {abs(label)}, but the CNF has only {cnf.variables:,}"
            )
    if is_projected(gates, cnf):
        return _require_projection(file, cnf, tick, options["max_nodes"])

    def models(circuit: Gates, literals: set[int]) -> Any:
        return count(plain, AsCircuit(conditioned(circuit, literals, tick), tick)).value

    if (at := properties.unentailed(gates, cnf.clauses, tick)) is not None:
        clause = cnf.clauses[at]
        model = _complete({-x for x in clause}, positions(gates), lambda xs: models(gates, xs) > 0)
        message = f"the circuit holds under {_words(model)}, which breaks clause {at + 1:,}"
        raise FormatError(f"{message} of the CNF: {_words(clause)}", file.name)
    found, right = models(gates, set()), count_models(plain, tick=tick, **options).value
    if found != right:
        ours = compile_cnf(plain, tick=tick, **options).circuit()
        variables = {*positions(gates), *positions(ours)}
        model = _complete(set(), variables, lambda xs: models(ours, xs) > models(gates, xs))
        counts = f"{format_exact(found)} of the CNF's {format_exact(Fraction(right))} models"
        raise FormatError(f"the circuit has only {counts}; it lacks {_words(model)}", file.name)


def is_projected(gates: Gates, cnf: Cnf) -> bool:
    """Whether the circuit is meant to be the formula with the hidden variables quantified away."""
    return cnf.shown is not None and cnf.shown.issuperset(positions(gates))


def _require_projection(file: CircuitFile, cnf: Cnf, tick: Tick, max_nodes: int) -> None:
    """A projection has no clauses to entail, so the two are compared as diagrams."""
    formula = conjoin_clauses(cnf, max_nodes=max_nodes, tick=tick).formula
    manager = formula.manager
    manager.declare(*map(str, positions(file.gates)))
    order = list(map(int, manager.order))
    levels = {x: level for level, x in enumerate(order)}
    differs = formula ^ manager._build(lambda engine: to_diagrams(file.gates, engine, levels)[-1])
    if differs.node != FALSE:
        model = properties.path(manager._store.engine.nodes, differs.node, order)
        message = f"the circuit and the projected CNF differ under {_words(model)}"
        raise FormatError(message, file.name)


def _complete(
    literals: set[int], variables: Iterable[int], shows: Callable[[set[int]], bool]
) -> set[int]:
    """Give each variable a value under which the assignment still `shows` the fault."""
    for x in variables:
        if x not in literals and -x not in literals:
            literals.add(-x if shows(literals | {-x}) else x)
    return literals


def _words(literals: Iterable[int]) -> str:
    return " ".join([*map(str, sorted(literals, key=abs)), "0"])
