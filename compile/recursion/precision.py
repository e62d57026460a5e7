"""The outcomes of a call of a recursive function, with all the digits that an answer needs.

A loop is solved without a subtraction, so it loses no digits. Other recursions subtract, and may
lose any number of them. Those are solved again with twice the digits, until two solutions agree.
With parameters, that is done anew for each of their values, by a gate of the arithmetic circuit.
"""

from __future__ import annotations

from collections.abc import Hashable
from decimal import Decimal
from functools import cached_property
from typing import Any

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import PARAMETERS, Polynomial, agree, checked
from compile.arithmetic.weights import GOOD_DIGITS, UNBOUNDED, NumberSystem, Values
from compile.core import tree as core
from compile.recursion.solver import EquationSolver, apart
from compile.recursion.states import Lost, is_doubtful
from compile.runs.context import Context
from compile.runs.runs import REJECTED, Weights, increase
from compile.settings import Refusal, blamed

SPARE_DIGITS = 8  # A doubtful loss is dropped once it touches only the last digits of a weight.
MAX_DIGITS = 50_000
NODES_PER_STATE = 8  # A state takes as much memory as so many nodes.


class Recursion:
    """Answers calls of recursive functions. It keeps a solver for each precision that was tried."""

    def __init__(self, context: Context) -> None:
        self.context, self.solvers = context, [EquationSolver(context)]
        self.too_large: dict[Hashable, Refusal] = {}

    def call(self, function: core.Function, arguments: list[int]) -> tuple[Weights, Weights]:
        """The values of a call, and its events. Every solver of the portfolio would have to do
        this same work, so no turn ends in the middle of it."""
        budget, group = self.context.budget, function.group
        assert group
        if refusal := self.too_large.get(key := (function, *arguments)):
            raise refusal
        if NODES_PER_STATE * sum([s.size() for s in self.solvers]) > budget.max_nodes:
            self.solvers = [EquationSolver(self.context)]
        try:
            with budget.uninterrupted(), budget.temporarily():
                found = self.outcomes(function, tuple(arguments))
        except LimitError as fault:
            refusal = blamed(fault, group.origin)
            if fault.limit == "states":
                self.too_large[key] = refusal
            raise refusal from None
        return apart(found)

    def outcomes(self, function: core.Function, arguments: tuple[int, ...]) -> Weights:
        context, coarse = self.context, self.solvers[0]
        found = coarse.outcomes(function, arguments)
        if coarse.subtracts and context.numbers.parametric:
            return self.as_gates(function, arguments, found)
        if coarse.subtracts and not context.numbers.exact:
            found = self.refined(function, arguments, found)
        for lost in [event for event in found if type(event) is Lost]:
            increase(found, REJECTED, found[lost])
            increase(found, lost.site, found.pop(lost))
        return found

    def refined(
        self, function: core.Function, arguments: tuple[int, ...], found: Weights
    ) -> Weights:
        """Solves the call again with ever more digits, until two solutions agree."""
        context, coarse = self.context, self.solvers[0]
        negligible = Decimal(10) ** (SPARE_DIGITS - context.numbers.digits)
        level = 0
        while True:
            level += 1
            if level == len(self.solvers):
                if (digits := 2 * coarse.context.numbers.digits) > MAX_DIGITS:
                    raise LimitError("digits", MAX_DIGITS)
                numbers = decimals(digits)
                finer = Context(context.settings, context.budget, numbers, context.parameters)
                self.solvers.append(EquationSolver(finer))
            fine = self.solvers[level]
            better = fine.outcomes(function, arguments)
            agreed = _agreed(found, better, negligible)
            if coarse.sound and fine.sound and agreed is not None:
                return agreed
            coarse, found = fine, better

    @cached_property
    def at_values(self) -> Polynomial:
        """A gate whose value is a `Recursion` in plain numbers."""

        def make(parameters: Values, one: Any) -> Recursion:
            numbers, own = NumberSystem(not isinstance(one, Decimal), UNBOUNDED), self.context
            return Recursion(Context(own.settings, own.budget, numbers, parameters))

        return Polynomial(make, PARAMETERS, 1)

    def as_gates(
        self, function: core.Function, arguments: tuple[int, ...], formulas: Weights
    ) -> Weights:
        """A gate for each outcome. Its value comes from solving the call in plain numbers, and
        only its derivatives from the `formulas`, which may have lost digits. A parameter that is 0
        can close a way out, so there is a gate for never ending too."""
        formulas = {key: p for key, p in formulas.items() if type(key) is not Lost}
        sites = [group.site for group in self.solvers[0].states]
        formulas = dict.fromkeys([REJECTED, *sites], 0) | formulas

        def solve(recursion: Recursion, zero: Any) -> Weights:
            values, events = recursion.call(function, list(arguments))
            if (values | events).keys() - formulas.keys():  # a formula has been rounded away
                raise LimitError("digits", self.context.numbers.digits)
            return dict.fromkeys(formulas, zero) | values | events

        def gate(key: Hashable) -> Polynomial:
            value = Polynomial(lambda found, _: found[key], solved, 0)
            return Polynomial(checked, value, formulas[key], UNBOUNDED)

        solved = Polynomial(solve, self.at_values, 0)
        return {key: gate(key) for key in formulas}


def decimals(digits: int) -> NumberSystem:
    return NumberSystem(False, 10 ** (digits - GOOD_DIGITS - 1))


def _agreed(coarse: Weights, fine: Weights, negligible: Decimal) -> Weights | None:
    """The finer outcomes, without the losses that more digits have shown to be noise. None if the
    two solutions disagree."""
    agreed = {}
    for key in coarse | fine:
        old, new = coarse.get(key, 0), fine.get(key, 0)
        if new and agree(old, new):
            agreed[key] = new
        elif type(key) is not Lost or new > (negligible if is_doubtful(key) else 0):
            return None
    return agreed
