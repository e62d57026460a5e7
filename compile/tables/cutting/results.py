"""The value of a program or function that has been cut, as variables to ask about."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from itertools import compress, islice
from typing import Any

from compile.arithmetic.polynomial import Values
from compile.tables.cutting.network import Network
from compile.tables.cutting.terms import View
from compile.tables.elimination.inference import JointWeights, Row
from compile.tables.elimination.tables import Table, Variable


class Result:
    """Some views side by side. Each row of `variables` gives them a different value.

    Where the views do not tell two values of a variable apart, a new variable in `tables` takes
    its place, in which the first of those values stands for them all.
    """

    def __init__(self, network: Network, views: Sequence[View]) -> None:
        self.context, self.tables = network.context, list(network.tables)
        self.views = [view.settled() for view in views]
        read: dict[Variable, list[tuple[int, ...]]] = {}
        for view in self.views:
            if view.variable:
                read.setdefault(view.variable, []).append(view.values())
        self.position = {variable: i for i, variable in enumerate(read)}
        self.variables = [self._standing_for(v, columns) for v, columns in read.items()]
        self.joint: JointWeights | None = None

    def _standing_for(self, variable: Variable, columns: list[tuple[int, ...]]) -> Variable:
        first: dict[Row, int] = {}
        seen = zip(zip(*columns, strict=True), variable.values, strict=True)
        merged = [first.setdefault(row, value) for row, value in seen]
        if len(first) == len(merged):
            return variable
        new = Variable(variable.name, variable.origin, tuple(first.values()))
        ones = [self.context.one] * len(merged)
        self.tables.append(Table([variable, new], [variable.values, merged], ones, True))
        return new

    def value(self, row: Row) -> int:
        value = 0
        for view in self.views:
            own = row[self.position[view.variable]] if view.variable else view.value
            value = value << view.width | (view.image[own] if view.image else own)
        return value

    def at(self, parameters: Values, exact: bool) -> Result:
        """The same with numbers for its polynomials. Rows whose weight is then zero are dropped."""
        from compile.arithmetic.circuit import evaluated

        weights = [weight for table in self.tables for weight in table.weights]
        numbers = iter(evaluated(weights, parameters, exact, self.context.settings))
        result = copy(self)
        result.tables, result.joint = [], None
        for table in self.tables:
            own = list(islice(numbers, len(table.weights)))
            *columns, own = [list(compress(column, own)) for column in (*table.columns, own)]
            result.tables.append(Table(table.scope, columns, own, table.conditional))
        return result

    def weights(self, max_rows: int) -> dict[int, Any]:
        """The probability of having each value and being accepted."""
        if not self.tables:
            return {self.value(()): self.context.one}
        self.joint = self.joint or JointWeights(self.tables, self.variables, self.context)
        return {self.value(row): weight for row, weight in self.joint.weights(max_rows).items()}
