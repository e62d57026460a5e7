"""The equations of the recursions that were solved, in the program's own calls and values."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from compile.arithmetic.weights import Weight
from compile.recursion.normal_form import CallSequence
from compile.recursion.precision import Recursion
from compile.recursion.states import State, States
from compile.runs.runs import increase

MAX_TERMS = 200

Unknown = tuple[State, int]  # the probability that a call returns a value
Term = tuple[Weight, tuple[Unknown, ...]]  # a coefficient, and its factors


class Equation(NamedTuple):
    """The `unknown` is the sum of the `terms`, of which some are missing unless it is `whole`."""

    unknown: Unknown
    terms: dict[tuple[Unknown, ...], Weight]
    whole: bool
    solution: Weight


class SolvedEquations:
    """The functions of the normal form have no name, and their terms stand in for them."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion, self.solver = recursion, recursion.solvers[0]

    def __iter__(self) -> Iterator[Equation]:
        for states in list(self.solver.states.values()):
            for state in [state for state in states.known.values() if state.function.name]:
                solution, _ = self.recursion.call(state.function, list(state.arguments))
                for value in sorted(solution):
                    with self.solver.context.numbers.rounding():
                        found = list(islice(self.terms(states, state, value), MAX_TERMS + 1))
                        terms: dict[tuple[Unknown, ...], Weight] = {}
                        for coefficient, factors in found[:MAX_TERMS]:
                            increase(terms, tuple(sorted(factors, key=_order)), coefficient)
                    yield Equation((state, value), terms, len(found) <= MAX_TERMS, solution[value])

    def terms(self, states: States, state: State, value: int) -> Iterator[Term]:
        if not isinstance(state.function, CallSequence):
            for key, p in states.row(state).items():
                if type(key) is State:
                    yield from ((p * q, own) for q, own in self.factor(states, key, value))
                elif key == value:
                    yield p, ()
            return
        first = states.first(state)
        for middle in self.solver.substitute(first):
            if isinstance(middle, int):
                for q, later in self.factor(states, states.rest(state, middle), value):
                    for p, own in self.factor(states, first, middle):
                        yield p * q, own + later

    def factor(self, states: States, state: State, value: int) -> Iterator[Term]:
        if value not in self.solver.substitute(state):
            return
        if state.function.name:
            yield self.solver.context.numbers.one, ((state, value),)
        else:
            yield from self.terms(states, state, value)


def _order(unknown: Unknown) -> tuple[str, tuple[int, ...], int]:
    return unknown[0].function.name, unknown[0].arguments, unknown[1]
