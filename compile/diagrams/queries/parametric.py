"""Diagrams with a parameter's flips in them. Counting them once gives polynomials.

The flips of one `discrete` lie side by side in the order, and a path that tests one of them has
just tested the flip that it follows. Their conditional probabilities would multiply out to the
weight of the outcomes that are left where the path leaves the tree. So that last edge gets the
whole weight, and those before it get 1. Nothing is divided, so an outcome may have weight zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from bdd.core.diagram import BOTTOM, FALSE
from bdd.core.semiring import Field
from bdd.support.limits import LimitError
from compile.arithmetic.circuit import evaluated
from compile.arithmetic.polynomial import Values, constant
from compile.core.tree import Bits, Chance, Odds
from compile.diagrams.queries.diagrams import Diagrams
from compile.diagrams.queries.posterior import Posterior, joint_rows, value_bits
from compile.settings import MAX_EXPONENT, Settings


class Polynomials:
    """Like a `Posterior`, but its `distribution` is not yet divided by the evidence."""

    def __init__(self, diagrams: Diagrams, settings: Settings) -> None:
        self.diagrams, self.settings = diagrams, settings
        sides = {role: _sides(role) for role in dict.fromkeys(diagrams.roles.values())}
        self.sides = {level: sides[role] for level, role in diagrams.roles.items()}
        self.inner = {
            level for level, role in diagrams.roles.items() if type(role) is Chance and role.follows
        }

    @cached_property
    def counts(self) -> list[Any]:
        nodes, counts = self.diagrams.nodes, [0, 1]
        for level, low, high in nodes[2 : self.diagrams.accept + 1]:
            self.settings.tick()
            counts.append(
                self.edge(level, 0, nodes[low][0]) * counts[low]
                + self.edge(level, 1, nodes[high][0]) * counts[high]
            )
        return counts

    @property
    def evidence(self) -> Any:
        return self.counts[self.diagrams.accept]

    def edge(self, level: int, side: int, target: int) -> Any:
        """The weight of an edge from one level to another."""
        return 1 if target in self.inner else self.sides[level][side]

    def distribution(self, bits: Sequence[int], max_rows: int) -> dict[Bits, Any]:
        nodes = self.diagrams.nodes
        rows, unknown = joint_rows(self.diagrams, bits, max_rows, self.settings)
        levels = [nodes[rest][0] if level == BOTTOM else level for level, _, rest in rows]
        masses: list[Any] = [0] * (len(rows) - 1) + [1]
        totals: dict[int, Any] = {}
        for row in reversed(range(len(rows))):
            (level, low, high), mass = rows[row], masses[row]
            if level != BOTTOM:
                masses[low] += mass * self.edge(level, 0, levels[low])
                masses[high] += mass * self.edge(level, 1, levels[high])
            elif high != FALSE:  # a leaf, with the value and the rest of the accepting diagram
                totals[low] = totals.get(low, 0) + mass * self.counts[high]
            if not row & 0x3F:
                self.settings.tick()
        return {value_bits(bits, unknown, value): constant(w) for value, w in totals.items()}

    def at(self, parameters: Values, field: Field[Any], exact: bool) -> Posterior[Any]:
        """The same diagrams with numbers for odds."""
        chances, diagrams = self.diagrams.chances, copy(self.diagrams)
        sides = [side for chance in chances for side in chance.sides]
        numbers = iter(evaluated(sides, parameters, exact, self.settings))
        odds: dict[Any, Odds] = {chance: _odds(next(numbers), next(numbers)) for chance in chances}
        diagrams.roles = {level: odds.get(role, role) for level, role in diagrams.roles.items()}
        return Posterior(diagrams, field, self.settings)


def _sides(role: Any) -> tuple[Any, Any]:
    if type(role) is Chance:
        return role.sides
    if_false, if_true = role
    total = if_false + if_true
    return constant(Fraction(if_false, total)), constant(Fraction(if_true, total))


def _odds(*sides: Any) -> Odds:
    """Where neither side has any weight, no run comes to the flip, and any odds will do."""
    if any([isinstance(w, Decimal) and w and w.adjusted() < -MAX_EXPONENT for w in sides]):
        raise LimitError("exponent", MAX_EXPONENT)
    (a, b), (c, d) = [side.as_integer_ratio() for side in sides]
    return (a * d, c * b) if a or c else (1, 1)
