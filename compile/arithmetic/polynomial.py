"""Numbers that remember how they were computed.

A parameter is an unknown, and a sum or product with an unknown in it is a gate that points to its
operands. Whatever counts with `+` and `*` thus leaves behind an arithmetic circuit of its result.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection
from itertools import count
from typing import Any, TypeVar

from compile.arithmetic.weights import GOOD_DIGITS, UNBOUNDED, Weight

K = TypeVar("K")

_SERIALS = count()


class Polynomial:
    """`gate(left, right)`, where an operand may be a plain number. An unknown has no gate: it is
    the probability of outcome `right` of the parameter `left`.

    `degree` counts the factors of its longest term, so it also bounds the rounding error.
    """

    __slots__ = ("gate", "left", "right", "degree", "serial")

    def __init__(
        self, gate: Callable[[Any, Any], Any] | None, left: Any, right: Any, degree: int = 1
    ) -> None:
        self.gate, self.left, self.right, self.degree = gate, left, right, degree
        self.serial = next(_SERIALS)

    def __add__(self, other: Weight) -> Polynomial:
        if type(other) is Polynomial:
            return Polynomial(operator.add, self, other, max(self.degree, other.degree))
        return Polynomial(operator.add, self, other, self.degree) if other else self

    def __mul__(self, other: Weight) -> Weight:
        if type(other) is Polynomial:
            return Polynomial(operator.mul, self, other, self.degree + other.degree)
        if other == 1:
            return self
        return Polynomial(operator.mul, self, other, self.degree + 1) if other else other

    __radd__, __rmul__ = __add__, __mul__


PARAMETERS = Polynomial(None, "", 0)  # for a gate that needs all their values, not rounded


def unknowns(parameter: str, outcomes: int) -> tuple[Polynomial, ...]:
    return tuple([Polynomial(None, parameter, i) for i in range(outcomes)])


def constant(number: Weight) -> Polynomial:
    """A number whose sums and products are to be computed later, in any kind of number."""
    return number if type(number) is Polynomial else Polynomial(operator.mul, number, 1)


def has_unknowns(weights: Collection[Weight]) -> bool:
    return Polynomial in map(type, weights)


def normalised(weights: dict[K, Weight]) -> dict[K, Weight]:
    """Divided by their sum. Polynomials stay as they are, for their sum may turn out zero."""
    if has_unknowns(weights.values()):
        return weights
    total = sum(weights.values())
    return {key: weight / total for key, weight in weights.items()}


# What solving a recursion needs beyond sums and products, on numbers and polynomials alike


def star(exits: Weight, loop: Weight) -> Weight:
    """1 + loop + loop² + ..., which is 1 / exits where the two add up to one. A loop with no exit
    gives zero, for nothing ever comes of it.

    Its value is taken from `exits`, which loses no digits. Its derivative is taken by `loop`, so
    that it still counts how often a parameter is drawn.
    """
    if Polynomial in (type(exits), type(loop)):
        return Polynomial(star, exits, loop, UNBOUNDED)
    return 1 / exits if exits > 0 else 0 * exits


def is_zero(weight: Weight) -> Weight:
    """1 if the weight is zero, and otherwise 0."""
    if type(weight) is Polynomial:
        return Polynomial(lambda value, one: one * is_zero(value), weight, 1)
    return 0 if weight else 1


def checked(value: Weight, approximation: Weight) -> Weight:
    """A gate that has its own `value`, and the derivatives of a formula that should come to the
    same. The formula subtracts, and may have lost its digits."""
    return value


def no_formula(zero: Weight, _: Weight) -> Weight:
    """A gate in the place of the solution of equations that are not linear."""
    return zero


def agree(a: Weight, b: Weight) -> bool:
    """Whether two numbers are the same in all the digits of an answer, and in a few more."""
    return bool(abs(a - b) * 10 ** (GOOD_DIGITS + 3) <= b)
