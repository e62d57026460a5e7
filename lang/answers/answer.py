"""A posterior distribution. It has this one shape from the engine to the display."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from bdd.support.limits import LimitError
from compile.arithmetic.weights import Number, fraction, logarithm, rounded, without_noise
from compile.core.tree import Bits
from lang.answers.cutoffs import CutOffs, Faults
from lang.answers.question import Question
from lang.answers.values import Key, Value, Variable, values
from lang.support.errors import DiceError
from lang.support.limits import SAMPLES_PER_ROW
from lang.syntax.types import is_numeric

if TYPE_CHECKING:
    from compile.solution import Solution


class ImpossibleEvidence(DiceError):
    """There is no posterior to ask about."""


class Shifted(NamedTuple):
    """A number as `offset` plus a binary integer. The `solution` for that integer can give its
    mean and variance from the bits, however many values it has."""

    solution: Solution
    offset: int


class Answer:
    """The distribution of a question's variables together, or the marginal of one `variable`.

    The `solution` does the work, and `key` reads its bits as a Dice value. This class keeps to the
    time limit, and gives numbers exact or rounded, as the question asks.
    """

    def __init__(
        self,
        question: Question,
        solution: Solution,
        key: Callable[[Bits], Key] = tuple,
        variable: Variable | None = None,
    ) -> None:
        self.question, self.model, self.exact = question, question.model, question.exact
        self.solution, self.key, self.watch = solution, key, question.model.watch
        self.variables = [variable] if variable else question.variables
        self.joint = question.joint and not variable
        self.evidence, self.nodes = self.number(solution.evidence), solution.nodes
        self.faults = cast(Faults, solution.faults)
        self.as_integer: Callable[[], Shifted | None] | None = None  # an engine may offer this
        self.gave_moments = False
        self._table: dict[Key, Number] | None = None

    def table(self) -> dict[Key, Number]:
        """The probability of each value that can occur, in the values' order."""
        if self._table is None:
            with self.watch.phase("count"):
                weights, table = self.weights(), {}
                for key in sorted(weights):
                    self.watch.tick()  # reducing long fractions can outlast finding them
                    table[key] = self.number(weights[key])
            self._table = table
        return self._table

    def weights(self) -> dict[Key, Any]:
        """The same in the engine's numbers, which have more digits."""
        found = self.solution.distribution(self.model.options.max_rows)
        return {self.key(bits): p for bits, p in found.items()}

    def most_probable(self) -> tuple[Key, Number]:
        with self.watch.phase("count"):
            self.require_evidence("most probable value")
            bits, probability = self.solution.most_probable()
        return self.key(bits), self.number(probability)

    def sample(self, count: int, seed: int | None) -> list[Key]:
        from random import Random

        if count < 0:
            raise ValueError(f"count must not be negative, but is {count}")
        with self.watch.phase("count"):
            if count > (most := SAMPLES_PER_ROW * self.model.options.max_rows):
                raise LimitError("samples", most)
            self.require_evidence("sample")
            seed = int(seed) if isinstance(seed, Integral) else seed  # `Random` refuses NumPy's
            drawn = self.solution.samples(count, Random(seed))
            keys = {bits: self.key(bits) for bits in set(drawn)}
        return [keys[bits] for bits in drawn]

    # Moments

    def mean(self) -> Number:
        with self.watch.phase("count"):
            self._require_number("mean")
            integer = self._integer
            mean = integer.solution.mean() if integer else None
            if not integer or mean is None:
                mean = self._listed_moments[0]
            elif integer.offset:
                mean = fraction(mean) + integer.offset
                if not self.exact:
                    mean = without_noise(mean, Fraction(-integer.offset))
        self.gave_moments = True
        return self.number(mean)

    def variance(self) -> Number:
        with self.watch.phase("count"):
            self._require_number("variance")
            variance = self._integer.solution.variance() if self._integer else None
            if variance is None:
                variance = self._listed_moments[1]
        self.gave_moments = True
        return self.number(variance)

    @cached_property
    def _integer(self) -> Shifted | None:
        return self.as_integer() if self.as_integer else None

    @cached_property
    def _listed_moments(self) -> tuple[Any, Any]:
        from lang.answers.listed import moments

        return moments(self.weights())

    def _require_number(self, what: str) -> None:
        variable = self.variables[0]
        if variable.states:
            raise DiceError(f"only a number has a {what}")
        if self.joint or not is_numeric(variable.type):
            hint = "query one name that is a number; num(b) counts a bool b as 1 or 0"
            raise DiceError(f"only a number has a {what}", hint=hint)
        self.require_evidence(what)

    # How far it can be trusted

    @property
    def log_evidence(self) -> float:
        return logarithm(self.evidence)

    @cached_property
    def cut_offs(self) -> CutOffs:
        return CutOffs(self.faults, self.evidence)

    @property
    def cut_off(self) -> Number:
        """The probability that a run is cut off before an observation has rejected it."""
        return self.number(self.cut_offs.total)

    @property
    def warnings(self) -> list[str]:
        return list(self.warnings_by_cause().values())

    def warnings_by_cause(self) -> dict[object, str]:
        """A cause stays the same when the figures in its warning change."""
        source = self.model.source
        found: dict[object, str] = {w: w for w in self.model.warnings + self.question.warnings}
        found.update(self.cut_offs.warnings(self.model, self.gave_moments).items())
        if self.gave_moments and self.cut_offs.total:  # a rare run can have a huge value
            words = "runs were cut off, so the mean and variance can be off by any amount"
            if all([cause == "diverges" for _, cause in self.cut_offs.weights]):
                words = "the mean and variance are those of the runs that end"
            found["moments"] = source.warning(words)
        if not self.evidence:
            words = "the evidence is impossible, so every probability is zero"
            found["evidence"] = source.warning(words)
        return found

    def require_evidence(self, what: str) -> None:
        if not self.evidence:
            causes = self.cut_offs.warnings(self.model).values() if self.cut_offs.total else ()
            hint = f"runs are cut off; see {next(iter(causes))}" if causes else ""
            message = f"the evidence is impossible, so there is no {what}"
            raise ImpossibleEvidence(message, hint=hint)

    # As users get them

    def number(self, number: Any) -> Number:
        """One of the engine's numbers, exact or rounded as the question asks."""
        return fraction(number) if self.exact else rounded(number)

    def value(self, key: Key) -> Value:
        """The Python object that a key stands for."""
        parts = values(self.variables, key)
        return tuple(parts) if self.joint else parts[0]


class InferenceEngine(Protocol):
    """What answers questions: one of the classes in `lang.engines`."""

    def joint(self, question: Question) -> Answer:
        """The distribution of the question's variables together."""

    def marginals(self, question: Question) -> Sequence[Answer]:
        """An answer for each of its `marginal_variables`."""

    def statistics(self) -> dict[str, int | float]:
        """Figures about the work done so far."""
