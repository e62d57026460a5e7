"""The paper's answer: WMC(value ∧ accepting) / WMC(accepting), for every value at once.

Probability flows down the joint diagram of the value's bits. Where they are all decided, what is
left of the accepting diagram has a count already.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING

from bdd.core.count import node_flows
from bdd.core.engine import BOTTOM, TRUE, Node
from bdd.core.joint import Joint, own_rows
from bdd.core.semiring import EXACT, Field, wide
from bdd.support.numerals import digits
from compile.arithmetic.weights import Faults, Values, Weight
from compile.core.tree import Bits, Expr
from compile.diagrams.queries.counts import Counts, ProgramDiagrams, spread
from compile.settings import Settings

if TYPE_CHECKING:
    from random import Random


class Posterior(Counts):
    """The `Solution` that diagrams give."""

    def __init__(self, diagrams: ProgramDiagrams, field: Field[Weight], settings: Settings) -> None:
        super().__init__(diagrams, field, settings)
        self.evidence, self.faults, self.nodes = self.accepted, self.count_faults(), diagrams.size

    def distribution(self, max_rows: int) -> dict[Bits, Weight]:
        return self.probabilities(self.diagrams.value, max_rows)

    def marginals(self, targets: Sequence[Expr]) -> list[dict[Bits, Weight]]:
        """A distribution for each of the `targets`, if the program's value is a tuple of them."""
        tables, start = [], 0
        for target in targets:
            bits = self.diagrams.value[start : start + target.width]
            tables.append(self.probabilities(bits, self.settings.max_rows))
            start += target.width
        return tables

    def flow(self, rows: list[Node]) -> list[Weight]:
        """For each row, the probability that a run from the last one comes to it."""
        return node_flows(self.weighted(rows), self.weights, self.field, self.settings.tick)

    def probabilities(self, bits: Sequence[int], max_rows: int) -> dict[Bits, Weight]:
        """The probability of each value of `bits` that can occur."""
        field, diagrams, settings = self.field, self.diagrams, self.settings
        undecided = list(dict.fromkeys([bit for bit in bits if bit > TRUE]))
        root = len(diagrams.nodes) - 1
        if diagrams.accept == TRUE and undecided == [root]:  # one diagram is its own joint diagram
            rows = own_rows(diagrams.nodes)
        else:
            limits = settings.max_nodes, max_rows, settings.tick
            rows = Joint(diagrams.nodes, undecided, *limits, care=diagrams.accept).rows
        totals: dict[int, Weight] = {}
        for (level, value, rest), mass in zip(rows, self.flow(rows), strict=True):
            if level == BOTTOM and mass and self.counts[rest]:
                share = field.multiply(mass, self.counts[rest])
                totals[value] = field.add(totals.get(value, field.zero), share)
        return {
            spread(bits, undecided, digits(value, len(undecided))): field.divide(
                total, self.accepted
            )
            for value, total in totals.items()
        }

    def count_faults(self) -> Faults:
        """A run meets a site if one of its indicators alone would make the fault diagram true.
        So what flows into such a node is multiplied by the count of its high child."""
        nodes, sites, field = self.diagrams.fault, self.diagrams.sites, self.field
        found: Faults = {}
        if sites:
            counts = self.count(nodes)
            for (level, _, high), mass in zip(nodes, self.flow(nodes), strict=True):
                if level in sites:
                    share = field.multiply(mass, counts[high])
                    found[sites[level]] = field.add(found.get(sites[level], field.zero), share)
        return found

    # Questions that need no list of the values

    def most_probable(self) -> tuple[Bits, Weight]:
        from compile.diagrams.queries.most_probable import most_probable

        return most_probable(self)

    def samples(self, count: int, random: Random) -> list[Bits]:
        from compile.diagrams.queries.sampling import samples

        return samples(self, count, random)

    def mean(self) -> Weight:
        """The value is the binary integer Σ 2^i b_i, so its mean is Σ 2^i P(b_i)."""
        field = self.field
        total = field.zero
        for bit, worth in self.worths().items():
            chance = self.probabilities([bit], 2).get((1,), field.zero)
            total = field.add(total, field.multiply(field.ratio(worth, 1), chance))
        return total

    def variance(self) -> Weight:
        """Σ 2^(i+j) Cov(b_i, b_j), where a covariance is P(1,1) P(0,0) - P(1,0) P(0,1).

        No term is then more than 2 · 4^width times the variance, however large the mean is. That
        bounds the digits that can cancel, and the count is made again with so many more.
        """
        precise: Posterior = self
        if precise.field is not EXACT:
            digits = 24 + 2 * len(self.diagrams.value) // 3
            precise = Posterior(self.diagrams, wide(digits), self.settings)
        field, worths = precise.field, self.worths()
        total = zero = field.zero
        for a, b in combinations_with_replacement(worths, 2):
            p = precise.probabilities([a, b], 4)
            worth = worths[a] * worths[b] * (1 if a == b else 2)
            for sign, one, other in ((1, (1, 1), (0, 0)), (-1, (1, 0), (0, 1))):
                product = field.multiply(p.get(one, zero), p.get(other, zero))
                total = field.add(total, field.multiply(field.ratio(sign * worth, 1), product))
        return total

    def worths(self) -> Counter[int]:
        """What each distinct bit adds to the integer when it is true."""
        worths: Counter[int] = Counter()
        for place, bit in enumerate(reversed(self.diagrams.value)):
            worths[bit] += 1 << place
        return worths

    def at(self, parameters: Values, exact: bool) -> Posterior:
        """These diagrams have no parameter, so they are the same at all values."""
        return self
