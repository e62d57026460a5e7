"""The public handle to a circuit."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from operator import index
from typing import Any

from bdd.core import weighting
from bdd.core.semiring import Semiring, T
from bdd.formats.reader import MAX_VARIABLES, read_text
from bdd.nnf import circuit_file, counting, picture, properties
from bdd.nnf.gates import Gates, conditioned, positions
from bdd.support.textfile import normalise


class Circuit:
    """A Boolean circuit in negation normal form. Get one from `CNF.to_circuit`, from
    `Function.to_circuit`, or from a compiler's file.

    Its variables are numbered from 1 to `variables`. Those of a function have its `names` too.
    That of a projected formula is `over` only the shown ones.
    """

    def __init__(
        self,
        gates: Gates,
        variables: int,
        names: Sequence[str] = (),
        over: Collection[int] | None = None,
    ) -> None:
        self._gates, self.variables, self.names = gates, variables, tuple(names)
        self._over = range(1, variables + 1) if over is None else over

    @staticmethod
    def load(path: str | os.PathLike[str], variables: int | None = None) -> Circuit:
        """From a file of c2d, dsharp or d4. Raises FormatError.

        Give the number of `variables` for a file of d4, which does not say it.
        """
        return _read(
            circuit_file.CircuitFile(read_text(os.fspath(path)), os.fspath(path)), variables
        )

    @staticmethod
    def loads(text: str, variables: int | None = None) -> Circuit:
        return _read(circuit_file.CircuitFile(normalise(text)), variables)

    @property
    def size(self) -> int:
        """The number of its edges, as is usual for circuits."""
        return sum([len(children) for _, _, children in self._gates])

    def is_decomposable(self) -> bool:
        """Whether the children of each AND share no variable."""
        return not properties.overlap(self._gates)

    def is_deterministic(self) -> bool:
        """Whether the children of each OR share no model."""
        return not properties.ambiguity(self._gates)

    def is_smooth(self) -> bool:
        """Whether the children of each OR have the same variables."""
        return properties.is_smooth(self._gates)

    def smooth(self) -> Circuit:
        """An equivalent circuit that is smooth, and mentions every variable."""
        return self._with(counting.smooth(self._gates, self._over))

    def condition(self, values: Mapping[Any, bool]) -> Circuit:
        """With some variables fixed. As after `Function.restrict`, it no longer depends on them."""
        if not isinstance(values, Mapping) or any([x not in (0, 1) for x in values.values()]):
            raise TypeError("condition takes a mapping to True or False, such as {1: False}")
        literals = {x if value else -x for x, value in self._by_number(values).items()}
        return self._with(conditioned(self._gates, literals))

    def count(
        self, weights: Mapping[Any, object] | None = None, semiring: Semiring[Any] | None = None
    ) -> Any:
        """As `Function.count`. Raises ValueError unless it is decomposable and deterministic."""
        counted = weighting.with_shifts(partial(counting.count, self._countable))
        return weighting.count(counted, self._given(weights), semiring)

    def to_nnf(self) -> str:
        """The text of a file in c2d's format."""
        return circuit_file.to_c2d(self._gates, self.variables)

    def to_svg(self, weights: Mapping[Any, object] | None = None) -> str:
        """A picture. With `weights`, each gate has its count over its own variables beside it."""
        counts: list[Any] = []
        if weights is not None:
            pairs = weighting.precise_pairs(self._given(weights))
            counting.count(self._countable, pairs, weighting.PRECISE, counts=counts)
        notes = list(map(weighting.note, counts))
        return picture.CircuitPicture(self._gates, self._name, notes).render()

    def _with(self, gates: Gates) -> Circuit:
        return Circuit(gates, self.variables, self.names, self._over)

    @cached_property
    def _countable(self) -> Gates:
        if not (self.is_decomposable() and self.is_deterministic()):
            raise ValueError("only a decomposable and deterministic circuit can be counted")
        return self._gates

    def _name(self, variable: int) -> str:
        return self.names[variable - 1] if self.names else f"x{variable}"

    def _given(self, weights: Mapping[Any, object] | None) -> weighting.Given:
        return dict.fromkeys(self._over) | self._by_number(weights or {})

    def _by_number(self, values: Mapping[Any, T]) -> dict[int, T]:
        """A variable is given by its number, its name, or the function that it is."""
        numbers = {self._name(x): x for x in self._over} if values else {}
        found = {}
        for key, value in values.items():
            # `Function` is defined a layer above, so it is known here only by having a manager.
            name = key.manager._name(key) if hasattr(key, "manager") else key
            number = name if type(name) is int else numbers.get(name, 0)
            if number not in self._over:
                raise ValueError(f"this circuit has no variable {name!r}")
            found[number] = value
        if len(found) < len(values):
            raise ValueError("a variable is given twice")
        return found

    def __repr__(self) -> str:
        variables = len(positions(self._gates))
        return (
            f"<Circuit of {variables:,} variables: {len(self._gates):,} gates, {self.size:,} edges>"
        )

    def _repr_svg_(self) -> str:
        return self.to_svg()


def _read(file: circuit_file.CircuitFile, variables: int | None) -> Circuit:
    if variables is None:
        if file.guess:
            warnings.warn(f"{file.guess}; give it as variables=N", stacklevel=3)
        return Circuit(file.gates, file.variables)
    if not file.variables <= index(variables) <= MAX_VARIABLES:
        raise ValueError(f"variables must be from {file.variables:,} to {MAX_VARIABLES:,}")
    return Circuit(file.gates, variables)
