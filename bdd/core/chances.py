"""A diagram as a distribution over its models: all marginals at once, and exact samples.

Each variable's two weights add up to one here, so a level that an edge skips changes no count.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic

from bdd.core.count import Weights, node_counts, node_flows
from bdd.core.engine import BOTTOM, Node, cofactors
from bdd.core.semiring import Field, T
from bdd.support.limits import Tick


class Chances(Generic[T]):
    def __init__(
        self,
        nodes: Sequence[Node],
        root: int,
        weights: Weights[T],
        field: Field[T],
        tick: Tick,
    ) -> None:
        self.nodes, self.root, self.weights, self.field = nodes, root, weights, field
        self.levels, self.tick = sorted(weights), tick
        self.counts = node_counts(nodes, weights, field, tick=tick)
        if not self.counts[root]:
            raise ValueError("this function has no model with any weight")

    def marginals(self) -> dict[int, T]:
        """The probability that each variable is true in a model, by one pass from the root down.

        The models through an edge weigh what flows into it times the count of its target. They
        have the edge's variable at its value, and each skipped variable true by its own weight.
        """
        nodes, counts, add, multiply = self.nodes, self.counts, self.field.add, self.field.multiply
        position = {level: i for i, level in enumerate([*self.levels, BOTTOM])}
        flows = node_flows(nodes[: self.root + 1], self.weights, self.field, self.tick)
        true = dict.fromkeys(self.levels, self.field.zero)
        skipping = _RangeSums(len(self.levels), self.field)
        skipping.add(0, position[nodes[self.root][0]], counts[self.root])
        for u in range(self.root, 1, -1):
            self.tick()
            level, *children = nodes[u]
            for child, weight in zip(children, self.weights[level], strict=True):
                through = multiply(multiply(flows[u], weight), counts[child])
                skipping.add(position[level] + 1, position[nodes[child][0]], through)
            true[level] = add(true[level], through)  # the loop ended with the high edge
        for level, skipped in zip(self.levels, skipping.totals(), strict=True):
            weight = add(true[level], multiply(skipped, self.weights[level][1]))
            true[level] = self.field.divide(weight, counts[self.root])
        return true

    def sample(self, happens: Callable[[T], bool]) -> dict[int, bool]:
        """One walk down. `happens` is true with the probability that it is given."""
        self.tick()
        values, u, field = {}, self.root, self.field
        for level in self.levels:
            low, high = cofactors(self.nodes, u, level)
            if_false = field.multiply(self.weights[level][0], self.counts[low])
            if_true = field.multiply(self.weights[level][1], self.counts[high])
            values[level] = happens(field.divide(if_true, field.add(if_false, if_true)))
            u = high if values[level] else low
        return values


class _RangeSums(Generic[T]):
    """A segment tree. Adding at a range's start and subtracting at its end would lose digits."""

    def __init__(self, size: int, field: Field[T]) -> None:
        self.size, self.plus, self.sums = size, field.add, [field.zero] * (2 * size)

    def add(self, start: int, stop: int, amount: T) -> None:
        start, stop = start + self.size, stop + self.size
        while start < stop:
            if start % 2:
                self.sums[start] = self.plus(self.sums[start], amount)
            if stop % 2:
                self.sums[stop - 1] = self.plus(self.sums[stop - 1], amount)
            start, stop = (start + 1) // 2, stop // 2

    def totals(self) -> list[T]:
        for i in range(2, 2 * self.size):
            self.sums[i] = self.plus(self.sums[i], self.sums[i // 2])
        return self.sums[self.size :]
