"""How a `num` is written in bits: one numbering of all the values in a program.

The whole numbers from `low` to `high` stand for themselves, in two's complement, so the circuits of
`int(w)` work on them. The codes after `high` go to the other values, one each.
"""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from typing import Any

from lang.analysis.value_sets import Domain, is_small_integer
from lang.answers.values import short

ROOM = 2**29  # in an open numbering, for whole numbers of either sign and for other values


class Numbering:
    """Of the values in some `domains`. If it is *open*, those are not all, and it gives a code to
    each further value when it occurs."""

    def __init__(self, domains: Collection[Domain], is_open: bool) -> None:
        self.is_open = is_open
        room = ROOM if is_open else 0
        loose = {x for domain in domains if not domain.whole for x in domain.values}
        ends = [x for d in domains if d.whole and d.size for x in (d.low, d.high)]
        ends += filter(is_small_integer, loose)
        self.low, self.high = min([-room, *ends]), max([room, *ends])
        others = sorted([x for x in loose if not self.is_plain(x)], key=_order)
        self.others = dict(enumerate(others, start=self.high + 1))
        self.codes = {value: code for code, value in self.others.items()}
        self.spare = self.high + 1 + len(others)  # for a value that cannot occur, or is new
        self.width = (self.spare + room - self.low).bit_length()

    def is_plain(self, value: Any) -> bool:
        return type(value) is int and self.low <= value <= self.high

    def code(self, value: Any) -> int:
        if self.is_plain(value):
            return int(value % (1 << self.width))
        if self.is_open and value not in self.codes:
            while self.spare in self.others:
                self.spare += 1
            self.codes[value], self.others[self.spare] = self.spare, value
        return self.codes.get(value, self.spare)

    def value(self, code: int) -> Any:
        """A circuit in a branch that is not taken can give a code that stands for nothing. That
        is read as zero, and for good, since a solver may keep what it has computed from it."""
        if code <= self.high:
            return code
        if (negative := code - (1 << self.width)) >= self.low:
            return negative
        return self.others.setdefault(code, 0)

    def legend(self) -> list[str]:
        lines = [f"A num from {self.low} to {self.high} is itself, modulo 2^{self.width}."]
        return lines + [f"0b{code:0{self.width}b} is {short(x)}" for x, code in self.codes.items()]


def _order(value: Any) -> tuple[Any, ...]:
    """Parameters come last. The order must not change from run to run. Fractions are slow to
    compare, so their leading digits go first."""
    if isinstance(value, int | Fraction):
        return 0, (value.numerator << 64) // value.denominator, value
    return 1, *value
