"""Whether a circuit is decomposable, deterministic and smooth; and if not, which gate shows it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import accumulate, combinations
from typing import NamedTuple

from bdd.core.engine import FALSE, TRUE, Engine, Node
from bdd.nnf import sets
from bdd.nnf.gates import AND, LITERAL, OR, Gates, below, fold, positions, to_diagrams
from bdd.nnf.sets import EMPTY, Set
from bdd.support.limits import MAX_NODES, Tick, deep_recursion, no_tick

# The variables that a gate makes false, and those that it makes true; None if it is false
Implied = tuple[Set, Set] | None


class Flaw(NamedTuple):
    """`literals` has a variable that is to blame, or an assignment."""

    gate: int
    literals: Sequence[int]


def overlap(gates: Gates, tick: Tick = no_tick) -> Flaw | None:
    """An AND with a variable in two of its children. Without one, the circuit is decomposable."""

    def shared(scopes: list[Set], together: Set) -> int | None:
        if sum(map(sets.size, scopes)) == sets.size(together):
            return None
        pairs = zip(accumulate(scopes, lambda a, b: sets.union([a, b])), scopes[1:], strict=False)
        twice = next(both for a, b in pairs if (both := sets.intersection(a, b)) != EMPTY)
        return next(sets.lacking(EMPTY, twice))[0]

    return _first(gates, AND, shared, tick)


def gap(gates: Gates, tick: Tick = no_tick) -> Flaw | None:
    """An OR with a variable in only some of its children. Without one, the circuit is smooth."""

    def lacked(scopes: list[Set], together: Set) -> int | None:
        return next((run[0] for own in scopes for run in sets.lacking(own, together)), None)

    return _first(gates, OR, lacked, tick)


def _first(
    gates: Gates, kind: str, blamed: Callable[[list[Set], Set], int | None], tick: Tick
) -> Flaw | None:
    position, flaws = positions(gates), list[Flaw]()

    def scope(i: int, children: list[Set]) -> Set:
        if gates[i][0] == LITERAL:
            return sets.single(position[abs(gates[i][1])])
        together = sets.union(children)
        if gates[i][0] == kind and not flaws and (at := blamed(children, together)) is not None:
            flaws.append(Flaw(i, [list(position)[at]]))
        return together

    fold(gates, scope, tick)
    return flaws[0] if flaws else None


def ambiguity(gates: Gates, max_nodes: int = MAX_NODES, tick: Tick = no_tick) -> Flaw | None:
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
                    return Flaw(i, sorted(path(engine.nodes, both, order), key=abs))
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
    last = [max([position.get(abs(x), 0) for x in clause], default=0) for clause in clauses]
    order = sorted(range(len(clauses)), key=last.__getitem__)  # so that a gate entails a range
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
