"""What all work on tables is done with: the budget, the kind of number, and the draws."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import Any, NamedTuple

from bdd.support.numerals import from_digits
from compile.arithmetic.polynomial import has_unknowns
from compile.arithmetic.weights import UNBOUNDED, Faults, NumberSystem, Values, whole_numbers
from compile.budget import Budget, Cache
from compile.core import tree as core
from compile.core.tree import Expr, is_draw
from compile.settings import Settings

ROWS_PER_NODE = 4  # So many rows of a table take as much memory as a node.
STEP_WORK = 300_000  # A step can always afford so much, at a unit for each row that it computes.
WORK_PER_VALUE = 30  # Each value of a variable costs the later steps about so much.


class Outcomes(NamedTuple):
    """What comes of a call. `weights` has the probability that a run is accepted with each value,
    and `faults` that it meets each fault. Unless it `rejects` some runs, the weights sum to one."""

    weights: dict[int, Any]
    faults: Faults
    rejects: bool


class Degrees:
    """The most draws on any run, which is the most factors in a term of the answer."""

    def __init__(self) -> None:
        self.known: dict[Expr | core.Function, int] = {}

    def of(self, e: Expr) -> int:
        if isinstance(e, core.Let):
            for step in e.steps:
                if step not in self.known:  # the queries share their steps
                    self.known[step] = self.of(step.definition)
            return sum([self.known[step] for step in e.steps]) + self.of(e.body)
        if isinstance(e, core.If):
            guard, then, otherwise = e.operands
            return self.of(guard) + max(self.of(then), self.of(otherwise))
        degree = 1 if is_draw(e) else 0
        if isinstance(e, core.Call):
            if (function := e.label) not in self.known:
                self.known[function] = UNBOUNDED if function.group else self.of(function.body)
            degree = self.known[function]
        for operand in e.operands:
            degree += self.of(operand)
        return degree


class Context:
    """Given the values of the `parameters`, no weight is a polynomial. `figures` are statistics."""

    def __init__(
        self,
        settings: Settings,
        budget: Budget,
        numbers: NumberSystem,
        parameters: Values | None = None,
    ) -> None:
        self.settings, self.budget, self.numbers = settings, budget, numbers
        self.parameters = parameters
        self.figures = Counter[str](tables=0, table_products=0, largest_table=0)
        self.draws: Cache[object, dict[int, Any]] = Cache(budget)

    def ones(self, rows: int) -> list[Any]:
        return [self.numbers.one] * rows

    @property
    def step_work(self) -> float:
        """A step that would need more is too wide for a table. This grows from turn to turn."""
        return max(STEP_WORK, min(self.budget.per_step, self.budget.max_nodes))

    @property
    def max_values(self) -> int:
        return int(self.step_work / WORK_PER_VALUE)

    def charge_rows(self, rows: int) -> None:
        """Call this before so many rows of a table are made."""
        self.budget.hold(rows / ROWS_PER_NODE)
        self.budget.charge(5 + rows / 2)

    def evaluated(self, weights: list[Any], parameters: Values) -> list[Any]:
        from compile.arithmetic.circuit import evaluated

        return evaluated(weights, parameters, self.numbers.exact, self.settings)

    def distribution(self, draw: core.Expr) -> dict[int, Any]:
        """The probability of each value of a `Flip`, `Discrete`, `Uniform` or `Const`."""
        found = self.draws.get(key := (type(draw), draw.label))
        if found is None:
            found = self._proportions(draw)
            if self.parameters and has_unknowns(found.values()):
                found = self._at(found, self.parameters)
            if not has_unknowns(found.values()):
                shortened, chances = self.numbers.shortened, {}
                total = self.numbers.one * shortened(sum(found.values()))
                for weight in set(found.values()):
                    self.budget.tick()
                    chances[weight] = shortened(weight) / total
                found = {value: chances[weight] for value, weight in found.items()}
            self.draws.keep(key, found, len(found))
        return found

    def _at(self, weights: dict[int, Any], parameters: Values) -> dict[int, int]:
        """Whole numbers in the proportions that the weights have at these `parameters`."""
        from compile.arithmetic.circuit import evaluated

        exact = {name: [*map(Fraction, row)] for name, row in parameters.items()}
        chances = evaluated([*weights.values()], exact, True, self.settings)
        return {value: n for value, n in zip(weights, whole_numbers(chances), strict=True) if n}

    def _proportions(self, draw: core.Expr) -> dict[int, Any]:
        if isinstance(draw, core.Flip):
            return dict(
                enumerate(draw.label if isinstance(draw.label, tuple) else draw.label.sides)
            )
        if isinstance(draw, core.Discrete):
            self.charge_rows(len(draw.label[0]))
            return {value: weight for value, weight in enumerate(draw.label[0]) if weight}
        if isinstance(draw, core.Uniform):
            _, first, last = draw.label
            self.budget.require(last - first)
            self.charge_rows(last - first)
            return dict.fromkeys(range(first, last + 1), 1)
        assert isinstance(draw, core.Const)
        return {from_digits(draw.label): 1}
