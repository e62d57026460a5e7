"""The outcomes of a call of a recursive function, with all the digits that an answer needs.

A loop is solved without a subtraction, so it loses no digits. Other recursions subtract, and may
lose any number of them. Those are solved again with twice the digits, until two solutions agree.
"""

from __future__ import annotations

from collections.abc import Hashable
from decimal import Decimal
from typing import Any

from bdd.support.limits import LimitError
from compile.arithmetic.loops import is_zero, star
from compile.arithmetic.numbers import GOOD_DIGITS, Numbers
from compile.arithmetic.polynomial import has_unknowns
from compile.budget import CACHES, Refusal
from compile.core import tree as core
from compile.tables.context import Context
from compile.tables.enumeration.runs import REJECTED, Runs, Weights, increase
from compile.tables.recursion.equations import Equations
from compile.tables.recursion.linear import eliminate
from compile.tables.recursion.states import Lost, State, States

CLOSE = Decimal(10) ** -(GOOD_DIGITS + 3)
NOISE = Decimal("1e-30")  # a remainder below this, which shrinks with more digits, is none
MAX_DIGITS = 50_000
NODES_PER_STATE = 8  # in memory


class Recursion:
    """Has a solver for each number of digits that was tried."""

    def __init__(self, context: Context) -> None:
        self.context, self.solvers = context, [Solver(context)]

    def call(self, function: core.Function, arguments: list[int]) -> tuple[Weights, Weights]:
        """Its values and its events. Every solver of the portfolio would have to do the same, so
        no turn ends in the middle of this."""
        budget, group = self.context.budget, function.group
        assert group
        if NODES_PER_STATE * sum([s.size() for s in self.solvers]) > budget.max_nodes / CACHES:
            self.solvers = [Solver(self.context)]
        try:
            with budget.uninterrupted(), budget.temporarily():
                found = self.outcomes(function, tuple(arguments))
        except LimitError as fault:
            if isinstance(fault, Refusal) and fault.origin:
                raise
            raise Refusal(fault, group.origin, ()) from None
        values, events = _apart(found)
        for lost in [event for event in events if type(event) is Lost]:
            increase(events, REJECTED, events[lost])
            increase(events, lost.site, events.pop(lost))
        return values, events

    def outcomes(self, function: core.Function, arguments: tuple[int, ...]) -> Weights:
        context, coarse, level = self.context, self.solvers[0], 0
        found = coarse.outcomes(function, arguments)
        if context.numbers.exact or not coarse.subtracts or has_unknowns(found.values()):
            return found
        while True:
            if (level := level + 1) == len(self.solvers):
                if (digits := 2 * coarse.context.numbers.digits) > MAX_DIGITS:
                    raise LimitError("digits", MAX_DIGITS)
                numbers = Numbers(False, 10 ** (digits - GOOD_DIGITS - 1))
                self.solvers.append(Solver(Context(context.settings, context.budget, numbers)))
            fine = self.solvers[level]
            better = fine.outcomes(function, arguments)
            if coarse.sound and fine.sound and (agreed := _agreed(found, better)) is not None:
                return agreed
            coarse, found = fine, better


def _agreed(coarse: Weights, fine: Weights) -> Weights | None:
    agreed = {}
    for key in coarse | fine:
        old, new = coarse.get(key, 0), fine.get(key, 0)
        if new and abs(old - new) <= CLOSE * new:
            agreed[key] = new
        elif type(key) is not Lost or new > NOISE:
            return None
    return agreed


class Solver:
    """In one kind of number. It notes whether it ever `subtracts`, and whether it has stayed
    `sound`, in that no probability has been rounded away."""

    def __init__(self, context: Context) -> None:
        self.context, self.runs = context, Runs(context, self.call)
        self.sites = self.runs.evaluator.sites
        self.states: dict[core.Group, States] = {}
        self.group: core.Group | None = None  # whose bodies are being run
        self.subtracts, self.sound = False, True

    def size(self) -> int:
        return sum([len(states.known) for states in self.states.values()])

    def call(self, function: core.Function, arguments: list[int]) -> tuple[Weights, Weights]:
        """From a body. Another group cannot call back, so it is solved first."""
        if self.group and function.group is self.group:
            state = self.states[self.group].of(function, tuple(arguments))
            return {state: self.context.numbers.one}, {}
        return _apart(self.outcomes(function, tuple(arguments)))

    def outcomes(self, function: core.Function, arguments: tuple[int, ...]) -> Weights:
        assert (group := function.group)
        if group not in self.states:
            self.states[group], self.sites[group.site] = States(group, self.runs), True
        start, outer = self.states[group].of(function, arguments), self.group
        self.group = group
        try:
            with self.context.numbers.rounding():
                if not start.solution:
                    self.solve(self.states[group], start)
                return self.substitute(start)
        finally:
            self.group = outer

    def solve(self, states: States, start: State) -> None:
        if rows := states.chain(start):
            site = states.group.site
            solved = eliminate(rows, lambda row, loop: self.leave(row, loop, site), self.context)
            for state, row in solved.items():
                state.solution = row
        else:
            equations = Equations(states, start, self.substitute)
            equations.solve()
            self.subtracts, self.sound = True, self.sound and equations.all_positive()

    def leave(self, row: Weights, loop: Any, site: Hashable) -> Weights:
        """How a state is left in the end, if it comes back to itself with probability `loop`.

        The divisor is the sum of its other exits, and not `1 - loop`, as Grassmann, Taksar and
        Heyman advise. A fault is no exit: the run goes on, or is counted as rejected too.
        """
        exits = sum([p for key, p in row.items() if key not in self.sites])
        factor, stuck = star(exits, loop), is_zero(exits)
        row = {key: p * factor for key, p in row.items() if factor}
        for event in (site, REJECTED) if stuck else ():
            increase(row, event, stuck * self.context.numbers.one)
        return row

    def substitute(self, start: State) -> Weights:
        """Back substitution, for only the states that `start` needs. Each keeps its outcomes."""
        todo = [start]
        while todo:
            row = todo[-1].solution or {}
            later = [key for key in row if type(key) is State]
            if waiting := [s for s in later if State in map(type, s.solution or ())]:
                todo += waiting
                continue
            outcomes = {key: p for key, p in row.items() if type(key) is not State}
            for state in later:
                self.runs.add_scaled(state.solution or {}, row[state], outcomes)
            self.context.budget.hold(len(outcomes))
            todo.pop().solution = outcomes
        return outcomes


def _apart(outcomes: Weights) -> tuple[Weights, Weights]:
    """The values, and the events."""
    values = {key: p for key, p in outcomes.items() if isinstance(key, int) and p}
    return values, {key: p for key, p in outcomes.items() if not isinstance(key, int) and p}
