"""Checking another compiler's circuit: that it can be counted, and that it is a given formula."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from bdd.cnf.bottom_up import conjoin_clauses
from bdd.cnf.methods import AsCircuit, compile_cnf, count
from bdd.core.engine import FALSE
from bdd.formats.dimacs import Cnf
from bdd.formats.reader import FormatError
from bdd.nnf import properties
from bdd.nnf.circuit_file import CircuitFile
from bdd.nnf.gates import LITERAL, OR, Gates, conditioned, positions, to_diagrams
from bdd.support.limits import Tick
from bdd.support.numerals import format_exact

EXAMPLE_WORK = 500_000  # gates to count, for an assignment that shows a fault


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
            message = f"has variable {abs(label)}, but the CNF has only {cnf.variables:,}"
            raise file.error(i, message)
    if is_projected(gates, cnf):
        return _require_projection(file, cnf, tick, options["max_nodes"])

    if (at := properties.unentailed(gates, cnf.clauses, tick)) is not None:
        if not (clause := cnf.clauses[at]):
            message = f"the circuit has a model, but clause {at + 1:,} of the CNF is empty"
            raise FormatError(message, file.name)
        model = _surplus(gates, [(OR, 0, ())], {-x for x in clause}, plain, tick)
        message = f"the circuit holds under {model}, which breaks clause {at + 1:,}"
        raise FormatError(f"{message} of the CNF: {_words(clause)}", file.name)
    ours = compile_cnf(plain, for_counting=True, tick=tick, **options)
    found, right = count(plain, AsCircuit(gates, tick)).value, count(plain, ours).value
    if found != right:
        if ours.determined:  # gates were left out for counting, but the example needs them
            ours = compile_cnf(plain, tick=tick, **options)
        model = _surplus(ours.circuit(), gates, set(), plain, tick)
        counts = f"{format_exact(Fraction(found))} of the CNF's {format_exact(Fraction(right))}"
        raise FormatError(f"the circuit has only {counts} models; it lacks {model}", file.name)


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


def _surplus(more: Gates, fewer: Gates, literals: set[int], plain: Cnf, tick: Tick) -> str:
    """A model of `more` that is none of `fewer`, given that it has more of them under `literals`.

    Each variable gets a value that keeps this so. That takes a count each time, so for a large
    circuit only the start of the model is worked out.
    """
    pair, work = [conditioned(gates, literals, tick) for gates in (more, fewer)], 0
    for x in positions(pair[0], positions(pair[1])):
        work += len(pair[0]) + len(pair[1])
        if work > EXAMPLE_WORK:
            return f"an assignment that starts with {_words(literals).removesuffix('0')}..."
        if_false = [conditioned(gates, {-x}, tick) for gates in pair]
        first, second = [count(plain, AsCircuit(gates, tick)).value for gates in if_false]
        if first > second:
            pair = if_false
            literals.add(-x)
        else:
            pair = [conditioned(gates, {x}, tick) for gates in pair]
            literals.add(x)
    return _words(literals)


def _words(literals: Iterable[int]) -> str:
    return " ".join([*map(str, sorted(literals, key=abs)), "0"])
