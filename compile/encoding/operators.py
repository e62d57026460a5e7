"""What each operator means: as a circuit of if-then-else gates, and for tables as a function.

A circuit works on whatever `ite` does: diagrams when compiling, literals when writing a CNF. All
it knows is that 0 is false and 1 is true. Integers have their most significant bit first.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import NamedTuple

from bdd.core.engine import FALSE, TRUE
from compile.core.tree import Bits, Lookup, Op

Ite = Callable[[int, int, int], int]


def negate(ite: Ite, a: Bits) -> Bits:
    return (ite(a[0], FALSE, TRUE),)


def both(ite: Ite, a: Bits, b: Bits) -> Bits:
    return (ite(a[0], b[0], FALSE),)


def either(ite: Ite, a: Bits, b: Bits) -> Bits:
    return (ite(a[0], TRUE, b[0]),)


def differ(ite: Ite, a: Bits, b: Bits) -> Bits:
    return (_xor(ite, a[0], b[0]),)


def _xor(ite: Ite, x: int, y: int) -> int:
    return ite(x, ite(y, FALSE, TRUE), y)


def equal(ite: Ite, a: Bits, b: Bits) -> Bits:
    same = TRUE
    for x, y in zip(a[::-1], b[::-1], strict=True):
        same = ite(x, ite(y, same, FALSE), ite(y, FALSE, same))
    return (same,)


def less(ite: Ite, a: Bits, b: Bits) -> Bits:
    smaller = FALSE  # the verdict of the less significant bits
    for x, y in zip(a[::-1], b[::-1], strict=True):
        smaller = ite(x, ite(y, smaller, FALSE), ite(y, TRUE, smaller))
    return (smaller,)


def greater(ite: Ite, a: Bits, b: Bits) -> Bits:
    return less(ite, b, a)


def add(ite: Ite, a: Bits, b: Bits, carry: int = FALSE) -> Bits:
    """A ripple-carry adder that drops the last carry."""
    total = []
    for i in reversed(range(len(a))):
        one_of_them = _xor(ite, a[i], b[i])
        total.append(_xor(ite, one_of_them, carry))
        if i:
            carry = ite(one_of_them, carry, a[i])
    return tuple(total[::-1])


def subtract(ite: Ite, a: Bits, b: Bits) -> Bits:
    return add(ite, a, tuple([ite(y, FALSE, TRUE) for y in b]), carry=TRUE)


def multiply(ite: Ite, a: Bits, b: Bits) -> Bits:
    product = (FALSE,) * len(a)
    for shift, y in enumerate(b[::-1]):
        if y != FALSE:
            shifted = tuple([ite(y, x, FALSE) for x in a[shift:]])
            product = add(ite, product[: len(shifted)], shifted) + product[len(shifted) :]
    return product


def divide(ite: Ite, a: Bits, b: Bits) -> Bits:
    """Long division: the quotient's bits, then the remainder's. Nonsense where `b` is zero."""
    quotient, rest = [], (FALSE,) * len(a)
    for x in a:
        rest = (*rest[1:], x)  # no bit is lost: the rest never exceeds the part of `a` read so far
        too_small = less(ite, rest, b)[0]
        quotient.append(ite(too_small, FALSE, TRUE))
        if too_small != TRUE:
            reduced = subtract(ite, rest, b)
            rest = tuple([ite(too_small, r, d) for r, d in zip(rest, reduced, strict=True)])
    return (*quotient, *rest)


def first_true(ite: Ite, flags: Bits) -> Bits:
    """The position of the first true flag, or of the last flag: from one-hot to binary."""
    last = len(flags) - 1
    bits = []
    for place in reversed(range(last.bit_length())):
        bit = last >> place & 1
        for i in reversed(range(last)):
            bit = ite(flags[i], i >> place & 1, bit)
        bits.append(bit)
    return tuple(bits)


def one_hot(ite: Ite, a: Bits) -> Bits:
    flags = [TRUE]
    for x in a[::-1]:
        flags = [ite(x, FALSE, f) for f in flags] + [ite(x, f, FALSE) for f in flags]
    return tuple(flags)


class Operator(NamedTuple):
    """`function(w)` is what the `circuit` computes, where its first operand has `w` bits."""

    circuit: Callable[..., Bits]
    function: Callable[[int], Callable[..., int]]


def _wrapping(exact: Callable[[int, int], int]) -> Callable[[int], Callable[..., int]]:
    return lambda w: lambda a, b: exact(a, b) % (1 << w)


def _dividing(w: int) -> Callable[..., int]:
    return lambda a, b: (a // b << w | a % b) if b else ((1 << w) - 1 << w | a)


OPERATORS = {
    "!": Operator(negate, lambda w: lambda a: 1 - a),
    "&&": Operator(both, lambda w: operator.and_),
    "||": Operator(either, lambda w: operator.or_),
    "^": Operator(differ, lambda w: operator.xor),
    "==": Operator(equal, lambda w: operator.eq),
    "<": Operator(less, lambda w: operator.lt),
    ">": Operator(greater, lambda w: operator.gt),
    "+": Operator(add, _wrapping(operator.add)),
    "-": Operator(subtract, _wrapping(operator.sub)),
    "*": Operator(multiply, _wrapping(operator.mul)),
    "divide": Operator(divide, _dividing),
    "first_true": Operator(first_true, lambda w: lambda flags: w - (flags | 1).bit_length()),
    "one_hot": Operator(one_hot, lambda w: lambda a: 1 << (1 << w) - 1 - a),
}


def function_of(e: Op | Lookup) -> Callable[..., int]:
    """On the values of its operands."""
    if isinstance(e, Lookup):
        return e.label.row
    return OPERATORS[e.label].function(e.operands[0].width)
