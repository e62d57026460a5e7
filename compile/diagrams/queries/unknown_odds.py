"""Diagrams with a parameter's flips in them. Counting them once gives polynomials.

The flips of one `discrete` lie side by side in the order, and a path that tests one of them has
just tested the flip that it follows. Their conditional probabilities would multiply out to the
weight of the outcomes that are left where the path leaves the tree. So that last edge gets the
whole weight, and those before it get 1. Nothing is divided, so an outcome may have weight zero.
"""

from __future__ import annotations

import operator
from copy import copy
from fractions import Fraction
from typing import Any

from bdd.core.engine import BOTTOM, Node
from bdd.core.semiring import Field
from compile.arithmetic.circuit import evaluated
from compile.arithmetic.polynomial import constant
from compile.arithmetic.weights import NumberSystem, Values, Weight, whole_numbers
from compile.core.tree import Chance, Odds
from compile.diagrams.queries.counts import ProgramDiagrams
from compile.diagrams.queries.posterior import Posterior
from compile.settings import Settings


def _ratio(above: int, below: int) -> Weight:
    return constant(Fraction(above, below)) if above % below else above // below


# The division by the evidence is left until the parameters have values.
POLYNOMIAL: Field[Weight] = Field(_ratio, operator.add, operator.mul, lambda a, _: constant(a))


class PolynomialPosterior(Posterior):
    """An edge weighs 1 if it leads to an `inner` level, that of a flip which follows another.
    So a row's weights are found by its level, and by which of its two edges do that."""

    def __init__(self, diagrams: ProgramDiagrams, settings: Settings) -> None:
        roles = diagrams.roles.items()
        self.inner = {level for level, role in roles if type(role) is Chance and role.follows}
        super().__init__(diagrams, POLYNOMIAL, settings)

    def weight_function(self) -> dict[Any, tuple[Weight, Weight]]:
        weights: dict[Any, tuple[Weight, Weight]] = dict(super().weight_function())
        for level, role in self.diagrams.roles.items():
            if type(role) is Chance:
                weights[level] = if_false, if_true = role.sides
                weights[level, True, False] = 1, if_true
                weights[level, False, True] = if_false, 1
                weights[level, True, True] = 1, 1
        return weights

    def weighted(self, rows: list[Node]) -> list[Any]:
        nodes = self.diagrams.nodes  # where the leaves of a joint diagram go on
        inner = [(nodes[u][0] if level == BOTTOM else level) in self.inner for level, _, u in rows]
        keyed: list[Any] = list(rows)
        for row, (level, low, high) in enumerate(rows):
            if level != BOTTOM and (inner[low] or inner[high]):
                keyed[row] = (level, inner[low], inner[high]), low, high
        return keyed

    def at(self, parameters: Values, exact: bool) -> Posterior:
        """The same diagrams with numbers for odds."""
        chances, diagrams = self.diagrams.chances, copy(self.diagrams)
        sides = [side for chance in chances for side in chance.sides]
        numbers = iter(evaluated(sides, parameters, exact, self.settings))
        odds: dict[Any, Odds] = {chance: _odds(next(numbers), next(numbers)) for chance in chances}
        diagrams.roles = {level: odds.get(role, role) for level, role in diagrams.roles.items()}
        return Posterior(diagrams, NumberSystem(exact, len(diagrams.roles)).field, self.settings)


def _odds(*sides: Weight) -> Odds:
    """Where neither side has any weight, no run comes to the flip, and any odds will do."""
    if_false, if_true = whole_numbers(sides)
    return (if_false, if_true) if if_false or if_true else (1, 1)
