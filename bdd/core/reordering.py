"""Changing the order of variables by swapping neighbours, and Rudell's sifting on top of that.

A swap rewrites the nodes of two levels in place: every node keeps its number and its function, so
nothing above or below has to change. Reference counts free dead nodes at once, so the number of
nodes is always the true size under the present order.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import count

from bdd.core.engine import TERMINALS, TRUE, Node
from bdd.support.limits import LimitError, Tick

MAX_GROWTH = 1.2  # a variable turns back when the size has grown by this factor over the best
MAX_SWAPS = 1_000_000  # sifting is quadratic in the variables, so it settles for this much


class Reordering:
    """A copy of some diagrams. A variable is known here by the level that it started at."""

    def __init__(
        self, nodes: Sequence[Node], roots: list[int], variables: int, max_nodes: int, tick: Tick
    ) -> None:
        self.nodes = dict(enumerate(nodes))
        self.roots = roots
        self.max_nodes = max_nodes
        self.tick = tick
        self.unique: list[dict[Node, int]] = [{} for _ in range(variables)]
        self.references = Counter(roots)
        for u, node in enumerate(nodes[2:], 2):
            self.unique[node[0]][node] = u
            self.references.update(node[1:])
        # Only the variables that have nodes are swapped: the others' places cost nothing.
        self.order = [x for x in range(variables) if self.unique[x]]
        self.whole_order = list(range(variables))
        self.numbers = count(len(nodes))
        self.swaps = 0

    def swap(self, position: int) -> None:
        """Exchange the variable at `position` with the one below it."""
        self.tick()
        self.swaps += 1
        nodes = self.nodes
        x, y = self.order[position : position + 2]
        self.order[position : position + 2] = y, x
        for node, u in list(self.unique[x].items()):
            _, low, high = node
            low_variable, f00, f01 = nodes[low]
            high_variable, f10, f11 = nodes[high]
            if low_variable != y:
                if high_variable != y:
                    continue  # it does not depend on y, and sinks a level as it is
                f00 = f01 = low
            elif high_variable != y:
                f10 = f11 = high
            # x ? (y ? f11 : f10) : (y ? f01 : f00)  =  y ? (x ? f11 : f01) : (x ? f10 : f00)
            del self.unique[x][node]
            nodes[u] = node = (y, self._acquire(x, f00, f10), self._acquire(x, f01, f11))
            self.unique[y][node] = u
            self._release(low)
            self._release(high)

    def _acquire(self, variable: int, low: int, high: int) -> int:
        node = (variable, low, high)
        u = low if low == high else self.unique[variable].get(node)
        if u is None:
            u = self.unique[variable][node] = next(self.numbers)
            self.nodes[u] = node
            self.references[low] += 1
            self.references[high] += 1
        self.references[u] += 1
        return u

    def _release(self, u: int) -> None:
        self.references[u] -= 1
        if u > TRUE and not self.references[u]:
            self.references.pop(u)
            variable, low, high = node = self.nodes.pop(u)
            del self.unique[variable][node]
            # Its children live on: the nodes that replace it point to them.
            self.references[low] -= 1
            self.references[high] -= 1

    def arrange(self, order: list[int]) -> None:
        """Reach a given order, by insertion sort."""
        rank = {x: position for position, x in enumerate(order)}
        for position in range(1, len(self.order)):
            while position and rank[self.order[position - 1]] > rank[self.order[position]]:
                position -= 1
                self.swap(position)
                if len(self.nodes) > self.max_nodes:
                    raise LimitError("nodes", self.max_nodes)
        self.whole_order = order

    def sift(self) -> None:
        """Move each variable to its best place, the widest first, until a round gains nothing."""
        before = len(self.nodes) + 1
        while len(self.nodes) < before:
            before = len(self.nodes)
            for x in sorted(self.order, key=lambda x: -len(self.unique[x])):
                if self.swaps < MAX_SWAPS:
                    self._sift_one(self.order.index(x))
        for place, x in zip(sorted(self.order), self.order, strict=True):
            self.whole_order[place] = x

    def _sift_one(self, start: int) -> None:
        best_size, best, position = len(self.nodes), start, start
        for end in sorted((0, len(self.order) - 1), key=lambda end: abs(end - start)):
            while position != start:
                position = self._step(position, start)
            bound = len(self.nodes) * MAX_GROWTH
            while position != end and len(self.nodes) <= min(bound, self.max_nodes):
                position = self._step(position, end)
                bound = min(bound, len(self.nodes) * MAX_GROWTH)
                if len(self.nodes) < best_size:
                    best_size, best = len(self.nodes), position
        while position != best:
            position = self._step(position, best)

    def _step(self, position: int, goal: int) -> int:
        after = position + 1 if goal > position else position - 1
        self.swap(min(position, after))
        return after

    def result(self) -> tuple[list[Node], list[int], list[int]]:
        """The nodes and roots under the new order, and the old level of each new one."""
        nodes: list[Node] = [*TERMINALS]
        index = {0: 0, 1: 1}
        for level, x in reversed(list(enumerate(self.whole_order))):
            for (_, low, high), u in self.unique[x].items():
                index[u] = len(nodes)
                nodes.append((level, index[low], index[high]))
        return nodes, [index[root] for root in self.roots], self.whole_order
