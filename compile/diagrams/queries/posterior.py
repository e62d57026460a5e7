"""The paper's answer: WMC(value ∧ accepting) / WMC(accepting), for every value at once.

Probability flows down the joint diagram of the value's bits. Where they are all decided, what is
left of the accepting diagram has a count already.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

from bdd.core.count import node_counts
from bdd.core.diagram import BOTTOM, TRUE, Node
from bdd.core.joint import Joint, digits, own_rows
from bdd.core.semiring import Field, T
from compile.core.tree import Bits
from compile.diagrams.queries.diagrams import Diagrams
from compile.settings import Settings


class Posterior(Generic[T]):
    """Compiled diagrams, with weights in one field, and the count of each accepting node."""

    def __init__(self, diagrams: Diagrams, field: Field[T], settings: Settings) -> None:
        self.diagrams, self.field, self.settings = diagrams, field, settings
        self.weights = diagrams.weights(field)
        accepting = diagrams.nodes[: diagrams.accept + 1]
        self.counts = node_counts(accepting, self.weights, field, tick=settings.tick)
        self.evidence = self.counts[diagrams.accept]

    def flow(self, rows: Sequence[Node], root: int) -> list[T]:
        """For each row up to `root`, the probability that a run from `root` comes to it."""
        add, multiply, weights = self.field.add, self.field.multiply, self.weights
        masses = [zero := self.field.zero] * (root + 1)
        masses[root] = self.field.one
        for row in range(root, -1, -1):
            level, low, high = rows[row]
            if level != BOTTOM:
                mass, (if_false, if_true) = masses[row], weights[level]
                to_low, to_high = multiply(mass, if_false), multiply(mass, if_true)
                masses[low] = to_low if masses[low] is zero else add(masses[low], to_low)
                masses[high] = to_high if masses[high] is zero else add(masses[high], to_high)
            if not row & 0xFF:
                self.settings.tick()
        return masses

    def distribution(self, bits: Sequence[int], max_rows: int) -> dict[Bits, T]:
        """The probability of each value of `bits` that can occur."""
        field = self.field
        rows, unknown = joint_rows(self.diagrams, bits, max_rows, self.settings)
        totals: dict[int, T] = {}
        for (level, value, rest), mass in zip(rows, self.flow(rows, len(rows) - 1), strict=True):
            if level == BOTTOM and mass and self.counts[rest]:
                share = field.multiply(mass, self.counts[rest])
                totals[value] = field.add(totals.get(value, field.zero), share)
        return {
            value_bits(bits, unknown, value): field.divide(total, self.evidence)
            for value, total in totals.items()
        }


def joint_rows(
    diagrams: Diagrams, bits: Sequence[int], max_rows: int, settings: Settings
) -> tuple[list[Node], list[int]]:
    """The joint diagram, on the accepted runs, of the distinct unknown `bits`; and those bits."""
    unknown = list(dict.fromkeys([bit for bit in bits if bit > TRUE]))
    if diagrams.accept == TRUE and unknown == [len(diagrams.nodes) - 1]:
        return own_rows(diagrams.nodes), unknown
    limits = settings.max_nodes, max_rows, settings.tick
    return Joint(diagrams.nodes, unknown, *limits, care=diagrams.accept).rows, unknown


def value_bits(bits: Sequence[int], unknown: Sequence[int], leaf: int) -> Bits:
    """The value of `bits` at a leaf of that diagram."""
    return spread(bits, unknown, digits(leaf, len(unknown)))


def spread(bits: Sequence[int], unknown: Sequence[int], found: Bits) -> Bits:
    """The value of `bits` when the `unknown` ones among them come out as `found`."""
    outcome = dict(zip(unknown, found, strict=True))
    return tuple([outcome.get(bit, bit) for bit in bits])
