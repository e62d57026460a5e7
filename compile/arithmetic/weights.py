"""The kind of number that weights are computed in: fractions, decimals, or for speed floats.

Weights are only added and multiplied, and none is negative. So each rounding adds a little to the
relative error, and a result is off by about as many roundings as its terms have factors. That
count is its *degree*, and it decides how many digits are carried.
"""

from __future__ import annotations

import decimal
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from math import ceil, frexp, log10
from typing import Any

from bdd.core.semiring import EXACT, Field, Ratio, wide
from bdd.support.limits import LimitError
from bdd.support.numerals import wide_context

Values = Mapping[str, Sequence[Any]]  # each parameter as a distribution: a number for each outcome

# For each site that a run can meet, the probability that one does before anything has rejected it.
Faults = dict[Hashable, Any]

UNBOUNDED = 10**9  # stands for the degree of a recursion without a limit
GOOD_DIGITS = 14  # of an answer
WORD = 19  # a `Decimal` takes a machine word for so many digits
LONG = 500  # bits, beyond those that the digits need
FLOAT_DEGREE = 2000  # up to which a float has the good digits
SPREAD, DRIFT = 1e-120, 1e20  # of a factor in floats: least entry over greatest; greatest from 1
SLOW = 15  # a short fraction or a polynomial takes this many times as long as a float


class NumberSystem:
    """Fractions if they are `exact`, and otherwise `Decimal`s, which do not underflow.

    If they are `parametric`, polynomials mix with them. Those have derivatives, which are
    differences and lose digits, so the numbers get a word more.
    """

    def __init__(self, exact: bool, degree: int = 1, parametric: bool = False) -> None:
        self.exact, self.parametric = exact, parametric
        words = ceil((GOOD_DIGITS + log10(degree + 1)) / WORD) + parametric
        self.digits = 0 if exact else WORD * words
        self.floats_suffice = not (exact or parametric) and degree <= FLOAT_DEGREE
        self.one: Any = Fraction(1) if exact else Decimal(1)
        self.zero: Any = 0 * self.one

    @property
    def field(self) -> Field[Any]:
        """The same for counting a diagram."""
        return EXACT if self.exact else wide(self.digits)

    @contextmanager
    def rounding(self) -> Iterator[None]:
        """Inside this, `+` and `*` keep the digits, and never take a small weight for zero."""
        rules = wide_context(self.digits or WORD)
        rules.traps[decimal.Underflow] = True
        try:
            with decimal.localcontext(rules):
                yield
        except decimal.Underflow:
            raise LimitError("exponent", -decimal.MIN_EMIN) from None

    def weight(self, count: Any) -> Any:
        """From a diagram's count."""
        return Fraction(*count.as_integer_ratio()) if isinstance(count, Ratio) else count

    def shortened(self, whole: Any) -> Any:
        """A long integer by its leading bits, for making a `Decimal` of them all is quadratic."""
        surplus = whole.bit_length() - LONG - 4 * self.digits if type(whole) is int else 0
        if self.exact or surplus <= 0:
            return whole
        return (whole >> surplus) * Decimal(2) ** surplus

    def effort(self, *weights: Iterable[Any]) -> float:
        """How many times as long as floats these weights take, going by a few of them."""
        if not self.exact:
            return SLOW if self.parametric else 1 if type(self.one) is float else 2
        some = [w for own in weights for w in islice(own, 8) if type(w) is Fraction]
        words = max([weight.denominator.bit_length() for weight in some], default=0) // 64
        return SLOW * (1 + words + words**2 / 100)

    # The way into a product of factors, and out of it

    def load(self, weights: Iterable[Any]) -> Iterable[Any]:
        return weights

    def rescale(self, factor: dict[int, Any]) -> tuple[dict[int, Any], int]:
        """The factor divided by a power of two that keeps it in range; and that power."""
        return factor, 0

    def unload(self, factor: dict[int, Any]) -> dict[int, Any]:
        return factor


class Floats(NumberSystem):
    """Twice as fast as `Decimal`s, and a quarter of the size, but they can underflow."""

    def __init__(self) -> None:
        super().__init__(exact=False)
        self.zero, self.one = 0.0, 1.0

    def load(self, weights: Iterable[Any]) -> Iterable[Any]:
        return map(float, weights)

    def rescale(self, factor: dict[int, Any]) -> tuple[dict[int, Any], int]:
        """Raises FloatingPointError if the entries are too far apart to be multiplied safely."""
        least, greatest = min(factor.values(), default=1), max(factor.values(), default=1)
        if least < 1e-300 or least < greatest * SPREAD:
            raise FloatingPointError
        if 1 / DRIFT < greatest < DRIFT:
            return factor, 0
        exponent = frexp(greatest)[1]
        scale = 2.0**-exponent
        return {key: weight * scale for key, weight in factor.items()}, exponent

    def unload(self, factor: dict[int, Any]) -> dict[int, Any]:
        return {key: +Decimal(weight) for key, weight in factor.items()}  # `+` rounds
