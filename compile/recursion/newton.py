"""The least solution of `x = F(x)`, for polynomials with no negative coefficient.

Iterating `F` from zero approaches that solution, but at any slow pace, and nothing tells when to
stop. Newton's method solves the equations' linear approximation at each step. From zero it also
rises to the least solution, and in the end it gains at least a bit a step. See Etessami and
Yannakakis (2009), and Esparza, Kiefer and Luttenberger (2010).
"""

from __future__ import annotations

from decimal import Decimal, getcontext
from math import prod
from typing import Any

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import star
from compile.recursion.linear import Row, eliminate
from compile.runs.context import Context

# For each unknown a sum of terms, each a coefficient and the numbers of some unknowns
System = list[list[tuple[Any, list[int]]]]

CONSTANT = "constant"
STEPS_PER_DIGIT = 4
NOISE = Decimal("1e-30")  # One double root on top of another leaves less than half the digits.


def is_linear(system: System) -> bool:
    return all([len(factors) <= 1 for terms in system for _, factors in terms])


def least_solution(system: System, context: Context) -> list[Any]:
    """An unknown comes out as zero if there were too few digits to find it."""
    if is_linear(system):
        return _step(system, [0] * len(system), context)
    if context.numbers.exact:
        raise LimitError("irrational", 0)
    x = [Decimal(0)] * len(system)
    small = _half_the_digits()
    for _ in range(STEPS_PER_DIGIT * getcontext().prec + len(system)):
        with context.budget.temporarily():
            step = _step(system, x, context)
        x = [old + more for old, more in zip(x, step, strict=True)]
        if all([abs(more) <= small * new for new, more in zip(x, step, strict=True)]):
            return x
    return [0] * len(system)


def remainder(parts: list[Any]) -> Any:
    """What they lack of one. It is never taken for zero, since a loss may hide behind the last
    digit."""
    return max(1 - sum(parts), Decimal(10) ** -getcontext().prec)


def is_noise(number: Any) -> bool:
    """Whether so small a remainder may be only the error of the method."""
    return bool(number <= max(NOISE, 100_000 * _half_the_digits()))


def _half_the_digits() -> Decimal:
    """The relative error of a double root, in the digits that are in force."""
    return Decimal(10) ** (2 - getcontext().prec // 2)


def _step(system: System, x: list[Any], context: Context) -> list[Any]:
    """The `d` with `d = F′(x)·d + F(x) - x`."""
    rows: dict[int, Row] = {}
    for i, terms in enumerate(system):
        context.budget.charge(2 * len(terms))
        row = rows[i] = {CONSTANT: -x[i]}
        for coefficient, factors in terms:
            values = [x[j] for j in factors]
            row[CONSTANT] += coefficient * prod(values)
            for at, j in enumerate(factors):
                if slope := coefficient * prod(values[:at] + values[at + 1 :]):
                    row[j] = row.get(j, 0) + slope
    step: dict[Any, Any] = {CONSTANT: 1}
    for i, row in reversed(eliminate(rows, divide, context).items()):
        step[i] = sum([weight * step[key] for key, weight in row.items()])
    return [step[i] for i in rows]


def divide(row: Row, loop: Any) -> Row:
    factor = star(1 + -1 * loop, loop)  # A polynomial has no subtraction.
    return {key: weight * factor for key, weight in row.items()}
