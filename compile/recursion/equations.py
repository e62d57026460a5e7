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
from compile.recursion.states import Lost, State, States, is_doubtful
from compile.runs.runs import REJECTED, Weights, increase

Term = tuple[Any, ...]  # a coefficient, and up to two unknowns


class Unknown:
    __slots__ = ("terms", "value")

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.value: Any = None


class Equations:
    """The equations of `start`, and of all the states that it comes to. `solved` gives the outcomes
    of a state that has its solution already."""

    def __init__(self, states: States, start: State, solved: Callable[[State], Weights]) -> None:
        self.states, self.solved = states, solved
        self.context = states.runs.context
        self.sites = states.runs.evaluator.sites
        self.one = self.context.numbers.one
        self.unknowns: dict[State, dict[Hashable, Unknown]] = {}
        self.count = 0
        self.may_lose = False  # whether calls might multiply faster than they return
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
                    self._unknown(state, event).value = self.one
        self._propagate()

    def _meet(self, state: State) -> None:
        if state not in self.unknowns:
            self.states.admit(len(self.unknowns))
            self.unknowns[state] = {}
            self._passed[state] = []
            self._waiting[state] = []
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
        row = self.solved(state) if state.solution else self.states.row(state)
        for key, p in row.items():
            if type(key) is State:
                self._wait(state, (p,), key)
            elif is_doubtful(key):  # It will show again in what this state's outcomes lack of one.
                self.may_lose = True
            else:
                self._add(state, key, (p,))

    def _wait(self, caller: State, factor: Term | None, callee: State) -> None:
        self._meet(callee)
        self._waiting[callee].append((caller, factor))
        for outcome, unknown in self._passed[callee]:
            self._pass(caller, factor, outcome, unknown)

    def _pass(self, caller: State, factor: Term | None, outcome: Any, unknown: Unknown) -> None:
        if factor:
            self._add(caller, outcome, (*factor, unknown))
        elif isinstance(outcome, int):
            self._wait(caller, (self.one, unknown), self.states.rest(caller, outcome))
        else:  # An event in the first call of a sequence is an event of the whole.
            self._add(caller, outcome, (self.one, unknown))

    def _unknown(self, state: State, outcome: Hashable) -> Unknown:
        unknown = self.unknowns[state].get(outcome)
        if unknown is None:
            self.states.admit(self.count)
            self.count += 1
            unknown = self.unknowns[state][outcome] = Unknown()
            self._new_unknowns.append((state, outcome, unknown))
            # Of a site that rejects nothing, we only ask whether a run can come to it.
            if self.sites.get(outcome) is False:
                unknown.value = self.one
        return unknown

    def _add(self, state: State, outcome: Hashable, term: Term) -> None:
        unknown = self._unknown(state, outcome)
        if unknown.value is None:
            self.context.budget.hold(1)
            self.context.budget.charge(2)
            unknown.terms.append(term)

    def solve(self) -> None:
        """Give each state its solution, one strongly connected component at a time."""
        unknowns = [unknown for own in self.unknowns.values() for unknown in own.values()]
        for component in components(unknowns, factors_of, self.context.budget.tick):
            system = system_of(component)
            self.context.budget.charge(sum(map(len, system)))
            for unknown, value in zip(component, self._values(component, system), strict=True):
                unknown.value = value
        for state, own in self.unknowns.items():
            state.solution = {outcome: unknown.value for outcome, unknown in own.items()}
        if self.may_lose:
            self._add_losses()

    def _add_losses(self) -> None:
        """What a state's outcomes lack of one is the probability that it never ends. That loss is
        certain, however small, if the state leads to one whose loss is too large for noise."""
        losses = {}
        for state, own in self.unknowns.items():
            ends = [unknown.value for outcome, unknown in own.items() if outcome not in self.sites]
            if not has_unknowns(ends):
                losses[state] = newton.remainder(ends)
        todo = [state for state, loss in losses.items() if not newton.is_noise(loss)]
        certain = set(todo)
        while todo:
            callers = {caller for caller, _ in self._waiting[todo.pop()]} - certain
            certain |= callers
            todo += callers
        for state, loss in losses.items():
            assert state.solution is not None
            # With parameters, each of their values is solved again in plain numbers.
            if state in certain or not self.context.numbers.parametric:
                increase(state.solution, Lost(self.states.group.site, state in certain), loss)

    def _values(self, component: list[Unknown], system: newton.System) -> list[Any]:
        coefficients = [coefficient for terms in system for coefficient, _ in terms]
        if not any([factors for terms in system for _, factors in terms]):
            return [component[0].value or sum(coefficients)]
        if not newton.is_linear(system):
            self.may_lose = True
            if has_unknowns(coefficients) and not self.context.numbers.exact:
                return [Polynomial(no_formula, 0, 0) for _ in component]
        return newton.least_solution(system, self.context)

    def all_positive(self) -> bool:
        """Every unknown is positive, so one that came out as zero was short of digits."""
        return all([unknown.value for own in self.unknowns.values() for unknown in own.values()])


def factors_of(unknown: Unknown) -> list[Unknown]:
    return [factor for term in unknown.terms for factor in term[1:]]


def system_of(component: list[Unknown]) -> newton.System:
    """The equations of a component, with the values of all other unknowns put in."""
    numbers = {unknown: i for i, unknown in enumerate(component)}
    system = []
    for unknown in component:
        terms = []
        for coefficient, *factors in unknown.terms:
            own = []
            for factor in factors:
                if factor in numbers:
                    own.append(numbers[factor])
                else:
                    coefficient = coefficient * factor.value
            terms.append((coefficient, own))
        system.append(terms)
    return system
