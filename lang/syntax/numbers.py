"""Number literals, read exactly: a probability never passes through a float."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm

from lang.support.errors import DiceError, LimitError, clip
from lang.support.limits import MAX_DIGITS, MAX_EXPONENT

Num = int | Fraction  # a whole number is always an `int`

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
TOLERANCE = 10_000  # probabilities sum to one if they do so to one part in this many


def integer(digits: str) -> int:
    """Like the functions below, this raises errors without a place: the caller knows it."""
    if len(digits) > MAX_DIGITS:
        raise LimitError(f"this number passes the limit of {MAX_DIGITS:,} digits")
    return int(digits)


@lru_cache(maxsize=2**16)
def ratio(text: str) -> tuple[int, int]:
    """Numerator and denominator, not reduced, of a DECIMAL or of two with a `/` between them."""
    if "/" in text:
        (a, b), (c, d) = map(ratio, text.split("/"))
        if c == 0:
            raise DiceError(f"the denominator of {clip(text)} is zero")
        return a * d, b * c
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    power = integer(exponent) if exponent else 0
    if abs(power) > MAX_EXPONENT:
        raise LimitError(f"this number passes the exponent limit of {MAX_EXPONENT:,}")
    power -= len(decimals)
    digits = integer(whole + decimals)
    return (digits, 10**-power) if power < 0 else (digits * 10**power, 1)


@lru_cache(maxsize=2**16)
def literal(text: str) -> Num:
    value = Fraction(*ratio(text))
    return value.numerator if value.denominator == 1 else value


def bits(value: Num) -> int:
    """The length of its numerator or its denominator, whichever is longer."""
    return (abs(value.numerator) | value.denominator).bit_length()


def scaled(ratios: list[tuple[int, int]]) -> tuple[list[int], int]:
    """The numerators of some fractions over a common denominator, and that denominator."""
    scale = lcm(*[below for _, below in ratios])
    return [above * (scale // below) for above, below in ratios], scale


def is_near_one(total: int, scale: int) -> bool:
    return abs(total - scale) * TOLERANCE <= scale


@lru_cache(maxsize=2**14)
def proportions(texts: tuple[str, ...]) -> tuple[tuple[int, ...], int, int]:
    """The smallest integers in the ratio of `texts`; then their sum, as a fraction's two parts.
    It makes no `Fraction`s, which would double the time that a large network takes to load."""
    weights, scale = scaled([*map(ratio, texts)])
    common = gcd(*weights) or 1
    return tuple([weight // common for weight in weights]), sum(weights), scale


def sums_to_one(texts: tuple[str, ...]) -> bool:
    return is_near_one(*proportions(texts)[1:])
