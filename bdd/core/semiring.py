"""The number systems that a diagram can be counted in."""

from __future__ import annotations

import decimal
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Generic, TypeVar

from bdd.support.numerals import wide_context

T = TypeVar("T")


class Semiring(Generic[T]):
    """A commutative semiring: `add` joins alternatives, `multiply` joins independent choices."""

    def __init__(
        self, zero: T, one: T, add: Callable[[T, T], T], multiply: Callable[[T, T], T]
    ) -> None:
        self.zero = zero
        self.one = one
        self.add = add
        self.multiply = multiply


class Field(Semiring[T]):
    """A semiring that can divide, as probabilities need. `ratio` takes two integers."""

    def __init__(
        self,
        ratio: Callable[[int, int], T],
        add: Callable[[T, T], T],
        multiply: Callable[[T, T], T],
        divide: Callable[[T, T], T],
    ) -> None:
        super().__init__(ratio(0, 1), ratio(1, 1), add, multiply)
        self.ratio = ratio
        self.divide = divide


def wide(digits: int) -> Field[decimal.Decimal]:
    """Floating point with `digits` decimal digits, and an exponent too wide to underflow."""
    context = wide_context(digits)
    return Field(context.divide, context.add, context.multiply, context.divide)


INTEGER = Semiring(0, 1, operator.add, operator.mul)
FLOAT: Field[float] = Field(operator.truediv, operator.add, operator.mul, operator.truediv)
FRACTION: Field[Fraction] = Field(Fraction, operator.add, operator.mul, operator.truediv)
WIDE = wide(19)
