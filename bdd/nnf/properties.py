"""Whether a circuit is decomposable, deterministic and smooth; and if not, which gate shows it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

from bdd.core.engine import FALSE, TRUE, Engine, Node
from bdd.nnf import sets
from bdd.nnf.gates import AND, LITERAL, OR, Gates, below, fold, positions, to_diagrams
from bdd.nnf.sets import EMPTY, Set
from bdd.support.limits import MAX_NODES, Tick, deep_recursion, no_tick

# The variables that a gate makes false, and those that it makes true; None if it is false
Implied = tuple[Set, Set] | None


class Witness(NamedTuple):
    """`literals` has a variable that is to blame, or an assignment."""

    gate: int
    literals: Sequence[int]


def overlap(gates: Gates, tick: Tick = no_tick) -> Witness | None:
    """An AND with a variable in two of its children. Without one, the circuit is decomposable."""
    position, found = positions(gates), list[Witness]()

    def scope(i: int, children: list[Set]) -> Set:
        kind, label, _ = gates[i]
        if kind == LITERAL:
            return sets.single(position[abs(label)])
        together = sets.union(children)
        if kind == AND and not found and sum(map(sets.size, children)) > sets.size(together):
            seen = EMPTY
            for child in children:
                for run in sets.lacking(EMPTY, sets.intersection(seen, child)):
                    found.append(Witness(i, [list(position)[run.start]]))
                    return together
                seen = sets.union([seen, child])
        return together

    fold(gates, scope, tick)
    return found[0] if found else None


def is_smooth(gates: Gates) -> bool:
    """Whether the children of each OR have the same variables."""
    position = positions(gates)

    def scope(i: int, children: list[Set | None]) -> Set | None:
        """None if this gate, or one below it, is not smooth."""
        kind, label, _ = gates[i]
        if kind == LITERAL:
            return sets.single(position[abs(label)])
        scopes = [child for child in children if child]
        together = sets.union(scopes)
        uneven = kind == OR and any([sets.size(own) < sets.size(together) for own in scopes])
        return None if uneven or None in children else together

    return fold(gates, scope) is not None


def ambiguity(gates: Gates, max_nodes: int = MAX_NODES, tick: Tick = no_tick) -> Witness | None:
    """An OR with a model in two of its children. Without one, the circuit is deterministic.

    Deciding that is coNP-hard. But a compiler's ORs are decisions, whose children plainly disagree
    on a variable. Only the other ORs are turned into diagrams.
    """
    if _all_decide(gates, tick) or not (doubtful := _undecided(gates, tick)):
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
                    return Witness(i, sorted(path(engine.nodes, both, order), key=abs))
                earlier = engine.disjoin(earlier, child)
    return None


def path(nodes: Sequence[Node], u: int, order: Sequence[int]) -> Iterator[int]:
    """The literals on some way from a node to TRUE. `order` has the variable of each level."""
    while u != TRUE:
        level, low, high = nodes[u]
        yield -order[level] if low != FALSE else order[level]
        u = low if low != FALSE else high


def _all_decide(gates: Gates, tick: Tick) -> bool:
    """Whether each OR has the usual form: x is among the children of one side, and ¬x the other."""

    def literals(i: int) -> set[int]:
        tick()
        parts = [gates[child] for child in gates[i][2]] if gates[i][0] == AND else [gates[i]]
        return {label for kind, label, _ in parts if kind == LITERAL}

    def decides(sides: tuple[int, ...]) -> bool:
        return len(sides) == 2 and bool(literals(sides[0]) & {-x for x in literals(sides[1])})

    return all(decides(sides) for kind, _, sides in gates if kind == OR and len(sides) > 1)


def _undecided(gates: Gates, tick: Tick) -> list[int]:
    """The ORs with two children that imply no opposite literals."""
    position, found = positions(gates), []

    def implied(i: int, children: list[Implied]) -> Implied:
        kind, label, _ = gates[i]
        if kind == LITERAL:
            single = sets.single(position[abs(label)])
            return (EMPTY, single) if label > 0 else (single, EMPTY)
        possible = [child for child in children if child]
        false, true = [no for no, _ in possible], [yes for _, yes in possible]
        if kind == AND:
            return (sets.union(false), sets.union(true)) if all(children) else None
        for (a, b), (c, d) in combinations(possible, 2):
            tick()
            if sets.intersection(a, d) == sets.intersection(b, c) == EMPTY:
                found.append(i)
                break
        if not possible:
            return None
        return reduce(sets.intersection, false), reduce(sets.intersection, true)

    fold(gates, implied, tick)
    return found


def unentailed(gates: Gates, clauses: Sequence[Sequence[int]], tick: Tick = no_tick) -> int | None:
    """The number of a clause that some model of a decomposable circuit breaks.

    An OR entails what all its children do. An AND entails what one of them does, for otherwise
    their counter-examples, which share no variable, would make one together.
    """
    position = positions(gates)
    # Clauses are numbered by their last variable, so that those which a gate entails lie together.
    last = [max([position.get(abs(x), 0) for x in clause], default=0) for clause in clauses]
    order = sorted(range(len(clauses)), key=last.__getitem__)
    every, containing = sets.first(len(order)), dict[int, list[int]]()
    for place, i in enumerate(order):
        for literal in clauses[i]:
            containing.setdefault(literal, []).append(place)

    def entailed(i: int, children: list[Set]) -> Set:
        kind, label, _ = gates[i]
        if kind == LITERAL:
            children = list(map(sets.single, containing.get(label, ())))
        return reduce(sets.intersection, children, every) if kind == OR else sets.union(children)

    runs = sets.lacking(fold(gates, entailed, tick), every)
    for i in sorted([order[place] for run in runs for place in run]):
        if set(clauses[i]).isdisjoint([-literal for literal in clauses[i]]):
            return i
    return None
