"""What a query returns to Python: answers as mappings, with Python's objects for values."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from compile.arithmetic.weights import Number
from lang.answers.answer import Answer
from lang.answers.values import SHOWN_IN_FULL, Key, Value, joint_key
from lang.api.loaded import LoadedModel
from lang.display import preview
from lang.display.report import with_zeros
from lang.support.errors import DiceError, clip, did_you_mean, listing

if TYPE_CHECKING:
    from lang.engines.parametric import Evaluation
    from lang.learning.fitting import Fitting

Rows = list[dict[str, Any]]


class _NoSuchKey(DiceError, KeyError):
    """A mapping must raise a KeyError. This one says what is wrong."""


class Result:
    """`evidence` is the probability that all observations hold; `log_evidence` its natural log."""

    def __init__(self, model: LoadedModel, answer: Answer) -> None:
        self._model, self._answer = model, answer
        self.evidence, self.log_evidence = answer.evidence, answer.log_evidence
        self.nodes = answer.nodes

    @property
    def cut_off(self) -> Number:
        """The probability of the runs that a bound or an undefined operation has cut off. Each
        probability is within `cut_off / (evidence + cut_off)` of what it would otherwise be."""
        return self._answer.cut_off

    @property
    def warnings(self) -> list[str]:
        """Once a mean or a variance has been asked for, these speak of that too."""
        return self._answer.warnings


class Distribution(Result, Mapping[Value, Number]):
    """A posterior distribution: maps each value to its probability.

    It lists the values that can occur, in order; any other value of the type has probability zero.
    They are listed on first use, and the first four methods below work without that.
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

    def gradient(self, value: Value) -> dict[str, Any]:
        """The derivatives of a value's probability, in the shape of `Model.parameters`."""
        key, answer = self._known_key(value), self._answer
        with answer.watch:
            answer.require_evidence("gradient")
            parameters = answer.model.parameters
            slopes = self._differentiable.gradient(key) if parameters.tables else {}
        return dict(parameters.shown(slopes, answer.number))

    def rows(self) -> Rows:
        """A `dict` for each row of the CSV, with its columns: what `pandas.DataFrame` takes."""
        answer = self._answer
        listed = with_zeros(answer, list(answer.table().items()))
        zero = answer.number(Fraction(0))
        return [{"Value": answer.value(key), "Probability": p or zero} for key, p in listed]

    @cached_property
    def _differentiable(self) -> Evaluation:
        return self._model.differentiable(self._answer)

    def __getitem__(self, value: Value) -> Number:
        key = self._known_key(value)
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

    def _known_key(self, value: object) -> Key:
        if (key := self._key(value)) is not None:
            return key
        kinds = [
            listing("one of", v.states).replace(":", "", 1) if v.states else f"of type {v.type}"
            for v in self._answer.variables
        ]
        wanted = f"a tuple with a part for each name: {'; '.join(kinds)}"
        wanted = clip(wanted if self._answer.joint else kinds[0], 200)
        raise _NoSuchKey(f"{reprlib.repr(value)} is not a value here", hint=f"a value is {wanted}")

    def _key(self, value: object) -> Key | None:
        answer = self._answer
        parts = value if answer.joint else (value,)
        keys = joint_key(answer.variables, parts, answer.model.options.max_list_length)
        return None if keys is None else tuple([number for key in keys for number in key])


class Marginals(Result, Mapping[str, Distribution]):
    """Maps each name to its own distribution."""

    def __init__(self, model: LoadedModel, answers: Sequence[Answer]) -> None:
        super().__init__(model, answers[-1])
        self._answers = {answer.variables[0].name: answer for answer in answers}
        self._parts = {name: Distribution(model, answer) for name, answer in self._answers.items()}

    @property
    def warnings(self) -> list[str]:
        """A part whose mean has been asked for may have one more than the others."""
        with_moments = [answer for answer in self._answers.values() if answer.gave_moments]
        return with_moments[0].warnings if with_moments else self._answer.warnings

    def rows(self) -> Rows:
        """A `dict` for each row of the CSV, with its columns: what `pandas.DataFrame` takes."""
        return [{"Variable": name} | row for name, part in self.items() for row in part.rows()]

    def __getitem__(self, name: str) -> Distribution:
        if name not in self._parts:
            hint = did_you_mean(str(name), self._parts) or listing("there are", self._parts)
            raise _NoSuchKey(f"there is no marginal for {reprlib.repr(name)}", hint=hint)
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return repr(self._parts)

    def _repr_html_(self) -> str:
        return preview.html_table(list(self._answers.values()), named=True)


class Sweep(Mapping[Any, Any]):
    """Maps each value of one `parameter` to the result there. A notebook shows it as a plot."""

    def __init__(
        self,
        model: LoadedModel,
        parameter: str,
        answers: Mapping[Any, Sequence[Answer]],
        marginal: bool = False,
    ) -> None:
        self._model, self.parameter = model, parameter
        self._answers, self._marginal = answers, marginal

    def rows(self) -> Rows:
        """A `dict` for each row of the CSV, with its columns: what `pandas.DataFrame` takes."""
        column = self.parameter
        if column in ("Variable", "Value", "Probability"):  # a `dict` cannot have a key twice
            column += " (parameter)"
        return [{column: p} | row for p, result in self.items() for row in result.rows()]

    def __getitem__(self, value: Any) -> Any:
        model, answers = self._model, self._answers[value]
        return Marginals(model, answers) if self._marginal else Distribution(model, answers[0])

    def __iter__(self) -> Iterator[Any]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)

    def __repr__(self) -> str:
        shown = [f"{p!r}: {self[p]!r}" for p in list(self)[:SHOWN_IN_FULL]]
        if more := len(self) - len(shown):
            shown.append(f"... {more:,} more")
        return "{" + ", ".join(shown) + "}"

    def _repr_svg_(self) -> str | None:
        from lang.display.plot import sweep_plot

        return sweep_plot(self.parameter, self._answers)


class Fit:
    """`parameters` is in the shape of `Model.parameters`. `history` has the log-likelihood at the
    start and after each of the `iterations`; it has `converged` unless their limit stopped it."""

    def __init__(self, fitting: Fitting) -> None:
        self.parameters: dict[str, Any] = fitting.model.parameters.shown(fitting.values, float)
        self.history, self.log_likelihood = fitting.history, fitting.history[-1]
        self.iterations, self.converged = len(fitting.history) - 1, fitting.converged
        self.warnings = fitting.warnings
        self._entries = fitting.model.parameters.entries(fitting.values)

    def rows(self) -> Rows:
        """A `dict` for each row of the CSV, with its columns: what `pandas.DataFrame` takes."""
        return [{"Parameter": name, "Value": p} for name, p in self._entries]

    def __repr__(self) -> str:
        figures = f"log_likelihood={self.log_likelihood!r}, iterations={self.iterations}"
        return f"Fit(parameters={clip(repr(self.parameters), 2000)}, {figures})"
