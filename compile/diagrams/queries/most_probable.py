"""The most probable value, without listing the values.

The best assignment of the flips will not do, since many assignments add up to one value. So the
search decides the value's bits one by one, and keeps for each choice so far the probability of
every state of the diagrams that it can have led to. A choice is dropped when its total cannot beat
a value already known, or when another is at least as probable in each of those states. On a
Markov chain that is Viterbi's algorithm; in general the problem is NP-hard, and a limit applies.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import NamedTuple

from bdd.core.engine import FALSE, TRUE
from bdd.support.limits import LimitError
from compile.arithmetic.weights import Weight
from compile.core.tree import Bits
from compile.diagrams.queries.counts import Counts, spread

State = tuple[int, ...]  # what is left of each undecided bit, and of the accepting diagram

POINTERS_PER_NODE, BITS_PER_TICK = 32, 256
RIVALS = 16  # how many better choices each one is compared with


class Candidate(NamedTuple):
    total: Weight
    bits: Bits
    masses: dict[State, Weight]


def most_probable(counted: Counts) -> tuple[Bits, Weight]:
    """A most probable value, and its probability. The evidence is possible."""
    diagrams = counted.diagrams
    deepest = [-1, -1]
    for level, low, high in diagrams.nodes[2:]:
        deepest.append(max(level, deepest[low], deepest[high]))
    unknown = sorted(
        dict.fromkeys([u for u in diagrams.value if u > TRUE]), key=deepest.__getitem__
    )
    # Each bit makes a few states, and each state lists all the bits.
    if len(unknown) ** 2 > POINTERS_PER_NODE * counted.settings.max_nodes:
        raise LimitError("nodes", counted.settings.max_nodes)
    start = Candidate(counted.accepted, (), {(*unknown, diagrams.accept): counted.field.one})
    best = start
    for _ in unknown:
        best = _extend(counted, [best])[0]
    choices = [start]
    for _ in unknown:
        choices = _undominated([c for c in _extend(counted, choices) if c.total > best.total])
        if len(choices) * max(1, len(unknown) // POINTERS_PER_NODE) > counted.settings.max_rows:
            raise LimitError("candidates", counted.settings.max_rows)
    best = choices[0] if choices else best
    probability = counted.field.divide(best.total, counted.accepted)
    return spread(diagrams.value, unknown, best.bits), probability


def _extend(counted: Counts, choices: list[Candidate]) -> list[Candidate]:
    """Each choice with its next bit decided either way, the most probable first."""
    field = counted.field
    extended = []
    for choice in choices:
        counted.settings.tick()
        leaves = _flow(counted, choice.masses)
        for bit in (1, 0):
            masses = {state[1:]: mass for state, mass in leaves.items() if state[0] == bit}
            total = field.zero
            for state, mass in masses.items():
                total = field.add(total, field.multiply(mass, counted.counts[state[-1]]))
            if masses:
                extended.append(Candidate(total, (*choice.bits, bit), masses))
    return sorted(extended, key=lambda choice: choice.total, reverse=True)


def _flow(counted: Counts, start: dict[State, Weight]) -> dict[State, Weight]:
    """Carry probability down from these states, level by level, until the first bit is decided."""
    nodes, field, settings = counted.diagrams.nodes, counted.field, counted.settings
    masses: dict[State, Weight] = {}
    waiting: list[tuple[int, State]] = []

    def arrive(state: State, mass: Weight) -> None:
        if state not in masses and state[0] > TRUE:
            heappush(waiting, (min([nodes[u] for u in state])[0], state))
        masses[state] = field.add(masses.get(state, field.zero), mass)

    for state, mass in start.items():
        arrive(state, mass)
    while waiting:
        level, state = heappop(waiting)
        for _ in range(0, len(state), BITS_PER_TICK):
            settings.tick()
        mass = masses.pop(state)
        for side, weight in enumerate(counted.weights[level], 1):
            child = tuple([nodes[u][side] if nodes[u][0] == level else u for u in state])
            if child[-1] != FALSE and weight:
                arrive(child, field.multiply(mass, weight))
        if len(masses) * len(state) > settings.max_nodes:
            raise LimitError("nodes", settings.max_nodes)
    return masses


def _undominated(choices: list[Candidate]) -> list[Candidate]:
    kept = []
    holders: dict[State, list[dict[State, Weight]]] = {}
    for choice in choices:
        rivals = holders.get(next(iter(choice.masses)), [])[:RIVALS]
        if not any(all(s in r and r[s] >= m for s, m in choice.masses.items()) for r in rivals):
            kept.append(choice)
            for state in choice.masses:
                holders.setdefault(state, []).append(choice.masses)
    return kept
