"""From an engine's weights to the numbers that users get: fractions, or else floats."""

from __future__ import annotations

import math
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from bdd.core.semiring import WIDE
from bdd.support.numerals import wide_context
from compile.arithmetic.weights import GOOD_DIGITS

Number = float | Fraction | Decimal


def fraction(number: Any) -> Fraction:
    return number if isinstance(number, Fraction) else Fraction(*number.as_integer_ratio())


def rounded(number: Number) -> float | Decimal:
    """A float, or a Decimal where a float would underflow or overflow."""
    wide = WIDE.ratio(*number.as_integer_ratio()) if isinstance(number, Fraction) else number
    if not wide or sys.float_info.min <= abs(float(wide)) <= sys.float_info.max:
        return float(number) + 0.0  # never -0.0
    return wide


def logarithm(number: Number) -> float:
    near = rounded(number) if isinstance(number, Fraction) else number
    if not near:
        return -math.inf
    return math.log(near) if isinstance(near, float) else float(near.ln(wide_context(28)))


def without_noise(number: Any, size: Any) -> Any:
    """`number` is a sum of rounded terms of both signs, whose sizes add up to about `size`.

    Where the terms nearly cancel, only the digits that their rounding has left right are kept.
    """
    if abs(number) * 100 > size:
        return number
    places = GOOD_DIGITS - math.floor(logarithm(size) / math.log(10))
    return round(number, places)
