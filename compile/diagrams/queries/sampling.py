"""Exact samples: one walk down the accepting diagram for each, with nothing rejected.

At a node, a branch is taken in proportion to its weighted count. A flip that the walk skips does
not bear on the evidence, so it keeps its prior, and is drawn only if the value asks for it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bdd.core.engine import TRUE
from compile.core.tree import Bits
from compile.diagrams.queries.counts import Counts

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
            if_low = field.multiply(weights[level][0], counts[low])
            if_high = field.multiply(weights[level][1], counts[high])
            # The smaller share is drawn, for rounding could make the larger one a certainty.
            smaller = field.divide(min(if_low, if_high), counts[u])
            chances[u] = if_high < if_low, *smaller.as_integer_ratio()
        high_is_smaller, numerator, denominator = chances[u]
        return (random.randrange(denominator) < numerator) == high_is_smaller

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
