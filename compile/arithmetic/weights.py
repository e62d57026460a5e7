"""Weights: the kinds of number that probabilities are computed in, and the ways between them.

Exact weights are `Fraction`s, or in a diagram `Ratio`s, which are reduced only at the end. Rounded
ones are `Decimal`s, or for speed floats. One that depends on a parameter is a `Polynomial`.

Weights are only added and multiplied, and none is negative. So each rounding adds a little to the
relative error, and a result is off by about as many roundings as its terms have factors. That
count is its *degree*, and it decides how many digits are carried.
"""

from __future__ import annotations

import sys
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import MIN_EMIN, Decimal, Underflow, localcontext
from fractions import Fraction
from itertools import islice
from math import ceil, floor, frexp, inf, lcm, log, log10
from typing import Any, TypeAlias

from bdd.core.semiring import EXACT, WIDE, Field, Ratio, wide
from bdd.support.limits import LimitError
from bdd.support.numerals import wide_context

# A number of any of these kinds. One computation keeps to one kind, which the `NumberSystem`
# chooses as it runs, so no static type can say that two weights go together.
Weight: TypeAlias = Any
Number = float | Fraction | Decimal  # as users get it
Values = Mapping[str, Sequence[Weight]]  # for each parameter, the probability of each outcome

# For each site that a run can meet, the probability that one does before anything has rejected it.
Faults = dict[Hashable, Weight]

UNBOUNDED = 10**9  # stands for the degree of a recursion without a limit
GOOD_DIGITS = 14  # so many digits of an answer are right
WORD = 19  # a `Decimal` takes a machine word for so many digits
LONG = 500  # an integer keeps so many bits more than the digits need
FLOAT_DEGREE = 2000  # up to this degree, a float has the good digits
# A factor in floats has no entry below SPREAD times its greatest, which is within DRIFT times 1.
SPREAD, DRIFT = 1e-120, 1e20
SLOW = 15  # a short fraction or a polynomial takes this many times as long as a float
MAX_EXPONENT = 1_000_000  # a smaller weight than 1e-MAX_EXPONENT is too long as a whole number


class NumberSystem:
    """Fractions if they are `exact`, and otherwise `Decimal`s, which do not underflow.

    If they are `parametric`, polynomials mix with them. Those have derivatives, which are
    differences and lose digits, so the numbers get a word more.
    """

    def __init__(self, exact: bool, degree: int = 1, parametric: bool = False) -> None:
        self.exact, self.parametric = exact, parametric
        words = ceil((GOOD_DIGITS + log10(degree + 1)) / WORD)
        if parametric:
            words += 1
        self.digits = 0 if exact else WORD * words
        self.floats_suffice = not (exact or parametric) and degree <= FLOAT_DEGREE
        self.one: Weight = Fraction(1) if exact else Decimal(1)
        self.zero: Weight = 0 * self.one

    @property
    def field(self) -> Field[Weight]:
        """The same kind of number, as a diagram is counted in it."""
        return EXACT if self.exact else wide(self.digits)

    @contextmanager
    def rounding(self) -> Iterator[None]:
        """Inside this, `+` and `*` keep the digits, and never take a small weight for zero."""
        rules = wide_context(self.digits or WORD)
        rules.traps[Underflow] = True
        try:
            with localcontext(rules):
                yield
        except Underflow:
            raise LimitError("exponent", -MIN_EMIN) from None

    def shortened(self, whole: Weight) -> Weight:
        """A long integer by its leading bits, for making a `Decimal` of them all is quadratic."""
        surplus = whole.bit_length() - LONG - 4 * self.digits if type(whole) is int else 0
        if self.exact or surplus <= 0:
            return whole
        return (whole >> surplus) * Decimal(2) ** surplus

    def effort(self, *weights: Iterable[Weight]) -> float:
        """How many times as long as floats these weights take, going by a few of them."""
        if not self.exact:
            return SLOW if self.parametric else 2
        some = [w for own in weights for w in islice(own, 8) if type(w) is Fraction]
        words = max([weight.denominator.bit_length() for weight in some], default=0) // 64
        return SLOW * (1 + words + words**2 / 100)

    # The way into a product of factors, and out of it

    def load(self, weights: Iterable[Weight]) -> Iterable[Weight]:
        return weights

    def rescale(self, factor: dict[int, Weight]) -> tuple[dict[int, Weight], int]:
        """The factor divided by a power of two that keeps it in range; and that power."""
        return factor, 0

    def unload(self, factor: dict[int, Weight]) -> dict[int, Weight]:
        return factor


