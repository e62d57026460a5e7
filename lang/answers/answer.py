"""What an engine gives back, in keys and in its own numbers (`Decimal`, or exact ones)."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Protocol

from lang.answers.cutoffs import Site
from lang.answers.values import Key
from lang.syntax import tree as s

if TYPE_CHECKING:
    from random import Random

Query = tuple[s.Binding, ...]  # top-level names; none stands for the program's result
Evidence = tuple[tuple[s.Binding, Key], ...]


def fraction(number: Any) -> Fraction:
    return number if isinstance(number, Fraction) else Fraction(*number.as_integer_ratio())


class Answer:
    """A posterior distribution, given as a table. A subclass may do without listing it."""

    def __init__(
        self, table: dict[Key, Any] | None, evidence: Any, faults: Collection[Site], nodes: int
    ) -> None:
        self._table = table and dict(sorted(table.items()))
        self.evidence, self.faults, self.nodes = evidence, faults, nodes

    def table(self) -> dict[Key, Any]:
        """The values that can occur, in order."""
        assert self._table is not None
        return self._table

    def most_probable(self) -> tuple[Key, Any]:
        return max(self.table().items(), key=lambda row: row[1])

    def sample(self, count: int, random: Random) -> list[Key]:
        from bisect import bisect_right
        from math import lcm

        keys, chances = list(self.table()), [fraction(p) for p in self.table().values()]
        scale = lcm(*[p.denominator for p in chances])
        ends = list(accumulate([int(p * scale) for p in chances]))
        return [keys[bisect_right(ends, random.randrange(ends[-1]))] for _ in range(count)]

    def mean(self) -> Any:
        rows = {n: fraction(p) for (n,), p in self.table().items()}
        return sum([n * p for n, p in rows.items()]) / sum(rows.values())

    def variance(self) -> Any:
        mean = Answer.mean(self)
        return sum([(n - mean) ** 2 * fraction(p) for (n,), p in self.table().items()])


class Solver(Protocol):
    def joint(self, query: Query, evidence: Evidence, exact: bool) -> Answer:
        """The distribution of the queried names together."""

    def marginals(self, query: Query, evidence: Evidence, exact: bool) -> Sequence[Answer]:
        """One for each queried name, or for each leaf of the result."""

    def statistics(self) -> dict[str, int | float]:
        """Figures about the work done so far."""
