"""A set of values that a number or a Boolean can take, and arithmetic on its bounds."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from lang.checking.exact import ARITHMETIC, ORDERINGS
from lang.syntax import tree as s

LARGEST = 2**62  # in size, of the nums that go through circuits


class History(NamedTuple):
    """Where an `int(w)` comes from. The rules in `wraps.py` go by this."""

    bare: bool = False  # It is made of bare integers, `discrete` and `length`: no width is written.
    key: bool = False  # It fills a width that its author chose, as the key of a cipher does.
    computed: bool = False  # It comes from arithmetic, so it fills its width only by chance.
    suspect: s.Binary | None = None  # Here it may have wrapped around by mistake.
    excused: s.Binary | None = None  # Here it may have wrapped around on purpose.
    quotient: s.Binary | None = None  # Here it may have been rounded down.

    def joined(self, other: History) -> History:
        if self == other:
            return self
        return History(
            self.bare and other.bare,
            self.key or other.key,
            self.computed or other.computed,
            self.suspect or other.suspect,
            self.excused or other.excused,
            self.quotient or other.quotient,
        )


class Domain(NamedTuple):
    """The `listed` values, or else every whole number from `low` to `high`. A Boolean is 0 or 1.

    It is `whole` if circuits can compute on it. A num that is not whole is listed, or else it is
    not `known`, and can be anything.
    """

    low: Any
    high: Any
    listed: frozenset[Any] | None = None
    whole: bool = True
    has_parameter: bool = False
    history: History = History()

    @property
    def known(self) -> bool:
        return self.whole or self.listed is not None

    @property
    def size(self) -> Any:
        return self.high - self.low + 1 if self.listed is None else len(self.listed)

    @property
    def values(self) -> Collection[Any]:
        return range(self.low, self.high + 1) if self.listed is None else self.listed

    def holds(self, value: Any) -> bool:
        if self.listed is not None:
            return value in self.listed
        return not self.whole or (type(value) is int and self.low <= value <= self.high)

    def traced(self, history: History) -> Domain:
        return Domain(self.low, self.high, self.listed, self.whole, self.has_parameter, history)


EMPTY, BIT, ANY = Domain(1, 0), Domain(0, 1), Domain(-math.inf, math.inf, whole=False)


def span(low: int, high: int) -> Domain:
    return Domain(low, high) if low <= high else EMPTY


def full(width: int) -> Domain:
    return Domain(0, 2**width - 1)


def listing(values: Iterable[Any], whole: bool) -> Domain:
    """With `whole`, the caller knows that all the values are. What is no number is a parameter."""
    listed = frozenset(values)
    numbers = [value for value in listed if isinstance(value, int | Fraction)]
    if len(numbers) < len(listed):
        return Domain(min([0, *numbers]), max([1, *numbers]), listed, False, True)
    if not numbers:
        return EMPTY
    low, high = min(numbers), max(numbers)
    if whole and high - low + 1 == len(listed):
        return Domain(low, high)
    return Domain(low, high, listed, whole)


def is_small_integer(value: Any) -> bool:
    return type(value) is int and abs(value) <= LARGEST


def narrowed(a: Domain, test: str, b: Domain) -> Domain:
    """At least the values of `a` that pass the test against some value of `b`."""
    low = max(a.low, b.low) if test in ("==", ">", ">=") else a.low
    high = min(a.high, b.high) if test in ("==", "<", "<=") else a.high
    barred = {"<": b.high, ">": b.low, "!=": b.low if b.size == 1 else None}.get(test)
    if a.listed is not None:
        return listing([x for x in a.listed if low <= x <= high and x != barred], a.whole)
    low, high = math.ceil(low), math.floor(high)
    return span(low + 1 if low == barred else low, high - 1 if high == barred else high)


def compared(test: str, a: Domain, b: Domain) -> Domain:
    if test in ORDERINGS:
        ends = [int(ORDERINGS[test](a.low, b.high)), int(ORDERINGS[test](a.high, b.low))]
        return span(min(ends), max(ends))
    if a.high < b.low or b.high < a.low:
        return span(0, 0) if test == "==" else span(1, 1)
    if a.size == b.size == 1:
        return span(1, 1) if test == "==" else span(0, 0)
    return BIT


def has_circuit(name: str, operands: Sequence[Domain]) -> bool:
    if not all([domain.whole for domain in operands]):
        return False
    if name in ("//", "%"):
        return all([domain.low >= 0 for domain in operands])
    return name in ORDERINGS or name in ("+", "-", "*", "negate", "min", "max", "abs", "floor")


def bounds(name: str, operands: Sequence[Domain]) -> Domain:
    """The range of an operator that has a circuit. Most have their extremes at the corners."""
    a, b = operands[0], operands[-1]
    if name == "+":  # by far the commonest
        return span(a.low + b.low, a.high + b.high)
    if name == "%" and a.size == b.size == 1 and b.low:
        return span(a.low % b.low, a.low % b.low)
    if name == "%":
        return span(0, min(a.high, b.high - 1))
    if name == "//":
        return span(a.low // max(b.high, 1), a.high // max(b.low, 1))
    corners = [ARITHMETIC[name](*row) for row in product(*[(x.low, x.high) for x in operands])]
    if name == "abs" and a.low < 0 < a.high:
        corners.append(0)
    return span(min(corners), max(corners))
