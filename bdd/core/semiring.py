"""The number systems that a diagram can be counted in."""

from __future__ import annotations

import decimal
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import total_ordering
from math import gcd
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


@total_ordering
class Ratio:
    """A fraction with a positive denominator, which is reduced only once, at the end.

    `Fraction` looks for a common factor after every addition, which on thousands of digits takes
    far longer than the addition. The least common denominator is enough to keep the numbers short.
    It is cheap to find, since neighbours in a diagram have nearly the same denominator.
    """

    __slots__ = ("above", "below")

    def __init__(self, above: int, below: int) -> None:
        self.above, self.below = above, below

    def __add__(self, other: Ratio) -> Ratio:
        common = gcd(self.below, other.below)
        mine, theirs = self.below // common, other.below // common
        return Ratio(self.above * theirs + other.above * mine, self.below * theirs)

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio(self.above * other.above, self.below * other.below)

    def __truediv__(self, other: Ratio) -> Ratio:
        return Ratio(self.above * other.below, self.below * other.above)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.above * other.below == other.above * self.below

    def __lt__(self, other: Ratio) -> bool:
        return self.above * other.below < other.above * self.below

    def __bool__(self) -> bool:
        return self.above != 0

    def as_integer_ratio(self) -> tuple[int, int]:
        common = gcd(self.above, self.below)
        return self.above // common, self.below // common


def wide(digits: int) -> Field[decimal.Decimal]:
    """Floating point with `digits` decimal digits, and an exponent too wide to underflow."""
    context = wide_context(digits)
    return Field(context.divide, context.add, context.multiply, context.divide)


INTEGER = Semiring(0, 1, operator.add, operator.mul)
FLOAT: Field[float] = Field(operator.truediv, operator.add, operator.mul, operator.truediv)
FRACTION: Field[Fraction] = Field(Fraction, operator.add, operator.mul, operator.truediv)
EXACT: Field[Ratio] = Field(Ratio, operator.add, operator.mul, operator.truediv)
WIDE = wide(19)
