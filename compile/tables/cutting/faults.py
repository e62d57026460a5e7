"""Which places can cut a run off: those that some run reaches before any observation rejects it.

That is whether the tables before the place allow its condition. To eliminate them all for each
place would be quadratic, so the nearest few are tried first. If they rule the condition out, all
do. If they allow it after a *witness*, one run that gets as far as they begin, then all do.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property

from compile.tables.cutting.network import Network
from compile.tables.elimination.elimination import Context
from compile.tables.elimination.inference import JointWeights, MostProbable
from compile.tables.elimination.tables import Table, Variable, restricted, without_barren

NEAR = 6  # tables
FEW = 4  # places; for no more, a witness is not worth finding


class Faults:
    """Decides the sites that a network has noted, and keeps its place if it is interrupted."""

    def __init__(self, network: Network) -> None:
        self.network, self.found, self.decided = network, set[Hashable](), 0
        self.near = NEAR
        self.whole: JointWeights | None = None

    @cached_property
    def tables(self) -> list[Table]:
        """Only which rows they have matters. A witness is found by comparing, so needs numbers."""
        tables, context = self.network.tables, self.network.context
        if not context.settings.parametric:
            return tables
        one = [context.one]
        return [Table(t.scope, t.columns, one * len(t.weights), t.conditional) for t in tables]

    @cached_property
    def witness(self) -> _Witness:
        return _Witness(self.tables, self.network.context)

    def reachable(self) -> set[Hashable]:
        for site, position, condition in self.network.faults[self.decided :]:
            if site not in self.found and self._can_hold(position, condition):
                self.found.add(site)
            self.decided, self.near = self.decided + 1, NEAR
        return self.found

    def _can_hold(self, position: int, condition: Table) -> bool:
        network = self.network
        while True:
            start = max(0, position - self.near)
            tables = [*self.tables[start:position], condition]
            self.whole = self.whole or JointWeights(tables, (), network.context)
            possible, self.whole = bool(self.whole.weights(1)), None
            if not possible or not start:
                return possible
            if len(self.found) >= FEW and self.witness.leads_to(start, tables):
                return True
            self.near *= 8


class _Witness:
    """`values` satisfy the first `covered` tables. `first` has the table that gave each its own."""

    def __init__(self, tables: Sequence[Table], context: Context) -> None:
        self.tables, self.context, self.covered = tables, context, 0
        self.values: dict[Variable, set[int]] = {}
        self.first: dict[Variable, int] = {}

    def leads_to(self, start: int, tables: Sequence[Table]) -> bool:
        """Whether `tables`, which follow the first `start`, can be satisfied after it."""
        if not self._cover(start):
            return False
        return bool(JointWeights(self._after(start, tables), (), self.context).weights(1))

    def _after(self, start: int, tables: Sequence[Table]) -> list[Table]:
        """Those that matter, with the values fixed that the first `start` tables gave."""
        tables = without_barren(tables, ())
        read = {v for table in tables for v in table.scope if self.first.get(v, start) < start}
        fixed = {variable: self.values[variable] for variable in read}
        return [restricted(table, fixed) for table in tables]

    def _cover(self, count: int) -> bool:
        """Take any row of each table that fits. At a dead end, solve the last few, or else all."""
        while self.covered < count:
            table = self.tables[self.covered]
            self.context.meter.charge(10 + len(table.weights) / 10)
            if (fitting := restricted(table, self.values)).weights:
                for variable, column in zip(fitting.scope, fitting.columns, strict=True):
                    self.values[variable] = {column[0]}
                    self.first.setdefault(variable, self.covered)
                self.covered += 1
            elif not (
                self._solve(max(0, self.covered - 8 * NEAR), self.covered + 1)
                or self._solve(0, count)
            ):
                return False
        return True

    def _solve(self, start: int, stop: int) -> bool:
        tables = self._after(start, self.tables[start:stop])
        variables = list(dict.fromkeys([v for table in tables for v in table.scope]))
        if not JointWeights(tables, (), self.context).weights(1):
            return False
        row, _ = MostProbable(tables, variables, self.context).find()
        for variable in {v for table in self.tables[start:stop] for v in table.scope}:
            if self.first.get(variable, start) >= start:
                self.values.pop(variable, None)
        self.values |= {variable: {value} for variable, value in zip(variables, row, strict=True)}
        self.covered = start
        return True
