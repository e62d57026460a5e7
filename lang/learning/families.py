"""The probability of data under a Bayesian network, as a product of small polynomials.

A row's probability has a factor for each *family*: a variable and its parents. If the row has all
of a family's cells, the factor is one entry of a table, and we only count how often it occurs. The
other families are multiplied, and the missing cells summed out. That falls into independent sums,
each over a few cells that lie near each other, and many rows have the same ones.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import repeat
from math import prod
from operator import add, mul

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import Polynomial, unknowns
from compile.settings import Settings
from lang.answers.values import Key
from lang.learning.data import Row
from lang.networks.network import Family, NetworkVariable


class Factor:
    """A weight for each choice of states in the `scope`. The last variable varies fastest."""

    def __init__(self, scope: Sequence[NetworkVariable], weights: list[Polynomial]) -> None:
        self.scope, self.weights = scope, weights

    def over(
        self, scope: Sequence[NetworkVariable], seen: Mapping[NetworkVariable, Key]
    ) -> list[Polynomial]:
        """Its weights for another scope, which has all of its variables that are not `seen`."""
        strides, stride = {}, 1
        for v in reversed(self.scope):
            strides[v], stride = stride, stride * len(v.states)
        positions = [sum([key[0] * strides[v] for v, key in seen.items()])]
        for v in scope:
            steps = [state * strides.get(v, 0) for state in range(len(v.states))]
            positions = [position + step for position in positions for step in steps]
        return [self.weights[position] for position in positions]


class Families:
    """Every factor is made once, so equal ones are the same object and share their gates."""

    def __init__(
        self, families: list[Family], columns: list[NetworkVariable], settings: Settings
    ) -> None:
        self.columns, self.settings = columns, settings
        self.ordered = [family.child for family in families]
        self.tables: dict[NetworkVariable, Factor] = {}
        # For each variable, the positions of the families that it is in.
        self.own: dict[NetworkVariable, list[int]] = {}
        for position, (v, parents, rows) in enumerate(families):
            entries = [x for i in range(len(rows)) for x in unknowns(v.row_name(i), len(v.states))]
            self.tables[v] = Factor([*parents, v], entries)
            for u in self.tables[v].scope:
                self.own.setdefault(u, []).append(position)
        self.made: dict[tuple[object, object], Factor] = {}  # by what each was made of
        self.gates = 0

    def count(self, counts: Mapping[Row, int]) -> Counter[Polynomial]:
        """How often each polynomial is a factor of the probability of all the rows."""
        found = Counter[Polynomial]()
        columns = dict(zip(self.columns, zip(*counts, strict=True), strict=True))
        for v, table in self.tables.items():
            self.settings.tick()
            family = zip(*[columns.get(u, repeat(None)) for u in table.scope], strict=False)
            totals: dict[Row, int] = {}
            for cells, count in zip(family, counts.values(), strict=False):
                totals[cells] = totals.get(cells, 0) + count
            for cells, count in totals.items():
                if all(cells):
                    found[self.restrict(v, cells).weights[0]] += count
        for row, count in counts.items():
            self.settings.tick()
            if len(row) < len(self.ordered) or not all(row):
                for total in self.sums(dict(zip(self.columns, row, strict=True))):
                    found[total] += count
        return found

    def restrict(self, v: NetworkVariable, cells: Row) -> Factor:
        """The part of a variable's table that agrees with the cells of its family."""
        if (v, cells) not in self.made:
            table = self.tables[v]
            seen = {u: key for u, key in zip(table.scope, cells, strict=True) if key}
            scope = [u for u in table.scope if u not in seen]
            self.made[v, cells] = Factor(scope, table.over(scope, seen))
        return self.made[v, cells]

    def sums(self, row: Mapping[NetworkVariable, Key | None]) -> Iterator[Polynomial]:
        """Variable elimination on the missing cells, always with the smallest product next."""
        holding: dict[
            NetworkVariable, list[Factor]
        ] = {}  # the factors that each missing cell is in
        touched = {position for v, own in self.own.items() if not row.get(v) for position in own}
        for position in sorted(touched, reverse=True):
            v = self.ordered[position]
            # A missing cell with nothing seen below it is barren: its table sums to one.
            if row.get(v) or v in holding:
                factor = self.restrict(v, tuple(map(row.get, self.tables[v].scope)))
                for u in factor.scope:
                    holding.setdefault(u, []).append(factor)
        sizes = {v: _size(_scope(own)) for v, own in holding.items()}
        while sizes:
            v = min(sizes, key=sizes.__getitem__)
            del sizes[v]
            used = sorted(holding.pop(v), key=lambda factor: len(factor.weights))
            factor = self.sum_out(v, reduce(self.multiply, used))
            for u in factor.scope:
                holding[u] = [factor, *[other for other in holding[u] if other not in used]]
                sizes[u] = _size(_scope(holding[u]))
            if not factor.scope:
                yield factor.weights[0]

    def multiply(self, one: Factor, other: Factor) -> Factor:
        if (one, other) not in self.made:
            scope = _scope([one, other])
            self.charge(_size(scope))
            weights = map(mul, one.over(scope, {}), other.over(scope, {}))
            self.made[one, other] = Factor(scope, list(weights))
        return self.made[one, other]

    def sum_out(self, v: NetworkVariable, factor: Factor) -> Factor:
        if (v, factor) not in self.made:
            self.charge(len(factor.weights))
            scope, width = [u for u in factor.scope if u is not v], len(v.states)
            terms = factor.over([*scope, v], {})
            weights = [reduce(add, terms[i : i + width]) for i in range(0, len(terms), width)]
            self.made[v, factor] = Factor(scope, weights)
        return self.made[v, factor]

    def charge(self, gates: int) -> None:
        self.settings.tick()
        self.gates += gates
        if self.gates > self.settings.max_nodes:
            raise LimitError("nodes", self.settings.max_nodes)


def _scope(factors: list[Factor]) -> list[NetworkVariable]:
    return list({v: None for factor in factors for v in factor.scope})


def _size(scope: list[NetworkVariable]) -> int:
    return prod([len(v.states) for v in scope])
