"""What solving a recursion needs beyond sums and products, on numbers and on polynomials alike."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal, getcontext
from typing import Any

from bdd.support.limits import LimitError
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


def remainder(total: Any) -> Any:
    """What is missing from one, unless that is within what Newton's method leaves."""
    if type(total) is Polynomial:
        return Polynomial(lambda value, _: remainder(value), total, 0)
    noise = 100_000 * half_the_digits() if isinstance(total, Decimal) else 0
    return 1 - total if 1 - total > noise else 0 * total


def half_the_digits() -> Decimal:
    """The relative error of a double root, in the digits that are in force."""
    return Decimal(10) ** (2 - getcontext().prec // 2)


def computed(
    function: Callable[[list[Any]], list[Any]], weights: list[Any], count: int
) -> list[Any]:
    """The `count` results of any function of some weights. They have values but no derivatives,
    and no fractions."""

    def gate(chain: Any, _: Any) -> list[Any]:
        values = []
        while type(chain) is tuple:
            value, chain = chain
            values.append(value)
        if not isinstance(chain, Decimal):
            raise LimitError("irrational", 0)
        return function(values)

    chain: Any = 0
    for weight in reversed(weights):
        chain = Polynomial(lambda value, rest: (value, rest), weight, chain)
    results = Polynomial(gate, chain, 0)
    return [Polynomial(lambda found, i: found[int(i)], results, i, UNBOUNDED) for i in range(count)]
