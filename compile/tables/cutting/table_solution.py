"""The posterior of a result whose parts are all variables of tables."""

from __future__ import annotations

import decimal
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from bdd.core.joint import digits
from bdd.support.limits import LimitError
from bdd.support.numerals import wide_context
from compile.arithmetic.polynomial import Values, normalised
from compile.core.tree import Bits
from compile.tables.cutting import terms
from compile.tables.cutting.results import Result
from compile.tables.elimination import inference, sampling
from compile.tables.elimination.elimination import Context

if TYPE_CHECKING:
    from random import Random

FEW_ROWS = 256  # listing so many values costs little more than the evidence alone


@contextmanager
def working(context: Context) -> Iterator[None]:
    """Tables multiply their `Decimal`s with `*`, which takes its rules from the thread."""
    rules = wide_context(context.digits)
    rules.traps[decimal.Underflow] = True
    try:
        with decimal.localcontext(rules):
            yield
    except decimal.Underflow:
        raise LimitError("exponent", -decimal.MIN_EMIN) from None
    except LimitError as fault:
        raise context.refusal(fault) from None


class TableSolution:
    """The evidence is taken to be impossible until it has been weighed."""

    def __init__(self, result: Result, faults: set[Hashable], nodes: int) -> None:
        self.result, self.context, self.faults, self.nodes = result, result.context, faults, nodes
        self.width = sum([view.width for view in result.views])
        self.observes = not all([table.conditional for table in result.tables])
        self.evidence: Any = 0 * self.context.one
        self._weights: dict[int, Any] | None = None
        self._total: inference.JointWeights | None = None
        self._best: inference.MostProbable | None = None

    def weigh(self) -> None:
        result, zero = self.result, 0 * self.context.one
        few = len(result.variables) == 1 or terms.count_rows(result.variables) <= FEW_ROWS
        if few and self._weights is None:
            self._weights = result.weights(self.context.settings.max_nodes)
        if not self.observes:
            self.evidence = self.context.one
        elif self._weights is not None:
            self.evidence = sum(self._weights.values(), zero)
        else:
            self._total = self._total or inference.JointWeights(result.tables, (), self.context)
            self.evidence = self._total.weights(1).get((), zero)

    def _probabilities(self, max_rows: int) -> dict[int, Any]:
        if not self.evidence:
            return {}
        if self._weights is None:
            self._weights = self.result.weights(max_rows)
        if len(self._weights) > max_rows:
            raise LimitError("rows", max_rows)
        return normalised(self._weights)

    def distribution(self, max_rows: int) -> dict[Bits, Any]:
        with working(self.context):
            return {digits(x, self.width): p for x, p in self._probabilities(max_rows).items()}

    def most_probable(self) -> tuple[Bits, Any]:
        with working(self.context):
            if self._weights is None:
                tables, variables = self.result.tables, self.result.variables
                self._best = self._best or inference.MostProbable(tables, variables, self.context)
                row, weight = self._best.find()
                return digits(self.result.value(row), self.width), weight / self.evidence
        return max(self.distribution(len(self._weights)).items(), key=lambda row: row[1])

    def samples(self, count: int, random: Random) -> list[Bits]:
        result = self.result
        with working(self.context):
            rows = sampling.samples(
                result.tables, result.variables, self.context, count, random.random
            )
        return [digits(result.value(row), self.width) for row in rows]

    def mean(self) -> Any:
        with working(self.context):
            return _moment(self._probabilities(self.context.settings.max_nodes), 0, 1)

    def variance(self) -> Any:
        with working(self.context):
            chances = self._probabilities(self.context.settings.max_nodes)
            mode = max(chances, key=chances.__getitem__)  # so that few digits cancel
            return _moment(chances, mode, 2) - _moment(chances, mode, 1) ** 2

    def at(self, parameters: Values, exact: bool) -> TableSolution:
        solution = TableSolution(self.result.at(parameters, exact), self.faults, self.nodes)
        with working(self.context):
            solution.weigh()
        return solution


def _moment(chances: dict[int, Any], centre: int, power: int) -> Any:
    return sum([(value - centre) ** power * p for value, p in chances.items()])
