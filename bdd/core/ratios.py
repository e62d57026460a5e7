"""Exact arithmetic that reduces a fraction once, at the end.

`Fraction` looks for a common factor after every addition, which on thousands of digits takes far
longer than the addition. The least common denominator is enough to keep the numbers short, and is
cheap to find, since neighbours in a diagram have nearly the same denominator.
"""

from __future__ import annotations

import operator
from functools import total_ordering
from math import gcd

from bdd.core.semiring import Field


@total_ordering
class Ratio:
    """The denominator is positive."""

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


EXACT: Field[Ratio] = Field(Ratio, operator.add, operator.mul, operator.truediv)
