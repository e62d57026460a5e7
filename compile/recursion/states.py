"""The calls that a recursion can come to, and what each does until it makes the next."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.tree import Expr, Function
from compile.recursion.normal_form import CallSequence, normal_form
from compile.runs.runs import Runs, Weights
from compile.settings import Refusal

STATES_PER_ROW = 1.25  # A recursion may have so many states for each row that a table may have.


class State:
    """A call with its arguments.

    Its `row` has the probability of each thing that can happen next. That is a value to return,
    an event, or another state, which is called in its place. A `CallSequence` has no row.
    Once a state is solved, its `solution` is such a row that no longer leads back to it.
    """

    __slots__ = ("function", "arguments", "row", "solution")

    def __init__(self, function: Function, arguments: tuple[int, ...]) -> None:
        self.function, self.arguments = function, arguments
        self.row: Weights | None = None
        self.solution: Weights | None = None


class Lost(NamedTuple):
    """The event that a run never ends, where its probability is found as what the other outcomes
    lack of one. Unless the loss is `certain`, that may be only a rounding error.

    Even a doubtful loss is kept until the outermost call is solved, for a loop can magnify it.
    """

    site: Hashable
    certain: bool


def is_doubtful(outcome: Hashable) -> bool:
    return type(outcome) is Lost and not outcome.certain


class States:
    """The states of one `group` of functions. Where a body calls one of these functions, `runs`
    must give the state of that call in the place of a value."""

    def __init__(self, group: core.Group, runs: Runs) -> None:
        self.group, self.runs = group, runs
        self.known: dict[tuple[Any, ...], State] = {}
        self.bodies: dict[Function, Expr] = {}
        self.most = int(STATES_PER_ROW * runs.context.settings.max_rows)

    def of(self, function: Function, arguments: tuple[int, ...]) -> State:
        found = self.known.get(key := (function, *arguments))
        if found is None:
            found = self.known[key] = State(function, arguments)
        return found

    def first(self, state: State) -> State:
        """The first call of a sequence."""
        assert isinstance(sequence := state.function, CallSequence)
        return self.of(sequence.first, state.arguments[: len(sequence.first.parameters)])

    def rest(self, state: State, value: int) -> State:
        """The second call of a sequence, once the first has returned this value."""
        assert isinstance(sequence := state.function, CallSequence)
        return self.of(sequence.rest, (*state.arguments[len(sequence.first.parameters) :], value))

    def row(self, state: State) -> Weights:
        if state.row is None:
            function = state.function
            if function not in self.bodies:
                self.bodies[function] = normal_form(function.body, self.group)
            names = dict(zip(function.parameters, state.arguments, strict=True))
            values, events = self.runs.weights(self.bodies[function], names)
            state.row = values | events
        return state.row

    def chain(self, start: State) -> dict[State, Weights] | None:
        """The rows of the unsolved states that `start` leads to, or None if one is a sequence."""
        found = [start]
        rows: dict[State, Weights] = {start: {}}
        for state in found:  # The list grows as it is read.
            if isinstance(state.function, CallSequence):
                return None
            rows[state] = row = self.row(state)
            self.runs.budget.hold(len(row))
            for following in row:
                if type(following) is State and not following.solution and following not in rows:
                    self.admit(len(found))
                    rows[following] = {}
                    found.append(following)
        return rows

    def admit(self, count: int) -> None:
        """Refuse one more state, or unknown, if there are too many already."""
        if count >= self.most:
            raise Refusal(LimitError("states", self.most), self.group.origin, self.group.names)
