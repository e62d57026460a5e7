"""The paper's answer: WMC(value ∧ accepting) / WMC(accepting), for every value at once.

Probability flows down the joint diagram of the value's bits. Where they are all decided, what is
left of the accepting diagram has a count already.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

from bdd.count import node_counts
from bdd.diagram import BOTTOM, FALSE, TRUE, Node
from bdd.joint import Joint
from bdd.semiring import Field, T
from compile.circuits import Bits
from compile.diagrams import Diagrams
from compile.settings import Settings


class Posterior(Generic[T]):
    """Compiled diagrams, with weights in one field, and the count of each accepting node."""

    def __init__(self, diagrams: Diagrams, field: Field[T], settings: Settings) -> None:
        self.diagrams, self.field, self.settings = diagrams, field, settings
        self.weights = diagrams.weights(field)
        accepting = diagrams.nodes[: diagrams.accept + 1]
        self.counts = node_counts(accepting, self.weights, field, tick=settings.tick)
        self.evidence = self.counts[diagrams.accept]

    def joint(self, width: int, carried: int = 0) -> Joint:
        settings = self.settings
        max_rows = settings.max_nodes // (2 + (width + carried) // 16)  # a row outweighs a node
        return Joint(self.diagrams.nodes, width, max_rows, settings.max_rows, settings.tick)

    def flow(self, rows: Sequence[Node], root: int) -> list[T]:
        """For each row up to `root`, the probability that a run from `root` comes to it."""
        add, multiply, weights = self.field.add, self.field.multiply, self.weights
        masses = [self.field.zero] * max(root + 1, 2)
        masses[root] = self.field.one
        for row in range(root, 0, -1):
            level, low, high = rows[row]
            if level != BOTTOM:
                mass, (if_false, if_true) = masses[row], weights[level]
                masses[low] = add(masses[low], multiply(mass, if_false))
                masses[high] = add(masses[high], multiply(mass, if_true))
            if not row & 0xFF:
                self.settings.tick()
        return masses

    def distribution(self, bits: Sequence[int]) -> dict[Bits, T]:
        """The probability of each value of `bits` that can occur."""
        accept, field = self.diagrams.accept, self.field
        if accept == FALSE:
            return {}
        unknown = list(dict.fromkeys([bit for bit in bits if bit > TRUE]))
        width = 24
        while width < len(unknown):  # too many values show sooner, and cheaper, in the first bits
            self.joint(width).add((*unknown[:width], accept))
            width *= 4
        joint = self.joint(len(unknown))
        masses = self.flow(joint.rows, joint.add((*unknown, accept)))
        totals: dict[Bits, T] = {}
        for leaf in joint.leaves:
            mass = field.multiply(masses[joint.index[leaf]], self.counts[leaf[-1]])
            totals[leaf[:-1]] = field.add(totals.get(leaf[:-1], field.zero), mass)
        return {
            spread(bits, unknown, found): field.divide(total, self.evidence)
            for found, total in totals.items()
        }


def spread(bits: Sequence[int], unknown: Sequence[int], found: Bits) -> Bits:
    """The value of `bits` when the `unknown` ones among them come out as `found`."""
    outcome = dict(zip(unknown, found, strict=True))
    return tuple([outcome.get(bit, bit) for bit in bits])