class Floats(NumberSystem):
    """Twice as fast as `Decimal`s, and a quarter of the size, but they can underflow."""

    def __init__(self) -> None:
        super().__init__(exact=False)
        self.zero, self.one = 0.0, 1.0

    def effort(self, *weights: Iterable[Weight]) -> float:
        return 1

    def load(self, weights: Iterable[Weight]) -> Iterable[Weight]:
        return map(float, weights)

    def rescale(self, factor: dict[int, Weight]) -> tuple[dict[int, Weight], int]:
        """Raises FloatingPointError if the entries are too far apart to be multiplied safely."""
        least, greatest = min(factor.values(), default=1), max(factor.values(), default=1)
        if least < 1e-300 or least < greatest * SPREAD:
            raise FloatingPointError
        if 1 / DRIFT < greatest < DRIFT:
            return factor, 0
        exponent = frexp(greatest)[1]
        scale = 2.0**-exponent
        return {key: weight * scale for key, weight in factor.items()}, exponent

    def unload(self, factor: dict[int, Weight]) -> dict[int, Weight]:
        return {key: +Decimal(weight) for key, weight in factor.items()}  # `+` rounds


# From one kind of number to another


def fraction(weight: Weight) -> Fraction:
    return weight if isinstance(weight, Fraction) else Fraction(*weight.as_integer_ratio())


def plain(weight: Weight) -> Weight:
    """Any other number as a `Fraction`, but a `Decimal` stays, for it may be too small for one.
    So does a polynomial."""
    return fraction(weight) if isinstance(weight, Ratio | int | float) else weight


def decimal(number: Fraction | Decimal) -> Decimal:
    """Rounded to the digits in force."""
    if isinstance(number, Decimal):
        return number
    return Decimal(number.numerator) / number.denominator


def whole_numbers(weights: Collection[Weight]) -> list[int]:
    """In the same proportions, as the odds of a flip have to be."""
    if any([isinstance(w, Decimal) and w and w.adjusted() < -MAX_EXPONENT for w in weights]):
        raise LimitError("exponent", MAX_EXPONENT)
    ratios = [weight.as_integer_ratio() for weight in weights]
    scale = lcm(*[below for _, below in ratios])
    return [above * (scale // below) for above, below in ratios]


def rounded(number: Number) -> float | Decimal:
    """A float, or a Decimal where a float would underflow or overflow."""
    wide = WIDE.ratio(*number.as_integer_ratio()) if isinstance(number, Fraction) else number
    if not wide or sys.float_info.min <= abs(float(wide)) <= sys.float_info.max:
        return float(number) + 0.0  # never -0.0
    return wide


def logarithm(number: Number) -> float:
    near = rounded(number) if isinstance(number, Fraction) else number
    if not near:
        return -inf
    return log(near) if isinstance(near, float) else float(near.ln(wide_context(28)))


def without_noise(number: Weight, size: Weight) -> Weight:
    """`number` is a sum of rounded terms of both signs, whose sizes add up to about `size`.

    Where the terms nearly cancel, only the digits that their rounding has left right are kept.
    """
    if abs(number) * 100 > size:
        return number
    places = GOOD_DIGITS - floor(logarithm(size) / log(10))
    return round(number, places)
