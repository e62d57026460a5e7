"""What is asked of a back end, and what it gives back."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from compile.arithmetic.weights import Faults, Values, Weight
from compile.core.tree import Bits, Expr, Let

if TYPE_CHECKING:
    from random import Random


class Solution(Protocol):
    """A program's posterior. Its numbers are `Decimal`s, or exact ones with `as_integer_ratio`.

    `nodes` is the size of all its diagrams. If the evidence is impossible, the `distribution` is
    empty, and nothing else may be asked. The mean and variance read the value as a binary integer.
    They are None if the caller may as well compute them from the distribution.

    With parameters, its numbers may be polynomials, and the distribution is not yet divided by
    their sum. The other methods are then for the solution `at` some values.
    """

    evidence: Weight
    faults: Faults
    nodes: int

    def distribution(self, max_rows: int) -> dict[Bits, Weight]: ...
    def most_probable(self) -> tuple[Bits, Weight]: ...
    def samples(self, count: int, random: Random) -> list[Bits]: ...
    def mean(self) -> Weight: ...
    def variance(self) -> Weight: ...

    def at(self, parameters: Values, exact: bool) -> Solution: ...


# The distribution of each target; and for the evidence, faults and nodes, one solution.
Marginals = tuple[list[dict[Bits, Weight]], Solution]


class Solver(Protocol):
    """A way to answer queries. If its turn ends first, it is asked again from the start."""

    def solve(self, main: Expr, exact: bool) -> Solution: ...

    def marginals(self, main: Let, exact: bool) -> Marginals:
        """For a program whose result is a tuple of atoms, the *targets*."""

    def statistics(self) -> dict[str, int]: ...
