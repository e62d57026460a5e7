"""What a query returns to Python."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

import bdd.support.limits
from bdd.core.semiring import WIDE
from lang.answers import cutoffs
from lang.answers.answer import Answer, fraction
from lang.answers.values import Key, Value, Variable, key_of, values
from lang.support.errors import DiceError
from lang.support.limits import SAMPLES_PER_ROW
from lang.syntax.types import IntType

if TYPE_CHECKING:
    from lang.api.model import Model

Number = float | Fraction | Decimal


def rounded(number: Fraction | Decimal) -> float | Decimal:
    """A float, or a Decimal where a float would underflow or overflow."""
    wide = WIDE.ratio(*number.as_integer_ratio()) if isinstance(number, Fraction) else number
    if not wide or sys.float_info.min <= float(wide) <= sys.float_info.max:
        return float(number)
    return wide


def _log(number: Number) -> float:
    near = rounded(number) if isinstance(number, Fraction) else number
    if not near:
        return -math.inf
    return math.log(near) if isinstance(near, float) else float(near.ln(Context()))


class Result:
    """`evidence` is the probability that all observations hold; `log_evidence` its natural log."""

    def __init__(self, model: Model, answer: Answer, exact: bool) -> None:
        self._model, self._exact = model, exact
        self.evidence = self._number(answer.evidence)
        self.log_evidence = _log(self.evidence)
        self.nodes = answer.nodes
        self._faults = answer.faults

    @property
    def warnings(self) -> list[str]:
        source = self._model._source
        found = self._model.warnings + cutoffs.warnings(self._faults, source, self._model._options)
        if not self.evidence:
            found.append(source.warning("the evidence is impossible, so every probability is zero"))
        return found

    def _number(self, number: Fraction | Decimal) -> Number:
        return fraction(number) if self._exact else rounded(number)

    def _repr_html_(self) -> str:
        from lang.display.preview import html_table

        return html_table(self)


class Distribution(Result, Mapping[Value, Number]):
    """A posterior distribution: maps each value to its probability.

    It lists the values that can occur, in order; any other value of the type has probability zero.
    They are listed on first use, and the four methods below work without that.
    """

    def __init__(
        self, model: Model, answer: Answer, exact: bool, variables: Sequence[Variable], joint: bool
    ) -> None:
        super().__init__(model, answer, exact)
        self._answer, self._variables, self._joint = answer, variables, joint

    def most_probable(self) -> tuple[Value, Number]:
        """The most probable value, or one of them, and its probability."""
        key, probability = self._most_probable()
        return self._value(key), self._number(probability)

    def sample(self, count: int, seed: int | None = None) -> list[Value]:
        """Independent draws from exactly this distribution."""
        return [self._value(key) for key in self._sample(count, seed)]

    def mean(self) -> Number:
        with self._model._watch:
            return self._number(self._of_integer("mean").mean())

    def variance(self) -> Number:
        with self._model._watch:
            return self._number(self._of_integer("variance").variance())

    def __getitem__(self, value: Value) -> Number:
        key = self._key(value)
        if key is None:
            raise KeyError(value)
        return self._number(self._table().get(key, Fraction(0)))

    def __contains__(self, value: object) -> bool:
        return self._key(value) in self._table()

    def __iter__(self) -> Iterator[Value]:
        return map(self._value, self._table())

    def __len__(self) -> int:
        return len(self._table())

    def __repr__(self) -> str:
        from lang.display.preview import short_text

        return short_text(self)

    def _table(self) -> dict[Key, Fraction | Decimal]:
        with self._model._watch:
            return self._answer.table()

    def _most_probable(self) -> tuple[Key, Fraction | Decimal]:
        with self._model._watch:
            return self._possible("most probable value").most_probable()

    def _sample(self, count: int, seed: int | None) -> list[Key]:
        from random import Random

        if count < 0:
            raise ValueError(f"count must not be negative, but is {count}")
        with self._model._watch:
            if count > (most := SAMPLES_PER_ROW * self._model._options.max_rows):
                raise bdd.support.limits.LimitError("samples", most)
            return self._possible("sample").sample(count, Random(seed))

    def _possible(self, what: str) -> Answer:
        if not self.evidence:
            raise DiceError(f"the evidence is impossible, so there is no {what}")
        return self._answer

    def _of_integer(self, what: str) -> Answer:
        variable = self._variables[0]
        if self._joint or variable.states or not isinstance(variable.type, IntType):
            raise DiceError(f"only an integer has a {what}")
        return self._possible(what)

    def _value(self, key: Key) -> Value:
        parts = values(self._variables, key)
        return tuple(parts) if self._joint else parts[0]

    def _key(self, value: object) -> Key | None:
        parts = value if self._joint else (value,)
        if not isinstance(parts, tuple) or len(parts) != len(self._variables):
            return None
        key: list[int] = []
        for variable, part in zip(self._variables, parts, strict=True):
            own = key_of(variable, part, self._model._options.max_list_length)
            if own is None:
                return None
            key += own
        return tuple(key)


class Marginals(Result, Mapping[str, Distribution]):
    """Maps each name to its own distribution."""

    def __init__(
        self, model: Model, answers: Sequence[Answer], exact: bool, variables: Sequence[Variable]
    ) -> None:
        super().__init__(model, answers[-1], exact)
        self._parts = {
            variable.name: Distribution(model, answer, exact, [variable], joint=False)
            for variable, answer in zip(variables, answers, strict=True)
        }

    def __getitem__(self, name: str) -> Distribution:
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return repr(self._parts)
