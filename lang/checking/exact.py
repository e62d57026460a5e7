"""Arithmetic on `num`s. The checker applies it to constants, and lowering to its tables' rows."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from lang.support import limits
from lang.support.errors import DiceError
from lang.syntax import tree as s
from lang.syntax.numbers import Num, bits, literal
from lang.syntax.types import NUM

MAX_NAMES = 50  # that a constant may be computed from

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": Fraction,
    "//": operator.floordiv,  # which is written floor(a / b)
    "%": operator.mod,
    "**": lambda base, exponent: Fraction(base) ** exponent,
    "negate": operator.neg,
    "min": min,
    "max": max,
    "abs": abs,
    "floor": math.floor,
    "num": operator.pos,
}
DIVISIONS = {"/": "/", "//": "/", "%": "%"}  # each with its cause of a cut-off
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def compute(e: s.Expr, name: str, operands: Sequence[Num]) -> Num | None:
    """The value of an operator; None where it has none, as for a division by zero."""
    if name in DIVISIONS and not operands[1]:
        return None
    if name == "**":
        base, exponent = operands
        if exponent.denominator != 1 or (base == 0 and exponent < 0):
            return None
        # The power is refused before it is computed, if even a low estimate is too long.
        if (bits(base) - 1) * abs(exponent.numerator) > limits.MAX_NUM_BITS:
            raise limits.too_long(s.place(e))
    value: Num = (ARITHMETIC.get(name) or ORDERINGS[name])(*operands)
    if bits(value) > limits.MAX_NUM_BITS:
        raise limits.too_long(s.place(e))
    return value.numerator if value.denominator == 1 else value


def fits(value: Num, width: int) -> bool:
    return isinstance(value, int) and not value >> width


def constant(e: s.Expr, names: dict[s.Binding, Num | None] | None = None) -> Num | None:
    """The value of arithmetic on literals. Given `names` to fill, it also follows `let`s."""
    match e:
        case s.Integer():
            return e.value
        case s.Decimal():
            return literal(e.text)
        case s.Convert() if e.type is NUM:
            return constant(e.operand, names)
        case s.Name(binding=s.Binding(value=s.Expr() as value)) if names is not None:
            if e.binding not in names:
                names[e.binding] = None  # counted now, so that no chain of names gets too deep
                names[e.binding] = constant(value, names) if len(names) < MAX_NAMES else None
            return names[e.binding]
    if e.type is not NUM or s.operator(e) not in ARITHMETIC:
        return None
    operands = [x for part in s.children(e) if (x := constant(part, names)) is not None]
    return compute(e, s.operator(e), operands) if len(operands) == len(s.children(e)) else None


def constant_count(e: s.Expr) -> int:
    """How often `iterate` applies its function."""
    count = constant(e, {})
    if not isinstance(count, int) or count < 0:
        message = "iterate needs a count that is a constant whole number, and not negative"
        hint = "for a count that is passed or random, let a function call itself"
        raise DiceError(message, None, e.start, hint if count is None else "")
    return count


def check_constant_fit(e: s.Expr, width: int) -> None:
    if (value := constant(e)) is not None and not fits(value, width):
        hint = "num holds any exact number, also a negative one or a fraction"
        raise DiceError(f"this number does not fit in int({width})", None, e.start, hint)
