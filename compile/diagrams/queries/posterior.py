"""The paper's answer: WMC(value ∧ accepting) / WMC(accepting), for every value at once.

Probability flows down the joint diagram of the value's bits. Where they are all decided, what is
left of the accepting diagram has a count already.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Generic

from bdd.core.count import node_counts, node_flows
from bdd.core.diagram import BOTTOM, TRUE, Node
from bdd.core.joint import Joint, own_rows
from bdd.core.semiring import Field, T
from bdd.support.numerals import digits
from compile.arithmetic.polynomial import Values
from compile.core.tree import Bits
from compile.diagrams.queries.diagrams import Diagrams
from compile.settings import Settings
from compile.solution import Faults


class Posterior(Generic[T]):
    """Compiled diagrams, with weights in one field, and the count of each accepting node."""

    def __init__(self, diagrams: Diagrams, field: Field[T], settings: Settings) -> None:
        self.diagrams, self.field, self.settings = diagrams, field, settings
        self.weights = self.weight_function()
        self.counts = self.count(diagrams.nodes[: diagrams.accept + 1])
        self.evidence = self.counts[diagrams.accept]

    def weight_function(self) -> dict[int, tuple[T, T]]:
        return self.diagrams.weights(self.field)

    def weighted(self, rows: list[Node]) -> list[Node]:
        """The rows, each with the key of its `weights` in front. That is its level."""
        return rows

    def count(self, nodes: list[Node]) -> list[T]:
        return node_counts(self.weighted(nodes), self.weights, self.field, tick=self.settings.tick)

    def flow(self, rows: list[Node]) -> list[T]:
        """For each row, the probability that a run from the last one comes to it."""
        return node_flows(self.weighted(rows), self.weights, self.field, self.settings.tick)

    def distribution(self, bits: Sequence[int], max_rows: int) -> dict[Bits, T]:
        """The probability of each value of `bits` that can occur."""
        field, diagrams, settings = self.field, self.diagrams, self.settings
        unknown = list(dict.fromkeys([bit for bit in bits if bit > TRUE]))
        if diagrams.accept == TRUE and unknown == [len(diagrams.nodes) - 1]:
            rows = own_rows(diagrams.nodes)
        else:
            limits = settings.max_nodes, max_rows, settings.tick
            rows = Joint(diagrams.nodes, unknown, *limits, care=diagrams.accept).rows
        totals: dict[int, T] = {}
        for (level, value, rest), mass in zip(rows, self.flow(rows), strict=True):
            if level == BOTTOM and mass and self.counts[rest]:
                share = field.multiply(mass, self.counts[rest])
                totals[value] = field.add(totals.get(value, field.zero), share)
        return {
            spread(bits, unknown, digits(value, len(unknown))): field.divide(total, self.evidence)
            for value, total in totals.items()
        }

    def faults(self) -> Faults:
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

    def at(self, parameters: Values, exact: bool) -> Posterior[Any]:
        """With these values for its parameters, of which it has none."""
        return self


def spread(bits: Sequence[int], unknown: Sequence[int], found: Bits) -> Bits:
    """The value of `bits` when the `unknown` ones among them come out as `found`."""
    outcome = dict(zip(unknown, found, strict=True))
    return tuple([outcome.get(bit, bit) for bit in bits])
