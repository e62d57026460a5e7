"""What a query returns to Python: answers as mappings, with Python's objects for values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from lang.answers.answer import Answer, Number
from lang.answers.values import Key, Value, key_of
from lang.display import preview


class Result:
    """`evidence` is the probability that all observations hold; `log_evidence` its natural log."""

    def __init__(self, answer: Answer) -> None:
        self._answer = answer
        self.evidence, self.log_evidence = answer.evidence, answer.log_evidence
        self.nodes = answer.nodes

    @property
    def warnings(self) -> list[str]:
        return self._answer.warnings


class Distribution(Result, Mapping[Value, Number]):
    """A posterior distribution: maps each value to its probability.

    It lists the values that can occur, in order; any other value of the type has probability zero.
    They are listed on first use, and the four methods below work without that.
    """

    def most_probable(self) -> tuple[Value, Number]:
        """The most probable value, or one of them, and its probability."""
        key, probability = self._answer.most_probable()
        return self._answer.value(key), probability

    def sample(self, count: int, seed: int | None = None) -> list[Value]:
        """Independent draws from exactly this distribution."""
        return [self._answer.value(key) for key in self._answer.sample(count, seed)]

    def mean(self) -> Number:
        return self._answer.mean()

    def variance(self) -> Number:
        return self._answer.variance()

    def __getitem__(self, value: Value) -> Number:
        key = self._key(value)
        if key is None:
            raise KeyError(value)
        return self._answer.table().get(key) or self._answer.number(Fraction(0))

    def __contains__(self, value: object) -> bool:
        return self._key(value) in self._answer.table()

    def __iter__(self) -> Iterator[Value]:
        return map(self._answer.value, self._answer.table())

    def __len__(self) -> int:
        return len(self._answer.table())

    def __repr__(self) -> str:
        return preview.short_text(self._answer)

    def _repr_html_(self) -> str:
        return preview.html_table([self._answer], named=False)

    def _key(self, value: object) -> Key | None:
        answer = self._answer
        parts = value if answer.joint else (value,)
        if not isinstance(parts, tuple) or len(parts) != len(answer.variables):
            return None
        key: list[int] = []
        for variable, part in zip(answer.variables, parts, strict=True):
            own = key_of(variable, part, answer.model.options.max_list_length)
            if own is None:
                return None
            key += own
        return tuple(key)


class Marginals(Result, Mapping[str, Distribution]):
    """Maps each name to its own distribution."""

    def __init__(self, answers: Sequence[Answer]) -> None:
        super().__init__(answers[-1])
        self._answers = {answer.variables[0].name: answer for answer in answers}
        self._parts = {name: Distribution(answer) for name, answer in self._answers.items()}

    def __getitem__(self, name: str) -> Distribution:
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return repr(self._parts)

    def _repr_html_(self) -> str:
        return preview.html_table(list(self._answers.values()), named=True)
