"""The kinds of draw: how each is written, which operands it can take, and what can come out.

The lexer, the parser, the type checker and the analysis of values read these facts from `KINDS`.
"Adding to pydice" in docs/architecture.md lists the other places that a new kind needs.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from bdd.core.semiring import wide
from lang.syntax.numbers import Num, is_near_one, scaled
from lang.syntax.types import BOOL, NUM, Type, int_type

Operands = Sequence[Num]


class Unsound(NamedTuple):
    """Why nothing can be drawn."""

    message: str
    hint: str = ""


class Kind(ABC):
    usage: str  # the hint for a draw with the wrong number of operands
    arity: int | None = 2  # None for any number of operands but zero
    takes_width = True  # whether the width of the result may be written before the operands

    def result(self, width: int | None, count: int) -> Type:
        """The type of a draw that has `count` operands."""
        return int_type(width) if width else NUM

    def is_probability(self, position: int) -> bool:
        """Whether that operand is one. In a probability, no arithmetic wraps or rounds."""
        return True

    @abstractmethod
    def flaw(self, operands: Operands, width: int | None) -> Unsound | None:
        """None if there is something to draw with these operands."""

    @abstractmethod
    def extremes(self, least: Operands, greatest: Operands) -> tuple[int, int]:
        """The least and the greatest outcome, given those of each operand."""


class FlipKind(Kind):
    usage = "it takes one probability; for more outcomes, use discrete(p0, p1, ...)"
    arity, takes_width = 1, False

    def result(self, width: int | None, count: int) -> Type:
        return BOOL

    def flaw(self, operands: Operands, width: int | None) -> Unsound | None:
        return _not_a_probability(operands[0])

    def extremes(self, least: Operands, greatest: Operands) -> tuple[int, int]:
        return 0, 1


class DiscreteKind(Kind):
    usage = "it takes a probability for each outcome, as in discrete(0.2, 0.3, 0.5)"
    arity, takes_width = None, False

    def result(self, width: int | None, count: int) -> Type:
        return int_type((count - 1).bit_length() or 1)

    def flaw(self, operands: Operands, width: int | None) -> Unsound | None:
        weights, scale = scaled([p.as_integer_ratio() for p in operands])
        if min(weights) < 0:
            return Unsound("a probability cannot be negative")
        if not is_near_one(sum(weights), scale):
            total = wide(10).ratio(sum(weights), scale)
            return Unsound(f"these probabilities sum to {total:g}, not to 1")
        return None

    def extremes(self, least: Operands, greatest: Operands) -> tuple[int, int]:
        possible = [i for i, weight in enumerate(greatest) if weight > 0] or [0]
        return possible[0], possible[-1]


class UniformKind(Kind):
    usage = "uniform(1, 7) is a die: from the first number up to but not including the second"

    def is_probability(self, position: int) -> bool:
        return False

    def flaw(self, operands: Operands, width: int | None) -> Unsound | None:
        low, high = operands
        if not isinstance(low, int) or not isinstance(high, int):
            return Unsound("the bounds of a range must be whole numbers")
        if low >= high:
            form = "uniform(w, a, b)" if width else "uniform(a, b)"
            return Unsound("this range is empty", f"{form} draws from a <= i < b")
        if width and (low < 0 or high > 2**width):
            hint = "" if low < 0 else f"it needs {(high - 1).bit_length()} bits"
            return Unsound(f"this range does not fit in int({width})", hint)
        return None

    def extremes(self, least: Operands, greatest: Operands) -> tuple[int, int]:
        return math.ceil(least[0]), math.floor(greatest[1]) - 1


class BinomialKind(Kind):
    usage = "binomial(10, 0.5) counts the heads in ten tosses"

    def is_probability(self, position: int) -> bool:
        return position == 1

    def flaw(self, operands: Operands, width: int | None) -> Unsound | None:
        trials, p = operands
        if not isinstance(trials, int) or trials < 0:
            return Unsound("the number of trials must be whole, and not negative")
        if width and trials >= 2**width:
            hint = f"it needs {trials.bit_length()} bits"
            return Unsound(f"the number of trials does not fit in int({width})", hint)
        return _not_a_probability(p)

    def extremes(self, least: Operands, greatest: Operands) -> tuple[int, int]:
        return 0, math.floor(greatest[0])


KINDS = {
    "flip": FlipKind(),
    "discrete": DiscreteKind(),
    "uniform": UniformKind(),
    "binomial": BinomialKind(),
}


def _not_a_probability(p: Num) -> Unsound | None:
    if 0 <= p.numerator <= p.denominator:
        return None
    return Unsound("this probability is not between 0 and 1")
