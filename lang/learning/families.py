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
from lang.learning.data import Data, Row
from lang.networks.network import Network, Variable


class Factor:
    """A weight for each choice of states in the `scope`. The last variable varies fastest."""

    def __init__(self, scope: Sequence[Variable], weights: list[Polynomial]) -> None:
        self.scope, self.weights = scope, weights

    def over(self, scope: Sequence[Variable], seen: Mapping[Variable, Key]) -> list[Polynomial]:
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

    def __init__(self, network: Network, settings: Settings) -> None:
        self.network, self.settings = network, settings
        self.tables: dict[Variable, Factor] = {}
        for v in network.ordered:
            entries = [x for name, _ in v.named_rows() for x in unknowns(name, len(v.states))]
            self.tables[v] = Factor([*v.parents, v], entries)
        self.restricted: dict[tuple[Variable, Row], Factor] = {}
        self.summed: dict[tuple[Variable, frozenset[Factor]], Factor] = {}
        self.gates = 0

    def count(self, data: Data) -> Counter[Polynomial]:
        """How often each polynomial is a factor of the probability of all the rows."""
        found = Counter[Polynomial]()
        named = {v.name: v for v in self.network.variables}
        variables = [named[name] for name in data.names]
        columns = dict(zip(variables, zip(*data.counts, strict=True), strict=True))
        for v, table in self.tables.items():
            self.settings.tick()
            family = zip(*[columns.get(u, repeat(None)) for u in table.scope], strict=False)
            totals: dict[Row, int] = {}
            for cells, count in zip(family, data.counts.values(), strict=False):
                totals[cells] = totals.get(cells, 0) + count
            for cells, count in totals.items():
                if all(cells):
                    found[self.restrict(v, cells).weights[0]] += count
        for row, count in data.counts.items():
            if len(row) < len(named) or not all(row):
                for total in self.sums(dict(zip(variables, row, strict=True))):
                    found[total] += count
        return found

    def restrict(self, v: Variable, cells: Row) -> Factor:
        """The part of a variable's table that agrees with the cells of its family."""
        if (v, cells) not in self.restricted:
            table = self.tables[v]
            seen = {u: key for u, key in zip(table.scope, cells, strict=True) if key}
            scope = [u for u in table.scope if u not in seen]
            self.restricted[v, cells] = Factor(scope, table.over(scope, seen))
        return self.restricted[v, cells]

    def sums(self, row: Mapping[Variable, Key | None]) -> Iterator[Polynomial]:
        """Variable elimination on the missing cells, always with the smallest product next."""
        holding: dict[Variable, list[Factor]] = {}  # the factors that each missing cell is in
        for v in reversed(self.network.ordered):
            # A missing cell with nothing seen below it is barren: its table sums to one.
            if row.get(v) or v in holding:
                factor = self.restrict(v, tuple(map(row.get, self.tables[v].scope)))
                for u in factor.scope:
                    holding.setdefault(u, []).append(factor)
        sizes = {v: _size(own) for v, own in holding.items()}
        while sizes:
            v = min(sizes, key=sizes.__getitem__)
            used, size = holding.pop(v), sizes.pop(v)
            if (key := (v, frozenset(used))) not in self.summed:
                self.charge(size * len(used))
                self.summed[key] = _summed_out(v, used)
            factor = self.summed[key]
            for u in factor.scope:
                holding[u] = [factor, *[other for other in holding[u] if other not in key[1]]]
                sizes[u] = _size(holding[u])
            if not factor.scope:
                yield factor.weights[0]

    def charge(self, gates: int) -> None:
        self.settings.tick()
        self.gates += gates
        if self.gates > self.settings.max_nodes:
            raise LimitError("nodes", self.settings.max_nodes)


def _size(factors: list[Factor]) -> int:
    return prod([len(v.states) for v in {v for factor in factors for v in factor.scope}])


def _summed_out(v: Variable, factors: list[Factor]) -> Factor:
    scope = list({u: None for factor in factors for u in factor.scope if u is not v})
    columns = [factor.over([*scope, v], {}) for factor in factors]
    terms = [reduce(mul, weights) for weights in zip(*columns, strict=True)]
    width = len(v.states)
    return Factor(scope, [reduce(add, terms[i : i + width]) for i in range(0, len(terms), width)])
