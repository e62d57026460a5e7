"""A posterior whose values have all been listed, and what can be read off such a list."""

from __future__ import annotations

import math
from bisect import bisect_right
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from bdd.support.numerals import wide_context
from compile.arithmetic.weights import Faults, Values, fraction, without_noise
from lang.answers.values import Key

if TYPE_CHECKING:
    from random import Random

UNSEEN = -1000  # the exponent of a probability that no sampling could tell from zero


class Listed:
    """A `Solution` that is a `table` of probabilities. It has keys where others have bits."""

    def __init__(self, table: dict[Key, Any], evidence: Any, faults: Faults, nodes: int) -> None:
        self.table, self.evidence, self.faults, self.nodes = table, evidence, faults, nodes

    def distribution(self, max_rows: int = 0) -> dict[Key, Any]:
        return self.table

    def most_probable(self) -> tuple[Key, Any]:
        return max(sorted(self.distribution().items()), key=lambda row: row[1])

    def samples(self, count: int, random: Random) -> list[Key]:
        chances = {}
        for key, p in sorted(self.distribution().items()):
            if not (isinstance(p, Decimal) and p.adjusted() < UNSEEN):  # its fraction is too long
                chances[key] = fraction(p)
        scale = math.lcm(*[p.denominator for p in chances.values()])
        keys, ends = list(chances), list(accumulate([int(p * scale) for p in chances.values()]))
        return [keys[bisect_right(ends, random.randrange(ends[-1]))] for _ in range(count)]

    def mean(self) -> None:
        return None

    def variance(self) -> None:
        return None

    def at(self, parameters: Values, exact: bool) -> Listed:
        return self


def moments(table: dict[Key, Any]) -> tuple[Any, Any]:
    """The mean and variance of a number. They are taken about its mode, so few digits cancel."""
    rows: dict[Any, Any]
    rows = {n: p if isinstance(p, Decimal) else fraction(p) for (n,), p in table.items()}
    with localcontext(wide_context(60)):
        mode, total = max(rows, key=rows.__getitem__), sum(rows.values())

        def expected(values: list[Fraction]) -> Any:
            terms = zip(rows.values(), values, strict=True)
            # A Decimal cannot be multiplied by a Fraction, but it can by its two parts.
            return sum([p * x.numerator / x.denominator for p, x in terms]) / total

        offset = expected([n - mode for n in rows])
        mean = total / total * mode.numerator / mode.denominator + offset
        if min(rows) < 0 and not isinstance(table[mode,], Fraction):
            mean = without_noise(mean, expected([abs(n) for n in rows]))
        return mean, expected([(n - mode) ** 2 for n in rows]) - offset**2
