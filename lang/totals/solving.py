"""Solving the equations of the moments, with enough digits, and telling when one is infinite.

A moment is infinite if its equations have no solution. With too few digits, equations that are only
nearly so look the same. So they are solved with ever more digits until two solutions agree. What
has not settled with far more digits than the program's own numbers have is taken to be infinite.
"""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property
from math import inf, prod
from typing import Any

from bdd.support.graphs import components
from bdd.support.limits import LimitError
from bdd.support.numerals import wide_context
from compile.arithmetic.polynomial import agree
from compile.arithmetic.weights import GOOD_DIGITS, NumberSystem
from compile.recursion import newton
from compile.recursion.equations import Unknown, factors_of, system_of
from compile.recursion.linear import History, Row, eliminate
from compile.recursion.precision import MAX_DIGITS, decimals
from compile.runs.context import Context
from compile.runs.runs import increase
from lang.totals.graph import CallGraph
from lang.totals.moments import MomentEquations

FIRST_DIGITS = 38
NEGLIGIBLE = Decimal("1e-6")  # So far below the least number, a difference needs no good digits.
PATIENCE = 250  # digits, beyond those that the program's own numbers call for


class MomentSolver:
    """`roots` has the unknowns of the program's result, by the degree of their moment and their
    sign. The unknowns that are `infinite` have no value."""

    def __init__(self, graph: CallGraph, exact: bool) -> None:
        self.graph, self.context, self.exact = graph, graph.context, exact
        self.roots: dict[tuple[int, int], Unknown] = {}
        self.probabilities: set[Unknown] = set()
        self.infinite: set[Unknown] = set()
        self.eliminated: dict[int, tuple[dict[int, Row], dict[int, Row], History]] = {}

    def set_up(self) -> None:
        """Makes the equations, and puts their `components` in the order of solving."""
        graph, equations = self.graph, MomentEquations(self.graph)
        self.constants, order = equations.constants, {}
        ranks = {point: i for i, point in enumerate(graph.points.values())}
        for (point, outcome, number), unknown in equations.unknowns.items():
            moment, _, sign = equations.parts[number]
            if point is graph.start:
                self.roots[len(moment), sign] = unknown
            if not moment:
                self.probabilities.add(unknown)
            if point.links:  # The others need only constants, and the search need not visit them.
                order[unknown] = ranks[point], outcome

        def needs(unknown: Unknown) -> list[Unknown]:
            return [u for _, _, a, b in unknown.terms for u in (a, b) if u in order]

        self.components = [[u] for u in equations.unknowns.values() if u not in order]
        for component in components(self.roots.values(), needs, graph.budget.tick):
            # The moments of a loop mostly have the same matrix, once they are in the same order.
            self.components.append(sorted(component, key=lambda u: order.get(u, ())))

    def evidence(self) -> Any:
        _ = self.moments  # It is found on the way.
        return self.roots[0, 1].value

    @cached_property
    def moments(self) -> tuple[Any, Any]:
        """The mean and variance. Either is None if it is one infinity less another."""
        self.set_up()
        if self.exact:
            self.solve(NumberSystem(exact=True), set())
            return self.mean_and_variance()[0]
        digits = FIRST_DIGITS
        enough = PATIENCE + max([below.bit_length() for _, below in self.constants])
        coarse = self.solve(decimals(digits), set())
        while (digits := 2 * digits) <= MAX_DIGITS:
            fine = self.solve(numbers := decimals(digits), set())
            with numbers.rounding():
                unsettled = {u for u in fine if u not in coarse or not agree(coarse[u], fine[u])}
                unsettled |= self.infinite
                # No probability is infinite, so one that has not settled has a very rare way out.
                if unsettled & self.probabilities:
                    enough = max(enough, 4 * digits)
                elif not unsettled or digits >= enough:
                    if unsettled:
                        self.solve(numbers, unsettled)
                    if found := self.without_noise(digits, min(fine.values())):
                        return found
            coarse = fine
        raise LimitError("digits", MAX_DIGITS)

    def mean_and_variance(self) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
        """Both, and for each the size of the terms that it is a difference of."""
        mean, mean_size = self.expectation(1)
        square, square_size = self.expectation(2)
        if mean in (inf, -inf):
            square = inf
        elif square not in (None, inf):
            square -= mean * mean
        return (mean, square), (mean_size, square_size)

    def expectation(self, degree: int) -> tuple[Any, Any]:
        """Of a power of the result, over the accepted runs; and the size of its terms."""
        gains, losses = self.roots.get((degree, 1)), self.roots.get((degree, -1))
        if gains in self.infinite:
            return (None if losses in self.infinite else inf), 0
        if losses in self.infinite:
            return -inf, 0
        up, down = [unknown.value if unknown else 0 for unknown in (gains, losses)]
        evidence = self.roots[0, 1].value
        return (up - down) / evidence, (up + down) / evidence

    def without_noise(self, digits: int, least: Decimal) -> tuple[Any, Any] | None:
        """The mean and variance, unless too many digits have cancelled. One that cancels far below
        the `least` number in the equations is zero."""
        kept = []
        for number, size in zip(*self.mean_and_variance(), strict=True):
            error = size * Decimal(10) ** (2 - digits // 2)  # Newton's method may lose half.
            if isinstance(number, Decimal):
                if error * 10**GOOD_DIGITS > max(abs(number), least * NEGLIGIBLE):
                    return None
                number = wide_context(FIRST_DIGITS).plus(number if abs(number) > error else 0)
            kept.append(number)
        return kept[0], kept[1]

    def solve(self, numbers: NumberSystem, infinite: set[Unknown]) -> dict[Unknown, Any]:
        """The finite values, one component at a time, if those given are taken to be `infinite`."""
        self.context = Context(self.context.settings, self.context.budget, numbers)
        self.infinite, self.eliminated = set(infinite), {}
        values = {}
        with numbers.rounding():
            for (above, below), unknown in self.constants.items():
                values[unknown] = unknown.value = numbers.one * above / below
            for component in self.components:
                found = None if self.needs_infinite(component) else self.least_solution(component)
                if found is None:
                    self.infinite.update(component)
                    continue
                for unknown, value in zip(component, found, strict=True):
                    values[unknown] = unknown.value = value
        return values

    def needs_infinite(self, component: list[Unknown]) -> bool:
        if not self.infinite:
            return False
        return not all([self.infinite.isdisjoint([u, *factors_of(u)]) for u in component])

    def least_solution(self, component: list[Unknown]) -> list[Any] | None:
        """None if the equations have no solution."""
        self.context.budget.tick()
        own = {unknown: i for i, unknown in enumerate(component)}
        rows: dict[int, Row] = {}
        constants = []
        for i, unknown in enumerate(component):
            row = rows[i] = {}
            constant = self.context.numbers.zero
            for _, c, a, b in unknown.terms:
                if a not in own and b not in own:
                    constant += c.value * a.value * b.value
                elif a not in own:
                    increase(row, own[b], c.value * a.value)
                elif b not in own:
                    increase(row, own[a], c.value * b.value)
                else:
                    return self.by_newton(component)
            constants.append(constant)
        return self.by_elimination(rows, constants) if rows[0] else constants

    def by_elimination(self, rows: dict[int, Row], x: list[Any]) -> list[Any] | None:
        """Solves linear equations whose constants are `x`. The matrix is eliminated only once."""
        known = self.eliminated.get(len(rows))
        if not known or known[0] != rows:
            history: History = []
            solved = eliminate(rows, newton.divide, self.context, history)
            known = self.eliminated[len(rows)] = rows, solved, history
        _, solved, history = known
        for i, loop, users in history:
            if loop >= 1:
                return None
            x[i] /= 1 - loop
            for user, weight in users.items():
                x[user] += weight * x[i]
        for i, row in reversed(solved.items()):
            for j, weight in row.items():
                x[i] += weight * x[j]
        return x

    def by_newton(self, component: list[Unknown]) -> list[Any] | None:
        """Where there is no solution, Newton's method stops at a point that is none."""
        system = system_of(component)
        x = newton.least_solution(system, self.context)
        for value, terms in zip(x, system, strict=True):
            total = sum([prod([x[j] for j in factors], start=c) for c, factors in terms])
            if not (value > 0 and agree(total, value)):
                return None
        return x
