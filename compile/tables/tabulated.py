"""The value of a program or of a call, once it has become tables, and its posterior."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress, islice
from operator import itemgetter
from typing import TYPE_CHECKING

from bdd.support.limits import LimitError
from bdd.support.numerals import digits
from compile.arithmetic.polynomial import normalised
from compile.arithmetic.weights import Faults, Values, Weight
from compile.core.tree import Bits
from compile.runs.context import Context
from compile.tables.elimination.queries import Row, VariableElimination
from compile.tables.table import RandomVariable, Table, count_rows

if TYPE_CHECKING:
    from random import Random

FEW_ROWS = 256  # listing so many values costs little more than the evidence alone


class Tabulated:
    """Each row of the `variables` stands for a different `value`, of `width` bits."""

    def __init__(
        self,
        context: Context,
        tables: Sequence[Table],
        variables: Sequence[RandomVariable],
        value: Callable[[Row], int],
        width: int,
    ) -> None:
        self.context, self.tables, self.variables = context, tables, variables
        self.value, self.width = value, width
        self.inference = VariableElimination(tables, context)
        self.rejects = not all([table.conditional for table in tables])
        self.listed: dict[int, Weight] | None = None

    @staticmethod
    def of(context: Context, weights: dict[int, Weight], rejects: bool, width: int) -> Tabulated:
        """One table of one variable."""
        variable = RandomVariable("", None, tuple(weights))
        table = Table([variable], [variable.values], list(weights.values()), not rejects)
        result = Tabulated(context, [table], [variable], itemgetter(0), width)
        result.listed = weights
        return result

    def weights(self, max_rows: int) -> dict[int, Weight]:
        """The probability of having each value and being accepted."""
        if self.listed is None:
            rows: dict[Row, Weight] = {(): self.context.numbers.one}
            if self.tables:
                rows = self.inference.joint(self.variables, max_rows)
            self.listed = {self.value(row): weight for row, weight in rows.items()}
        return self.listed

    def total(self) -> Weight:
        if self.rejects and self.listed is not None:
            return sum(self.listed.values(), self.context.numbers.zero)
        return self.inference.total()

    def at(self, parameters: Values) -> Tabulated:
        """The same with numbers for its polynomials. Rows whose weight is then zero are dropped."""
        weights = [weight for table in self.tables for weight in table.weights]
        numbers, tables = iter(self.context.evaluated(weights, parameters)), []
        for table in self.tables:
            own = list(islice(numbers, len(table.weights)))
            *columns, own = [list(compress(column, own)) for column in (*table.columns, own)]
            tables.append(Table(table.scope, columns, own, table.conditional))
        return Tabulated(self.context, tables, self.variables, self.value, self.width)


class TableSolution:
    """A result with few values is listed at once, and later questions are put to that list."""

    def __init__(self, result: Tabulated, faults: Faults, nodes: int) -> None:
        self.context, self.faults, self.nodes = result.context, faults, nodes
        self.rounding = self.context.numbers.rounding
        with self.rounding():
            if len(result.variables) == 1 or count_rows(result.variables) <= FEW_ROWS:
                weights = result.weights(self.context.settings.max_nodes)
                result = Tabulated.of(self.context, weights, result.rejects, result.width)
            self.result, self.evidence = result, result.total()

    def distribution(self, max_rows: int) -> dict[Bits, Weight]:
        with self.rounding():
            weights, found = self.result.weights(max_rows) if self.evidence else {}, {}
            if len(weights) > max_rows:
                raise LimitError("rows", max_rows)
            for value, p in normalised(weights).items():
                self.context.budget.tick()
                found[digits(value, self.result.width)] = p
            return found

    def most_probable(self) -> tuple[Bits, Weight]:
        result = self.result
        with self.rounding():
            row, weight = result.inference.most_probable(result.variables)
            return digits(result.value(row), result.width), weight / self.evidence

    def samples(self, count: int, random: Random) -> list[Bits]:
        result = self.result
        with self.rounding():
            rows = result.inference.samples(result.variables, count, random.random)
        bits = {row: digits(result.value(row), result.width) for row in set(rows)}
        return [bits[row] for row in rows]

    def mean(self) -> None:
        return None

    def variance(self) -> None:
        return None

    def at(self, parameters: Values, exact: bool) -> TableSolution:
        faults = self.context.evaluated(list(self.faults.values()), parameters)
        result = self.result.at(parameters)
        return TableSolution(result, dict(zip(self.faults, faults, strict=True)), self.nodes)
