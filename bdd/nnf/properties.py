"""Whether a circuit is decomposable, deterministic and smooth; and if not, which gate shows it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import combinations
from operator import and_, or_
from typing import NamedTuple

from bdd.core.diagram import FALSE, TRUE, Node
from bdd.core.engine import Engine
from bdd.nnf.gates import AND, LITERAL, OR, Gates, below, fold, positions, to_diagrams
from bdd.support.limits import MAX_NODES, Tick, deep_recursion, no_tick

Implied = (
    tuple[int, int] | None
)  # the variables that a gate makes false, and true; None if it is false


class Flaw(NamedTuple):
    """`literals` has a variable that is to blame, or an assignment."""

    gate: int
    literals: Sequence[int]


def overlap(gates: Gates, tick: Tick = no_tick) -> Flaw | None:
    """An AND with a variable in two of its children. Without one, the circuit is decomposable."""

    def shared(scopes: list[int]) -> int:
        seen = twice = 0
        for scope in scopes:
            seen, twice = seen | scope, twice | seen & scope
        return twice

    return _first(gates, AND, shared, tick)


def gap(gates: Gates, tick: Tick = no_tick) -> Flaw | None:
    """An OR with a variable in only some of its children. Without one, the circuit is smooth."""
    return _first(gates, OR, lambda scopes: reduce(or_, scopes) ^ reduce(and_, scopes), tick)


def _first(gates: Gates, kind: str, blamed: Callable[[list[int]], int], tick: Tick) -> Flaw | None:
    position, flaws = positions(gates), list[Flaw]()

    def scope(i: int, children: list[int]) -> int:
        if gates[i][0] == LITERAL:
            return 1 << position[abs(gates[i][1])]
        if gates[i][0] == kind and children and not flaws and (variables := blamed(children)):
            flaws.append(Flaw(i, [list(position)[variables.bit_length() - 1]]))
        return reduce(or_, children, 0)

    fold(gates, scope, tick)
    return flaws[0] if flaws else None


def ambiguity(gates: Gates, max_nodes: int = MAX_NODES, tick: Tick = no_tick) -> Flaw | None:
    """An OR with a model in two of its children. Without one, the circuit is deterministic.

    Deciding that is coNP-hard. But a compiler's ORs are decisions, whose children plainly disagree
    on a variable. Only the other ORs are turned into diagrams.
    """
    if not (doubtful := _undecided(gates, tick)):
        return None
    needed, number = below(gates, [child for i in doubtful for child in gates[i][2]])
    order = list(positions(needed))[::-1]
    engine = Engine(max_nodes, tick)
    with deep_recursion:
        diagrams = to_diagrams(needed, engine, {x: level for level, x in enumerate(order)})
        for i in doubtful:
            earlier = FALSE
            for child in [diagrams[number[child]] for child in gates[i][2]]:
                if (both := engine.conjoin(earlier, child)) != FALSE:
                    return Flaw(i, sorted(path(engine.nodes, both, order), key=abs))
                earlier = engine.disjoin(earlier, child)
    return None


def path(nodes: Sequence[Node], u: int, order: Sequence[int]) -> Iterator[int]:
    """The literals on some way from a node to TRUE. `order` has the variable of each level."""
    while u != TRUE:
        level, low, high = nodes[u]
        yield -order[level] if low != FALSE else order[level]
        u = low if low != FALSE else high


def _undecided(gates: Gates, tick: Tick) -> list[int]:
    position, found = positions(gates), []

    def implied(i: int, children: list[Implied]) -> Implied:
        kind, label, _ = gates[i]
        if kind == LITERAL:
            bit = 1 << position[abs(label)]
            return (0, bit) if label > 0 else (bit, 0)
        possible = [child for child in children if child]
        false, true = [no for no, _ in possible], [yes for _, yes in possible]
        if kind == AND:
            return (reduce(or_, false, 0), reduce(or_, true, 0)) if all(children) else None
        for (a, b), (c, d) in combinations(possible, 2):
            tick()
            if not (a & d or b & c):
                found.append(i)
                break
        return (reduce(and_, false), reduce(and_, true)) if possible else None

    fold(gates, implied, tick)
    return found


def unentailed(gates: Gates, clauses: Sequence[Sequence[int]], tick: Tick = no_tick) -> int | None:
    """The number of a clause that some model of a decomposable circuit breaks.

    An OR entails what all its children do. An AND entails what one of them does, for otherwise
    their counter-examples, which share no variable, would make one together.
    """
    containing: dict[int, list[int]] = {}
    for i, clause in enumerate(clauses):
        for literal in clause:
            containing.setdefault(literal, []).append(i)
    every = (1 << len(clauses)) - 1

    def entailed(i: int, children: list[int]) -> int:
        kind, label, _ = gates[i]
        if kind == LITERAL:
            return reduce(or_, [1 << at for at in containing.get(label, ())], 0)
        return reduce(or_, children, 0) if kind == AND else reduce(and_, children, every)

    digits = f"{fold(gates, entailed, tick):0{len(clauses)}b}"[::-1]
    for i, clause in enumerate(clauses):
        if digits[i] == "0" and set(clause).isdisjoint([-literal for literal in clause]):
            return i
    return None
