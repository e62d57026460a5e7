"""How a value of each type is laid out in bits.

A pair is its two parts in a row. An integer is binary, or one-hot with a bit for each value. A list
is a fixed number of slots, each a flag and an item, filled from the front; an empty slot is all
false, so that equal lists have equal bits. A `num` is its code in the program's `Numbering`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bdd.core.semiring import T
from bdd.support.numerals import from_digits
from lang.answers.values import Key
from lang.support import limits
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type, components

if TYPE_CHECKING:
    from lang.lowering.numbering import Numbering


class Layout:
    numbering: Numbering  # only a program with nums has one

    def __init__(self, one_hot: bool, slots: int) -> None:
        self.one_hot, self.slots = one_hot, slots
        self.widths: dict[Type, int] = {BOOL: 1}

    def width(self, t: Type) -> int:
        """Raises a LimitError, without a place, for a type that is too wide."""
        if t not in self.widths:
            if isinstance(t, PairType):
                width = self.width(t.first) + self.width(t.second)
            elif isinstance(t, ListType):
                width = self.slots * (1 + self.width(t.item))
            elif t is NUM:
                width = self.numbering.width
            else:
                assert isinstance(t, IntType)
                if self.one_hot and t.width > limits.MAX_ONE_HOT_WIDTH:
                    raise limits.too_wide_for_one_hot(t.width)
                width = 1 << t.width if self.one_hot else t.width
            if width > limits.MAX_VALUE_WIDTH:
                raise limits.too_wide(None)
            self.widths[t] = width
        return self.widths[t]

    def leaves(self, t: Type) -> list[Type]:
        """The Booleans and numbers in a value's bits, the flags of lists included."""
        leaves: list[Type] = []
        for part in components(t):
            if isinstance(part, ListType):
                leaves += [BOOL, *self.leaves(part.item)] * self.slots
            else:
                leaves.append(part)
        return leaves

    def key(self, types: Sequence[Type], bits: Sequence[int]) -> Key:
        """The values that `bits` hold, one of each type in turn."""
        key, at = [], 0
        todo: list[Type | int] = [*reversed(types)]  # a number is so many bits to skip
        while todo:
            t = todo.pop()
            if isinstance(t, int):
                at += t
            elif isinstance(t, PairType):
                todo += (t.second, t.first)
            elif isinstance(t, ListType):
                slot = 1 + self.width(t.item)
                length = sum(bits[at : at + self.slots * slot : slot])
                key.append(length)
                todo += ((self.slots - length) * slot, *(t.item, 1) * length)
            else:
                own = bits[at : at + self.width(t)]
                at += len(own)
                if t is BOOL:
                    key.append(1 - own[0])  # true is listed first
                elif t is NUM:
                    key.append(self.numbering.value(from_digits(own)))
                else:
                    key.append(own.index(1) if self.one_hot else from_digits(own))
        return tuple(key)

    def keyed(self, types: Sequence[Type], table: dict[tuple[int, ...], T]) -> dict[Key, T]:
        return {self.key(types, bits): entry for bits, entry in table.items()}

    def bits(self, t: Type, key: Key) -> tuple[int, ...]:
        """The other way round, for one value."""
        bits: list[int] = []
        numbers = iter(key)
        todo: list[Type | tuple[int, ...]] = [t]  # a tuple is bits to write
        while todo:
            part = todo.pop()
            if isinstance(part, tuple):
                bits += part
            elif isinstance(part, PairType):
                todo += (part.second, part.first)
            elif isinstance(part, ListType):
                length = next(numbers)
                empty = (0,) * (self.slots - length) * (1 + self.width(part.item))
                todo += (empty, *(part.item, (1,)) * length)
            elif part is BOOL:
                bits.append(1 - next(numbers))
            else:
                n, width = next(numbers), self.width(part)
                if part is NUM:
                    n = self.numbering.code(n)
                elif self.one_hot:
                    n = 1 << width - 1 - n
                bits += map(int, f"{n:0{width}b}")
        return tuple(bits)
