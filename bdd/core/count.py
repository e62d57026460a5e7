"""Weighted model counting: one pass over a diagram from the terminals up, in any semiring.

The functions take a list of nodes with children before parents, as `extract` gives it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Generic

from bdd.core.engine import BOTTOM, FALSE, Node
from bdd.core.semiring import Semiring, T
from bdd.support.limits import Tick, no_tick

NODES_PER_TICK = 64

Weights = Mapping[int, tuple[T, T]]  # for each level, of its variable being false and true


def node_counts(
    nodes: Sequence[Node],
    weights: Weights[T],
    semiring: Semiring[T],
    skipped: Callable[[int, int], T] | None = None,
    tick: Tick = no_tick,
) -> list[T]:
    """The count of every node, over the variables from its own level down.

    `skipped(a, b)` is the weight of all choices for the variables strictly between two levels.
    Leave it out where each variable's two weights add up to one.
    """
    add, multiply = semiring.add, semiring.multiply
    counts = [semiring.zero, semiring.one]
    for start in range(2, len(nodes), NODES_PER_TICK):
        tick()
        for level, low, high in nodes[start : start + NODES_PER_TICK]:
            if_false, if_true = weights[level]
            if skipped and low != FALSE:
                if_false = multiply(if_false, skipped(level, nodes[low][0]))
            if skipped and high != FALSE:
                if_true = multiply(if_true, skipped(level, nodes[high][0]))
            # if_false × count(low) + if_true × count(high), without the work of multiplying by zero
            if low == FALSE:
                count = multiply(if_true, counts[high])
            elif high == FALSE:
                count = multiply(if_false, counts[low])
            else:
                count = add(multiply(if_false, counts[low]), multiply(if_true, counts[high]))
            counts.append(count)
    return counts


def node_flows(
    nodes: Sequence[Node],
    weights: Weights[T],
    semiring: Semiring[T],
    tick: Tick = no_tick,
) -> list[T]:
    """The pass the other way: for every node, the weight of the paths to it from the last one.

    Each variable's two weights must add up to one.
    """
    add, multiply, zero = semiring.add, semiring.multiply, semiring.zero
    flows = [zero] * (len(nodes) - 1) + [semiring.one]
    for u in reversed(range(len(nodes))):
        level, low, high = nodes[u]
        if level != BOTTOM:
            flow, (if_false, if_true) = flows[u], weights[level]
            to_low, to_high = multiply(flow, if_false), multiply(flow, if_true)
            flows[low] = to_low if flows[low] is zero else add(flows[low], to_low)
            flows[high] = to_high if flows[high] is zero else add(flows[high], to_high)
        if not u & 0xFF:
            tick()
    return flows


def weighted_count(
    nodes: Sequence[Node],
    root: int,
    weights: Weights[T],
    semiring: Semiring[T],
    tick: Tick = no_tick,
) -> T:
    """The summed weight of the models of `root`, over all the variables in `weights`."""
    if root == FALSE:
        return semiring.zero
    skipped = Skipped(weights, semiring).between
    counts = node_counts(nodes, weights, semiring, skipped, tick)
    return semiring.multiply(skipped(-1, nodes[root][0]), counts[root])


def product(factors: Sequence[T], semiring: Semiring[T]) -> T:
    """By halves: one factor at a time is quadratic in the length of the answer."""
    if len(factors) > 8:
        return semiring.multiply(product(factors[::2], semiring), product(factors[1::2], semiring))
    return reduce(semiring.multiply, factors) if factors else semiring.one


class Skipped(Generic[T]):
    """Products over runs of levels, each in one multiplication, though a semiring cannot divide.

    A run is split at its roundest position. The products that grow left and right from such a
    position are kept (a disjoint sparse table, filled on demand).
    """

    def __init__(self, weights: Weights[T], semiring: Semiring[T]) -> None:
        levels = sorted(weights)
        self.position = {level: i for i, level in enumerate([*levels, BOTTOM])} | {-1: -1}
        self.sums = [semiring.add(*weights[level]) for level in levels]
        self.semiring = semiring
        self.products: dict[tuple[int, int], list[T]] = {}

    def between(self, above: int, below: int) -> T:
        return self.over(self.position[above] + 1, self.position[below])

    def over(self, start: int, stop: int) -> T:
        """For the levels at these positions in the order."""
        if start == stop:
            return self.semiring.one
        shift = (start ^ stop).bit_length() - 1
        middle = stop >> shift << shift
        left = self._run(middle - 1, -1, middle - start)
        return self.semiring.multiply(left, self._run(middle, 1, stop - middle))

    def _run(self, first: int, step: int, length: int) -> T:
        products = self.products.setdefault((first, step), [self.semiring.one])
        for i in range(len(products) - 1, length):
            products.append(self.semiring.multiply(products[-1], self.sums[first + step * i]))
        return products[length]
