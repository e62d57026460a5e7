"""A Bayesian network that has passed every check: acyclic, with one full table a variable."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

# Numbers as text, one for each state. They sum to one as nearly as `discrete` demands.
Row = tuple[str, ...]


class Variable:
    """`name` and `states` are the file's own; `identifier` is the variable's name in Dice.

    There is a row for each choice of the parents' states, the last parent varying fastest.
    """

    __slots__ = ("name", "states", "offset", "identifier", "parents", "rows")

    def __init__(self, name: str, states: tuple[str, ...], offset: int, identifier: str) -> None:
        self.name, self.states = name, states
        self.offset, self.identifier = offset, identifier
        self.parents: list[Variable] = []
        self.rows: list[Row] = []

    def named_rows(self) -> list[tuple[str, Row]]:
        """Each row, with the name that it has as a parameter of the network's program."""
        return [(f"{self.identifier}[{i}]", row) for i, row in enumerate(self.rows)]

    def conditions(self) -> Iterator[tuple[str, ...]]:
        """The parents' states, for each row."""
        return product(*[parent.states for parent in self.parents])


class Network:
    """`variables` are in the file's order; `ordered` has the same ones, parents first."""

    __slots__ = ("variables", "ordered", "warnings")

    def __init__(
        self, variables: list[Variable], ordered: list[Variable], warnings: list[str]
    ) -> None:
        self.variables, self.ordered, self.warnings = variables, ordered, warnings
