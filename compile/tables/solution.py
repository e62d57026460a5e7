"""The posterior of a result whose parts are all variables of tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bdd.support.limits import LimitError
from bdd.support.numerals import digits
from compile.arithmetic.polynomial import Values, normalised
from compile.core.tree import Bits
from compile.solution import Faults
from compile.tables.result import Result
from compile.tables.table import count_rows

if TYPE_CHECKING:
    from random import Random

FEW_ROWS = 256  # listing so many values costs little more than the evidence alone


def has_few_values(result: Result) -> bool:
    return len(result.variables) == 1 or count_rows(result.variables) <= FEW_ROWS


class TableSolution:
    """A result with few values is listed at once, and later questions are put to that list."""

    def __init__(self, result: Result, faults: Faults, nodes: int) -> None:
        self.context, self.faults, self.nodes = result.context, faults, nodes
        self.rounding = self.context.numbers.rounding
        with self.rounding():
            if has_few_values(result):
                weights = result.weights(self.context.settings.max_nodes)
                result = Result.of(self.context, weights, result.rejects, result.width)
            self.result, self.evidence = result, result.total()

    def distribution(self, max_rows: int) -> dict[Bits, Any]:
        with self.rounding():
            weights, found = self.result.weights(max_rows) if self.evidence else {}, {}
            if len(weights) > max_rows:
                raise LimitError("rows", max_rows)
            for value, p in normalised(weights).items():
                self.context.budget.tick()
                found[digits(value, self.result.width)] = p
            return found

    def most_probable(self) -> tuple[Bits, Any]:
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
