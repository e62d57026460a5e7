"""Exact samples: one walk down the accepting diagram for each, with nothing rejected.

At a node, a branch is taken in proportion to its weighted count. A flip that the walk skips does
not bear on the evidence, so it keeps its prior, and is drawn only if the value asks for it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bdd.core.engine import TRUE
from compile.core.tree import Bits
from compile.diagrams.queries.diagrams import Counts

if TYPE_CHECKING:
    from random import Random


def samples(counted: Counts, count: int, random: Random) -> list[Bits]:
    """`count` values of the program. The evidence must be possible."""
    diagrams, field = counted.diagrams, counted.field
    nodes, weights, counts = diagrams.nodes, counted.weights, counted.counts
    chances: dict[int, tuple[bool, int, int]] = {}

    def goes_high(u: int) -> bool:
        if u not in chances:
            level, low, high = nodes[u]
            shares = [
                field.multiply(weights[level][i], counts[v]) for i, v in enumerate((low, high))
            ]
            rare = shares[1] < shares[0]  # the smaller share is the one that rounding leaves intact
            chances[u] = rare, *field.divide(shares[rare], counts[u]).as_integer_ratio()
        rare, numerator, denominator = chances[u]
        return (random.randrange(denominator) < numerator) == rare

    def evaluate(u: int, flips: dict[int, bool]) -> int:
        while u > TRUE:
            level, low, high = nodes[u]
            if level not in flips:
                odds = diagrams.roles[level]
                assert isinstance(odds, tuple)
                flips[level] = random.randrange(sum(odds)) < odds[1]
            u = high if flips[level] else low
        return u

    drawn = []
    for _ in range(count):
        counted.settings.tick()
        flips, u = {}, diagrams.accept
        while u > TRUE:
            level, low, high = nodes[u]
            flips[level] = goes_high(u)
            u = high if flips[level] else low
        drawn.append(tuple([evaluate(bit, flips) for bit in diagrams.value]))
    return drawn
