"""The equations for the mean and variance of a total.

Take `fun f(n) { if flip 0.25 then n else f(n + 1) }`, and call its result `r`. The expectation of
`r` is a polynomial in the argument, `a·n + b`. One round of the body gives

    a·n + b = 0.25·n + 0.75·(a·(n + 1) + b),

so `a = 0.25 + 0.75·a` and `b = 0.75·a + 0.75·b`. The expectation of `r²` is found in the same way,
and that of `1` is a probability. So there is an unknown for each point of the call graph, each
outcome, each such *moment* of the results, and each *monomial* in the symbols that the point knows.

What is added and what is subtracted get separate unknowns. Then no coefficient is negative, so the
least solution is the true one, and a moment is infinite if its equations have no solution.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, product
from math import prod
from typing import Any, NamedTuple

from compile.recursion.equations import Unknown
from compile.runs.runs import increase
from lang.totals.graph import CallGraph, Link, Meanings, Point
from lang.totals.sums import OWN, Symbol

Monomial = tuple[Symbol, ...]  # a product of at most two symbols, in order
Terms = list[tuple[int, Unknown]]  # the number of each part that gets a term, with its constant
Products = dict[tuple[int, int, int], Terms]  # what `_join` has worked out for links of one kind


class Part(NamedTuple):
    """The coefficient of a `monomial` in the expectation of a `moment`, as far as it has this
    `sign`."""

    moment: Monomial
    monomial: Monomial
    sign: int


def expand(part: Part, monomial: Monomial, meanings: Meanings) -> list[tuple[Part, Any]]:
    """A part times what a `monomial` stands for, as parts with positive factors."""
    sums = []
    for symbol in monomial:
        total = dict(meanings)[symbol]
        sums.append([((), total.constant), *[((x,), factor) for x, factor in total.terms]])
    terms: dict[Part, Any] = {}
    for choice in product(*sums):
        if factor := prod([factor for _, factor in choice]):
            symbols = sorted([*part.monomial, *[x for own, _ in choice for x in own]])
            sign = part.sign if factor > 0 else -part.sign
            increase(terms, Part(part.moment, tuple(symbols), sign), abs(factor))
    return list(terms.items())


class MomentEquations:
    """Each term is a product of three unknowns: a constant, one of a callee, and one of the rest.

    Most unknowns are zero, so they are made only when they get a term. Each new one is passed on to
    the links that wait for it, and may lead to more. A `Part` goes by its number, for speed.
    """

    def __init__(self, graph: CallGraph) -> None:
        self.unknowns: dict[tuple[Point, int, int], Unknown] = {}
        self.constants: dict[tuple[int, int], Unknown] = defaultdict(Unknown)  # by their ratios
        self.parts: list[Part] = []
        self._numbers: dict[Part, int] = {}
        self._new: list[tuple[Point, int, int]] = []
        self._expand, self._size = cache(expand), 0
        one = self.constants[1, 1]

        # The links by their callee and its outcome, and by their rest.
        calls, rests = defaultdict(list), defaultdict(list)
        products: dict[Hashable, Products] = defaultdict(dict)
        for point in graph.points.values():
            for link in point.links:
                kind = link.probability.as_integer_ratio(), link.arguments
                waiting = point, link, products[kind]
                calls[link.callee, link.outcome].append(waiting)
                rests[link.rest].append(waiting)
            for p, outcome, meanings in point.returns:
                for degree in range(3):
                    for moment in combinations_with_replacement(sorted(dict(meanings)), degree):
                        terms = self._terms(p, Part(moment, (), 1), moment, meanings)
                        self._add(point, outcome, terms, one, one)

        # A callee gives moments of its results. The rest wants those that are in its monomial.
        given = defaultdict(list)
        wanted: dict[tuple[Point, Monomial], list[tuple[int, int, Unknown]]] = defaultdict(list)
        while self._new:
            point, outcome, part = key = self._new.pop()
            unknown, (moment, monomial, _) = self.unknowns[key], self.parts[part]
            graph.budget.tick()
            graph.budget.require(self._size)
            if (point, outcome) in calls:
                given[point, outcome, moment].append((part, unknown))
                for waiting in calls[point, outcome]:
                    for later in wanted[waiting[1].rest, moment]:
                        self._join(*waiting, part, unknown, *later)
            if point in rests:
                moment = tuple([x._replace(site=OWN) for x in monomial if x.site == point.site])
                wanted[point, moment].append((outcome, part, unknown))
                for waiting in rests[point]:
                    for first in given[waiting[1].callee, waiting[1].outcome, moment]:
                        self._join(*waiting, *first, outcome, part, unknown)

    def _join(
        self,
        point: Point,
        link: Link,
        products: Products,
        first_part: int,
        first: Unknown,
        outcome: int,
        later_part: int,
        later: Unknown,
    ) -> None:
        """Adds the terms that have one unknown of a link's callee, and one of its rest."""
        terms = products.get(key := (first_part, later_part, link.rest.site))
        if terms is None:
            _, inner, sign = self.parts[first_part]
            moment, outer, later_sign = self.parts[later_part]
            kept = tuple([x for x in outer if x.site != link.rest.site])
            part = Part(moment, kept, sign * later_sign)
            terms = products[key] = self._terms(link.probability, part, inner, link.arguments)
        self._add(point, outcome, terms, first, later)

    def _terms(self, p: Fraction, part: Part, monomial: Monomial, meanings: Meanings) -> Terms:
        """The terms of a part times `p`, times what the `monomial` stands for."""
        terms = []
        for new, factor in self._expand(part, monomial, meanings):
            if new not in self._numbers:
                self._numbers[new] = len(self.parts)
                self.parts.append(new)
            ratio = p.numerator * factor.numerator, p.denominator * factor.denominator
            terms.append((self._numbers[new], self.constants[ratio]))
        return terms

    def _add(
        self, point: Point, outcome: int, terms: Terms, first: Unknown, later: Unknown
    ) -> None:
        for part, constant in terms:
            unknown = self.unknowns.get(key := (point, outcome, part))
            if unknown is None:
                unknown = self.unknowns[key] = Unknown()
                self._new.append(key)
            unknown.terms.append((1, constant, first, later))
        self._size += len(terms)
