"""What solving a recursion needs beyond sums and products, on numbers and on polynomials alike."""

from __future__ import annotations

from typing import Any

from compile.arithmetic.numbers import GOOD_DIGITS
from compile.arithmetic.polynomial import Polynomial

UNBOUNDED = 10**9  # stands for the degree of a recursion without a limit


def star(exits: Any, loop: Any) -> Any:
    """1 + loop + loop² + ..., which is 1 / exits where the two add up to one. A loop with no exit
    gives zero, for nothing ever comes of it.

    Its value is taken from `exits`, which loses no digits. Its derivative is taken by `loop`, so
    that it still counts how often a parameter is drawn.
    """
    if Polynomial in (type(exits), type(loop)):
        return Polynomial(star, exits, loop, UNBOUNDED)
    return 1 / exits if exits > 0 else 0 * exits


def is_zero(weight: Any) -> Any:
    """One or zero."""
    if type(weight) is Polynomial:
        return Polynomial(lambda value, one: one * is_zero(value), weight, 1)
    return int(not weight)


def checked(value: Any, approximation: Any) -> Any:
    """A gate that has its own `value`, and the derivatives of a formula that should come to the
    same. The formula subtracts, and may have lost its digits."""
    return value


def no_formula(zero: Any, _: Any) -> Any:
    """A gate in the place of the solution of equations that are not linear."""
    return zero


def agree(a: Any, b: Any) -> bool:
    """In all the digits of an answer, and a few more."""
    return bool(abs(a - b) * 10 ** (GOOD_DIGITS + 3) <= b)
