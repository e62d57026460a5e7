"""Exact numbers to and from text, at any length.

`int` and `str` refuse more than a few thousand digits, since their method is quadratic. That
setting belongs to the whole process, so it stays as it is: long numbers are split in halves.
"""

from __future__ import annotations

import decimal
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from bdd.support.limits import LimitError

MAX_DIGITS = 100_000
MAX_EXPONENT = 10_000

_SHORT = 600  # digits; Python's limit cannot be set below 640
_RATIO = re.compile(r"([-+]?)([0-9]+)/([0-9]+)")
_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*+)\.?([0-9]*+)(?:[eE]([-+]?)([0-9]+))?")


def wide_context(digits: int) -> decimal.Context:
    """So many digits, and the widest exponent. It takes nothing from the caller's defaults."""
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
    exponents = decimal.MIN_EMIN, decimal.MAX_EMAX
    return decimal.Context(digits, decimal.ROUND_HALF_EVEN, *exponents, 1, 0, [], traps)


_EXACT = wide_context(decimal.MAX_PREC)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def format_exact(number: int | Fraction) -> str:
    """`22` or `173/500`."""
    numerator = str(_to_decimal(number.numerator))
    if number.denominator == 1:
        return numerator
    return f"{numerator}/{_to_decimal(number.denominator)}"


def format_number(number: Fraction) -> str:
    """`0.346`, which more programs read than `173/500`; a fraction only if no decimal is exact."""
    places = number.denominator.bit_length()
    scale, rest = divmod(10**places, number.denominator)
    if rest:
        return format_exact(number)
    return f"{_to_decimal(number.numerator * scale).scaleb(-places, _EXACT).normalize(_EXACT):f}"


def rounded(number: int | Fraction | Decimal, digits: int) -> Decimal:
    """The nearest number of so many significant digits, whatever its exponent."""
    context = wide_context(digits)
    if not isinstance(number, Decimal):
        number = context.divide(_to_decimal(number.numerator), _to_decimal(number.denominator))
    return context.normalize(number)


def _to_decimal(number: int) -> Decimal:
    half = number.bit_length() // 2
    if half < 4 * _SHORT:
        return Decimal(number)
    high, low = number >> half, number & ((1 << half) - 1)
    return _EXACT.fma(_to_decimal(high), _EXACT.power(2, half), _to_decimal(low))


def parse_exact(text: str) -> Fraction:
    """A number such as `0.3`, `3e-1` or `3/10`. Raises ValueError, or LimitError for a huge one."""
    if match := _RATIO.fullmatch(text):
        sign, above, below = match.groups()
        if not below.strip("0"):
            raise ValueError("the denominator is zero")
        number = Fraction(_to_integer(above), _to_integer(below))
    elif match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent_sign, exponent = match.groups("0")
        power = _to_integer(exponent)
        if power > MAX_EXPONENT:
            raise LimitError("a number's exponent", MAX_EXPONENT)
        power = (-power if exponent_sign == "-" else power) - len(decimals)
        number = _to_integer(whole + decimals) * Fraction(10) ** power
    else:
        raise ValueError("expected a number such as 0.3, 3e-1 or 3/10")
    return -number if sign == "-" else number


def _to_integer(digits: str) -> int:
    if len(digits) <= _SHORT:
        return int(digits)
    if len(digits) > MAX_DIGITS:
        raise LimitError("a number's digits", MAX_DIGITS)
    half = len(digits) // 2
    scale: int = 10**half
    return _to_integer(digits[:-half]) * scale + _to_integer(digits[-half:])


def digits(value: int, width: int) -> tuple[int, ...]:
    """A number's bits, the most significant first."""
    return tuple([value >> place & 1 for place in range(width - 1, -1, -1)])


def from_digits(bits: Sequence[int]) -> int:
    """The number with these bits, the most significant first."""
    return int("".join(map(str, bits)) or "0", 2)
