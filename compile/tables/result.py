"""The value of a program or of a call, once it has become tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress, islice
from operator import itemgetter
from typing import Any

from compile.arithmetic.polynomial import Values
from compile.runs.context import Context
from compile.tables.elimination.inference import Row, VariableElimination
from compile.tables.table import Table, Variable


class Result:
    """Each row of the `variables` stands for a different `value`, of `width` bits."""

    def __init__(
        self,
        context: Context,
        tables: Sequence[Table],
        variables: Sequence[Variable],
        value: Callable[[Row], int],
        width: int,
    ) -> None:
        self.context, self.tables, self.variables = context, tables, variables
        self.value, self.width = value, width
        self.inference = VariableElimination(tables, context)
        self.rejects = not all([table.conditional for table in tables])
        self.listed: dict[int, Any] | None = None

    @staticmethod
    def of(context: Context, weights: dict[int, Any], rejects: bool, width: int) -> Result:
        """One table of one variable."""
        variable = Variable("", None, tuple(weights))
        table = Table([variable], [variable.values], list(weights.values()), not rejects)
        result = Result(context, [table], [variable], itemgetter(0), width)
        result.listed = weights
        return result

    def weights(self, max_rows: int) -> dict[int, Any]:
        """The probability of having each value and being accepted."""
        if self.listed is None:
            rows: dict[Row, Any] = {(): self.context.numbers.one}
            rows = self.inference.joint(self.variables, max_rows) if self.tables else rows
            self.listed = {self.value(row): weight for row, weight in rows.items()}
        return self.listed

    def total(self) -> Any:
        if self.rejects and self.listed is not None:
            return sum(self.listed.values(), self.context.numbers.zero)
        return self.inference.total()

    def at(self, parameters: Values) -> Result:
        """The same with numbers for its polynomials. Rows whose weight is then zero are dropped."""
        weights = [weight for table in self.tables for weight in table.weights]
        numbers, tables = iter(self.context.evaluated(weights, parameters)), []
        for table in self.tables:
            own = list(islice(numbers, len(table.weights)))
            *columns, own = [list(compress(column, own)) for column in (*table.columns, own)]
            tables.append(Table(table.scope, columns, own, table.conditional))
        return Result(self.context, tables, self.variables, self.value, self.width)
