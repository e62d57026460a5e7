"""Ranges of values, and arithmetic on them. A Boolean is a number from 0 to 1."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from lang.syntax import tree as s
from lang.syntax.types import IntType, Type, components


class Range(NamedTuple):
    low: int
    high: int
    draws: int = 0  # those that it depends on, as a bit set
    known: bool = True  # or else the range is only that of its type, as for an item of a list
    modular: bool = False  # it fills a width that its author chose
    chosen: bool = False  # a constant that was written with its width
    counted: bool = False  # it has grown by addition, so fills its width only by chance
    wrapped: s.Binary | None = None  # where it left its width; the range is as if it had not
    below: tuple[s.Binary, int] | None = None  # where constants went below zero, and how far
    unwritten: bool = False  # made of bare integers, `discrete` and `length`: nobody chose a width
    quotient: s.Binary | None = None  # where it may have been rounded down

    def declared(self, width: int) -> Range:
        """The same, where the source says that it is an `int(width)`."""
        fills = (self.low, self.high + 1) == (0, 1 << width)
        return self._replace(
            modular=fills and not self.counted and not self.wrapped, unwritten=False
        )

    def made_from(self, *parts: Range) -> Range:
        """The same, with where the width and the rounding of these parts come from."""
        quotient = next((part.quotient for part in parts if part.quotient), None)
        return self._replace(unwritten=all([part.unwritten for part in parts]), quotient=quotient)


Ranges = tuple[Range, ...]  # one for each component of a tuple

BIT = Range(0, 1, known=False)


def widths(t: Type) -> list[int]:
    return [part.width if isinstance(part, IntType) else 1 for part in components(t)]


def unknown(t: Type, draws: int) -> Ranges:
    return tuple([Range(0, (1 << width) - 1, draws, known=False) for width in widths(t)])


def sources(values: Iterable[Ranges]) -> int:
    draws = 0
    for ranges in values:
        for part in ranges:
            draws |= part.draws
    return draws


def either(a: Ranges, b: Ranges, guard: int) -> Ranges:
    """The value of an `if` whose guard depends on these draws."""
    return tuple(
        [
            Range(
                min(x.low, y.low),
                max(x.high, y.high),
                x.draws | y.draws | guard,
                known=x.known and y.known,
                modular=x.modular or y.modular,
                counted=x.counted or y.counted,
                wrapped=x.wrapped or y.wrapped,
                below=x.below or y.below,
            ).made_from(x, y)
            for x, y in zip(a, b, strict=True)
        ]
    )


def arithmetic(operator: str, a: Range, b: Range, top: int) -> tuple[int, int]:
    """The least and greatest result, if nothing wrapped. `top` is the greatest of its type."""
    match operator:
        case "+":
            return a.low + b.low, a.high + b.high
        case "-":
            return a.low - b.high, a.high - b.low
        case "*":
            return a.low * b.low, a.high * b.high
        case "/":
            return a.low // max(b.high, 1), a.high // max(b.low, 1)
        case "%" if a.low == a.high and b.low == b.high > 0:
            return a.low % b.low, a.low % b.low
        case "%":
            return 0, min(a.high, max(b.high - 1, 0))
        case ">>":
            return a.low >> b.low, a.high >> b.low
        case "<<" if b.low < top.bit_length():
            return a.low << b.low, a.high << b.low
        case "&&":
            return a.low & b.low, a.high & b.high
        case "||":
            return a.low | b.low, a.high | b.high
        case "<":
            return a.high < b.low, a.low < b.high
        case "<=":
            return a.high <= b.low, a.low <= b.high
        case ">" | ">=":
            return arithmetic(operator.replace(">", "<"), b, a, top)
        case "==" | "<=>":
            return a.low == a.high == b.low == b.high, a.low <= b.high and b.low <= a.high
        case "!=" | "^":
            always, sometimes = arithmetic("==", a, b, top)
            return 1 - sometimes, 1 - always
    return 0, top


def refined(condition: s.Expr, names: Mapping[s.Binding, Ranges]) -> dict[s.Binding, Ranges]:
    """What an observation such as `x < 3 && y == 1` leaves of its names' ranges."""
    match condition:
        case s.Binary(operator="&&"):
            return refined(condition.left, names) | refined(condition.right, names)
        case s.Binary(left=s.Name(binding=name), right=s.Integer(value=n)):
            old = names[name][0]
            most = {"<": n - 1, "<=": n, "==": n}.get(condition.operator, old.high)
            least = {">": n + 1, ">=": n, "==": n}.get(condition.operator, old.low)
            low, high = max(old.low, least), min(old.high, most)
            if low <= high and not old.wrapped:
                return {name: (old._replace(low=low, high=high),)}
    return {}
