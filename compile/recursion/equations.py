"""The equations of a recursion that is no loop: one unknown for each state and each outcome.

`X[s, v]` is the probability that the state `s` has the outcome `v`. If `s` goes on to `t` with
probability `p`, then `p · X[t, v]` is a term of it. If `s` is a sequence, its terms are
`X[first, u] · X[rest(u), v]` for each value `u`, and `X[first, v]` where `v` is an event.

Which outcomes a state has is not known beforehand. So each new unknown is passed on, once, to the
states that wait for it, and may lead to more.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

from bdd.support.graphs import components
from compile.arithmetic.polynomial import Polynomial, has_unknowns, no_formula
from compile.recursion import newton
from compile.recursion.normal_form import CallSequence
from compile.recursion.states import Lost, State, States
from compile.runs.runs import REJECTED, Weights, increase

Term = tuple[Any, ...]  # a coefficient, and up to two unknowns


class Unknown:
    __slots__ = ("terms", "value")

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.value: Any = None


class Equations:
    """For `start` and all the states that it comes to. `solved` gives the outcomes of a state that
    has its solution already."""

    def __init__(self, states: States, start: State, solved: Callable[[State], Weights]) -> None:
        self.states, self.solved, self.context = states, solved, states.runs.context
        self.sites, self.one = states.runs.evaluator.sites, self.context.numbers.one
        self.unknowns: dict[State, dict[Hashable, Unknown]] = {}
        self.count = 0
        self.linear = True
        self._passed: dict[State, list[tuple[Hashable, Unknown]]] = {}
        # The callers of each state, with the factor for its unknowns. A sequence has none for its
        # first call, since it must first go on with the value.
        self._waiting: dict[State, list[tuple[State, Term | None]]] = {}
        self._new_states: list[State] = []
        self._new_unknowns: list[tuple[State, Hashable, Unknown]] = []
        self._meet(start)
        self._propagate()
        # A state that can neither return nor be rejected never ends.
        for state, own in self.unknowns.items():
            if own.keys() <= self.sites.keys():
                for event in (states.group.site, REJECTED):
                    self._add(state, event, (self.one,), only=True)
        self._propagate()

    def _meet(self, state: State) -> None:
        if state not in self.unknowns:
            self.states.admit(len(self.unknowns))
            self.unknowns[state], self._passed[state], self._waiting[state] = {}, [], []
            self._new_states.append(state)

    def _propagate(self) -> None:
        while self._new_states or self._new_unknowns:
            if self._new_states:
                self._open(self._new_states.pop())
                continue
            state, outcome, unknown = self._new_unknowns.pop()
            waiting = list(self._waiting[state])
            self._passed[state].append((outcome, unknown))
            for caller, factor in waiting:
                self._pass(caller, factor, outcome, unknown)

    def _open(self, state: State) -> None:
        if isinstance(state.function, CallSequence) and not state.solution:
            self._wait(state, None, self.states.first(state))
            return
        for key, p in (self.solved(state) if state.solution else self.states.row(state)).items():
            if type(key) is State:
                self._wait(state, (p,), key)
            else:
                self._add(state, key, (p,))

    def _wait(self, caller: State, factor: Term | None, callee: State) -> None:
        self._meet(callee)
        self._waiting[callee].append((caller, factor))
        for outcome, unknown in self._passed[callee]:
            self._pass(caller, factor, outcome, unknown)

    def _pass(self, caller: State, factor: Term | None, outcome: Any, unknown: Unknown) -> None:
        if factor or not isinstance(outcome, int):
            self._add(caller, outcome, (*(factor or (self.one,)), unknown))
        else:
            self._wait(caller, (self.one, unknown), self.states.rest(caller, outcome))

    def _add(self, state: State, outcome: Hashable, term: Term, only: bool = False) -> None:
        """One more term; or the `only` one that it will ever have."""
        unknown = self.unknowns[state].get(outcome)
        if unknown is None:
            self.states.admit(self.count)
            self.count += 1
            unknown = self.unknowns[state][outcome] = Unknown()
            self._new_unknowns.append((state, outcome, unknown))
            # Of a site that rejects nothing, we only ask whether a run can come to it.
            if only or self.sites.get(outcome) is False:
                unknown.value = self.one
        if unknown.value is None:
            self.context.budget.hold(1)
            self.context.budget.charge(2)
            unknown.terms.append(term)

    def solve(self) -> None:
        """Give each state its solution, one strongly connected component at a time."""
        unknowns = [unknown for own in self.unknowns.values() for unknown in own.values()]
        for component in components(unknowns, _factors, self.context.budget.tick):
            system = _system(component)
            self.context.budget.charge(sum(map(len, system)))
            for unknown, value in zip(component, self._values(component, system), strict=True):
                unknown.value = value
        for state, own in self.unknowns.items():
            state.solution = {outcome: unknown.value for outcome, unknown in own.items()}
            # Calls can multiply faster than they return.
            ends = [p for outcome, p in state.solution.items() if outcome not in self.sites]
            if not (self.linear or has_unknowns(ends)) and (lost := newton.remainder(ends)):
                increase(state.solution, Lost(self.states.group.site), lost)

    def _values(self, component: list[Unknown], system: newton.System) -> list[Any]:
        coefficients = [coefficient for terms in system for coefficient, _ in terms]
        if not any([factors for terms in system for _, factors in terms]):
            return [component[0].value or sum(coefficients)]
        if not newton.is_linear(system):
            self.linear = False
            if has_unknowns(coefficients) and not self.context.numbers.exact:
                return [Polynomial(no_formula, 0, 0) for _ in component]
        return newton.least_solution(system, self.context)

    def all_positive(self) -> bool:
        """Each unknown is, unless digits were missing."""
        return all([unknown.value for own in self.unknowns.values() for unknown in own.values()])


def _factors(unknown: Unknown) -> list[Unknown]:
    return [factor for term in unknown.terms for factor in term[1:]]


def _system(component: list[Unknown]) -> newton.System:
    """Their equations, with the values of all other unknowns put in."""
    numbers, system = {unknown: i for i, unknown in enumerate(component)}, []
    for unknown in component:
        terms = []
        for coefficient, *factors in unknown.terms:
            for factor in factors:
                coefficient = coefficient if factor in numbers else coefficient * factor.value
            terms.append(
                (coefficient, [numbers[factor] for factor in factors if factor in numbers])
            )
        system.append(terms)
    return system
