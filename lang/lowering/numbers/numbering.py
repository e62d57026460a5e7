"""How a `num` is written in bits: one numbering of all the values in a program.

The whole numbers from `low` to `high` stand for themselves, in two's complement, so the circuits of
`int(w)` work on them. The codes after `high` go to the other values, one each.
"""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from typing import Any

from lang.analysis.domains import LARGEST, Domain
from lang.answers.values import short

OPEN_WIDTH, OPEN_WHOLE = 32, 2**29


class Numbering:
    """Of the values in some `domains`. Without them it is *open*: it grows as values occur."""

    def __init__(self, domains: Collection[Domain] | None) -> None:
        self.is_open = domains is None
        self.low, self.high, self.width = -OPEN_WHOLE, OPEN_WHOLE, OPEN_WIDTH
        self.others: list[Any] = []
        if domains is not None:
            loose = {x for domain in domains if not domain.whole for x in domain.values}
            ends = [x for d in domains if d.whole and d.size for x in (d.low, d.high)]
            ends += [x for x in loose if type(x) is int and abs(x) <= LARGEST]
            self.low, self.high = min([0, *ends]), max([0, *ends])
            self.others = sorted([x for x in loose if not self.is_plain(x)], key=_order)
            # One code is spare, for a value that cannot occur.
            self.width = (self.high - self.low + 1 + len(self.others)).bit_length()
        self.positions = {value: i for i, value in enumerate(self.others)}

    def is_plain(self, value: Any) -> bool:
        return type(value) is int and self.low <= value <= self.high

    def code(self, value: Any) -> int:
        if self.is_plain(value):
            return int(value % (1 << self.width))
        position = self.positions.get(value, len(self.others))
        if position == len(self.others) and self.is_open:
            self.positions[value] = position
            self.others.append(value)
        return self.high + 1 + position

    def value(self, code: int) -> Any:
        """Zero for a code that stands for nothing. Only a rejected run can have one."""
        if code <= self.high:
            return code
        if code - self.high <= len(self.others):
            return self.others[code - self.high - 1]
        return negative if (negative := code - (1 << self.width)) >= self.low else 0

    def legend(self) -> list[str]:
        lines = [f"A num from {self.low} to {self.high} is itself, modulo 2^{self.width}."]
        return lines + [f"0b{self.code(x):0{self.width}b} is {short(x)}" for x in self.others]


def _order(value: Any) -> tuple[Any, ...]:
    """Parameters come last. The order must not change from run to run."""
    return (0, value) if isinstance(value, int | Fraction) else (1, *value)
