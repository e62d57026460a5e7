"""Proof that a total takes infinitely many values, so that no time is lost in trying to list them.

The proof is a cycle that runs can go round as often as they like. Nothing on it lowers the total,
and something raises it, or the other way round. A total may be unbounded without such a cycle.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from bdd.support.graphs import components
from lang.totals.graph import CallGraph, Meanings, Point
from lang.totals.sums import OWN, Place, Sum, Symbol

Holder = tuple[Point, Hashable, Place]  # a total at a point: in an outcome, or else an argument


class Flow(NamedTuple):
    """The `target` is `factor` times the `source`, plus the rest of a `total`."""

    source: Holder
    target: Holder
    factor: Any = 1
    total: Sum = Sum(0, ())


class Growth:
    """What a graph shows of its totals. It has the places that surely hold a total that `rises`
    without bound, or that `falls`. If no total is ever lowered, they are `steady`."""

    def __init__(self, graph: CallGraph) -> None:
        self.graph, self.meanings = graph, set[tuple[Symbol, Sum]]()
        for point in graph.points.values():
            for caller in point.callers:
                self.meanings.update(caller.arguments)
            for _, _, meanings in point.returns:
                self.meanings.update(meanings)
        places = {symbol.place for symbol, _ in self.meanings}
        self.flows = [*_arguments(graph, places), *_results(graph)]
        self.rises, self.falls = self.unbounded(1), self.unbounded(-1)
        factors = [factor for _, total in self.meanings for _, factor in total.terms]
        self.steady = self.only_adds(1) and min(factors, default=1) >= 1

    def only_adds(self, direction: int) -> bool:
        """Whether all that is ever added to a total has the sign of the `direction`."""
        for _, total in self.meanings:
            if direction * total.constant < 0 or any([factor < 0 for _, factor in total.terms]):
                return False
        return True

    def unbounded(self, direction: int) -> set[Place]:
        only_adds, steps = self.only_adds(direction), []
        targets: dict[Holder, list[Holder]] = defaultdict(list)
        for source, target, factor, (constant, terms) in self.flows:
            alone = factor == 1 and len(terms) <= 1
            if direction * constant >= 0 and (alone or (only_adds and factor >= 1)):
                targets[source].append(target)
                if constant:
                    steps.append((source, target))
        cycles = {}
        starts = [source for source, _ in steps]
        for cycle in components(starts, targets.__getitem__, self.graph.budget.tick):
            cycles.update(dict.fromkeys(cycle, cycle))
        found = {source[2] for source, target in steps if cycles[source] is cycles[target]}
        # A place that such a total is added into cannot be listed either.
        sources = [(new.place, old.place) for new, sum in self.meanings for old, _ in sum.terms]
        while more := {new for new, old in sources if old in found} - found:
            found |= more
        return found


def _arguments(graph: CallGraph, places: set[Place]) -> Iterator[Flow]:
    for point in graph.points.values():
        for link in point.links:
            for place in places if link.rest.links else ():
                yield Flow((point, None, place), (link.rest, None, place))
        for caller in point.callers:
            for new, total in caller.arguments:
                for old, factor in total.terms:
                    if old.site == OWN:
                        source = caller.point, None, old.place
                        yield Flow(source, (point, None, new.place), factor, total)


def _results(graph: CallGraph) -> Iterator[Flow]:
    def later(point: Point) -> list[Point]:
        return [link.rest for link in point.links]

    ends: dict[Point, set[tuple[int, Meanings]]] = {}  # all ways in which its body can return
    for (point,) in components(graph.points.values(), later, graph.budget.tick):
        ends[point] = {(outcome, meanings) for _, outcome, meanings in point.returns}
        for link in point.links:
            graph.budget.charge(len(ends[link.rest]))
            ends[point] |= ends[link.rest]
            for outcome, meanings in ends[link.rest]:
                for new, total in meanings:
                    target = point, outcome, new.place
                    yield Flow((link.rest, outcome, new.place), target)
                    for old, factor in total.terms:
                        if old.site == link.rest.site:
                            yield Flow(
                                (link.callee, link.outcome, old.place), target, factor, total
                            )
