"""Noisy-MAX: each parent, depending on its own state, draws a state for the child. So does the
*leak*, which stands for all other causes. The child takes the strongest of these, which is the
first in its list of states. With two states, that is a noisy-OR.

The full table is exponential in the number of parents. But the strongest of many draws can be found
one draw at a time, so a chain with one small table for each parent has the same meaning.
"""

from __future__ import annotations

from decimal import Decimal, localcontext

from bdd.support.limits import Tick
from bdd.support.numerals import wide_context
from lang.syntax.numbers import sums_to_one

DIGITS = 1000  # enough for a product to be exact, if its factors were written from floats

# Numbers as text, one for each state. They sum to one as nearly as `discrete` demands.
Row = tuple[str, ...]


class NoisyMax:
    """`draws` has a list for each parent, with a distribution for each of that parent's states."""

    def __init__(self, draws: list[list[Row]], leak: Row, tick: Tick) -> None:
        self.draws, self.leak, self.tick = draws, leak, tick

    def table(self, draws: list[list[Row]] | None = None) -> list[Row]:
        """The rows for the leak and all the parents, or those with these `draws`."""
        return self._rows([self.leak], draws or self.draws)

    def link(self, own: list[Row]) -> list[Row]:
        """A row for each state that is the strongest so far, and each of one parent's draws."""
        width = len(self.leak)
        return self._rows([certain(state, width) for state in range(width)], [own])

    def _rows(self, start: list[Row], draws: list[list[Row]]) -> list[Row]:
        with localcontext(wide_context(DIGITS)):
            rows = [list(map(Decimal, row)) for row in start]
            for own in draws:
                numbers = [list(map(Decimal, draw)) for draw in own]
                rows = [self._stronger(row, draw) for row in rows for draw in numbers]
            return [self._text(row) for row in rows]

    def _stronger(self, one: list[Decimal], other: list[Decimal]) -> list[Decimal]:
        """The distribution of the stronger of two independent draws."""
        self.tick()
        found, one_weaker, other_weaker = [], Decimal(0), Decimal(0)
        for p, q in zip(reversed(one), reversed(other), strict=True):
            found.append(p * q + p * other_weaker + one_weaker * q)
            one_weaker, other_weaker = one_weaker + p, other_weaker + q
        return found[::-1]

    def _text(self, numbers: list[Decimal]) -> Row:
        """Each draw sums to nearly one, but a product of many may be further off."""
        self.tick()
        row = tuple([str(p.normalize()) for p in numbers])
        return row if sums_to_one(row) else tuple([f"{p}/{sum(numbers)}" for p in row])


def certain(state: int, width: int) -> Row:
    return tuple(["1" if i == state else "0" for i in range(width)])
