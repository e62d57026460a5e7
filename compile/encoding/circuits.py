"""Boolean and integer operators as circuits of if-then-else gates.

A circuit works on whatever `ite` does: diagrams when compiling, literals when writing a CNF. All
it knows is that 0 is false and 1 is true. Integers have their most significant bit first.
"""

from __future__ import annotations

from collections.abc import Callable

from bdd.core.diagram import FALSE, TRUE
from compile.core.tree import Bits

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


CIRCUITS: dict[str, Callable[..., Bits]] = {
    "!": negate,
    "&&": both,
    "||": either,
    "^": differ,
    "==": equal,
    "<": less,
    ">": greater,
    "+": add,
    "-": subtract,
    "*": multiply,
    "divide": divide,
    "first_true": first_true,
    "one_hot": one_hot,
}
