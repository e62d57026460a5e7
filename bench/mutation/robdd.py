"""The smallest diagrams that will do for `compiler`. This file is not mutated."""

from __future__ import annotations

from fractions import Fraction
from functools import cache

BOTTOM = 10**9  # the level of the terminals


class Diagram:
    """Variable 0 is at the top. A terminal is its own two children."""

    def __init__(self, level: int, low: Diagram | None = None, high: Diagram | None = None) -> None:
        self.level, self.low, self.high = level, low or self, high or self

    def __invert__(self) -> Diagram:
        return ite(self, FALSE, TRUE)

    def __and__(self, other: Diagram) -> Diagram:
        return ite(self, other, FALSE)

    def __or__(self, other: Diagram) -> Diagram:
        return ite(self, TRUE, other)

    def __xor__(self, other: Diagram) -> Diagram:
        return ite(self, ~other, other)


TRUE, FALSE = Diagram(BOTTOM), Diagram(BOTTOM)
unique = cache(Diagram)


def variable(level: int) -> Diagram:
    return unique(level, FALSE, TRUE)


@cache
def ite(f: Diagram, g: Diagram, h: Diagram) -> Diagram:
    if f is TRUE or g is h:
        return g
    if f is FALSE:
        return h
    if g is TRUE and h is FALSE:
        return f
    level = min(f.level, g.level, h.level)
    f0, f1 = (f.low, f.high) if f.level == level else (f, f)
    g0, g1 = (g.low, g.high) if g.level == level else (g, g)
    h0, h1 = (h.low, h.high) if h.level == level else (h, h)
    low, high = ite(f0, g0, h0), ite(f1, g1, h1)
    return low if low is high else unique(level, low, high)


def probability(f: Diagram, chances: list[Fraction], known: dict[Diagram, Fraction]) -> Fraction:
    """`chances` has the probability that each variable is true."""
    if f.level == BOTTOM:
        return Fraction(1) if f is TRUE else Fraction(0)
    if f not in known:
        low, high = probability(f.low, chances, known), probability(f.high, chances, known)
        known[f] = low + chances[f.level] * (high - low)
    return known[f]


def forget() -> None:
    """Free the tables, between two programs."""
    unique.cache_clear()
    ite.cache_clear()
