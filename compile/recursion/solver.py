"""The outcomes of a recursive call: by a Markov chain if it is a loop, or else by equations."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from compile.arithmetic.polynomial import is_zero, star
from compile.core import tree as core
from compile.recursion.equations import Equations
from compile.recursion.linear import eliminate
from compile.recursion.states import State, States, is_doubtful
from compile.runs.context import Context
from compile.runs.runs import REJECTED, Runs, Weights, increase


class EquationSolver:
    """Solves calls in one kind of number, and notes whether it ever `subtracts`. It is `sound`
    until it has rounded a probability away, and then never again, for later solutions build on
    earlier ones."""

    def __init__(self, context: Context) -> None:
        self.context, self.runs = context, Runs(context, self.call)
        self.sites = self.runs.evaluator.sites
        self.states: dict[core.Group, States] = {}
        self.group: core.Group | None = None  # whose bodies are being run
        self.subtracts, self.sound = False, True

    def size(self) -> int:
        return sum([len(states.known) for states in self.states.values()])

    def call(self, function: core.Function, arguments: list[int]) -> tuple[Weights, Weights]:
        """A call that a body makes. One within the group stays a state. Another group cannot call
        back, so a call of it is solved at once."""
        if self.group and function.group is self.group:
            state = self.states[self.group].of(function, tuple(arguments))
            return {state: self.context.numbers.one}, {}
        return apart(self.outcomes(function, tuple(arguments)))

    def outcomes(self, function: core.Function, arguments: tuple[int, ...]) -> Weights:
        assert (group := function.group)
        if group not in self.states:
            self.states[group] = States(group, self.runs)
            self.sites[group.site] = True
        start = self.states[group].of(function, arguments)
        outer, self.group = self.group, group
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
            self.subtracts = True
            self.sound = self.sound and equations.all_positive()

    def leave(self, row: Weights, loop: Any, site: Hashable) -> Weights:
        """How a state is left in the end, if it comes back to itself with probability `loop`.

        The divisor is the sum of its other exits, and not `1 - loop`, as Grassmann, Taksar and
        Heyman advise. A fault is no exit: the run goes on, or is counted as rejected too.
        """
        ways_out = [key for key in row if key not in self.sites]
        if all(map(is_doubtful, ways_out)):  # A rounding error must not pass for the only way out.
            row = {key: p for key, p in row.items() if key in self.sites}
            ways_out = []
        exits = sum([row[key] for key in ways_out])
        # Without an exit, the row has only sites that reject nothing, and those are still met.
        if factor := star(exits, loop):
            row = {key: p * factor for key, p in row.items()}
        if stuck := is_zero(exits):
            for event in (site, REJECTED):
                increase(row, event, stuck * self.context.numbers.one)
        return row

    def substitute(self, start: State) -> Weights:
        """Back substitution, for only the states that `start` needs. Each keeps its outcomes."""
        todo = [start]
        while todo:
            row = todo[-1].solution or {}
            later = [key for key in row if type(key) is State]
            if waiting := [state for state in later if State in map(type, state.solution or ())]:
                todo += waiting
                continue
            outcomes = {key: p for key, p in row.items() if type(key) is not State}
            for state in later:
                self.runs.add_scaled(state.solution or {}, row[state], outcomes)
            self.context.budget.hold(len(outcomes))
            todo.pop().solution = outcomes
        return dict(outcomes)


def apart(outcomes: Weights) -> tuple[Weights, Weights]:
    """The outcomes that are values, and those that are events."""
    values = {key: p for key, p in outcomes.items() if isinstance(key, int) and p}
    return values, {key: p for key, p in outcomes.items() if not isinstance(key, int) and p}
