"""A posterior distribution. It has this one shape from the engine to the display."""

from __future__ import annotations

import math
import sys
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Protocol

from bdd.core.semiring import WIDE
from bdd.support.limits import LimitError
from bdd.support.numerals import wide_context
from compile.arithmetic.numbers import GOOD_DIGITS
from lang.answers.cutoffs import CutOffs, Faults
from lang.answers.question import Question
from lang.answers.values import Key, Value, Variable, values
from lang.support.errors import DiceError
from lang.support.limits import SAMPLES_PER_ROW
from lang.syntax.types import is_numeric

if TYPE_CHECKING:
    from random import Random

Number = float | Fraction | Decimal


class ImpossibleEvidence(DiceError):
    """There is no posterior to ask about."""


class Answer:
    """The distribution of a question's variables together, or the marginal of one `variable`.

    An engine gives a `table` of probabilities in its own numbers. Or it overrides the methods that
    begin with an underscore, and then need not list the values. The other methods keep to the time
    limit, and give numbers as the user asked for them.
    """

    def __init__(
        self,
        question: Question,
        evidence: Any,
        faults: Faults,
        nodes: int,
        table: dict[Key, Any] | None = None,
        variable: Variable | None = None,
    ) -> None:
        self.question, self.model, self.exact = question, question.model, question.exact
        self.variables = [variable] if variable else question.variables
        self.joint = question.joint and not variable
        self.evidence, self.faults, self.nodes = self.number(evidence), faults, nodes
        self._given = table
        self._table: dict[Key, Number] | None = None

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
        found: dict[object, str] = dict(enumerate(self.model.warnings))
        found.update(self.cut_offs.warnings(self.model).items())
        if not self.evidence:
            found[None] = source.warning("the evidence is impossible, so every probability is zero")
        return found

    def table(self) -> dict[Key, Number]:
        """The values that can occur, in order."""
        if self._table is None:
            with self.model.watch:
                listed, table = self._list(), {}
                for key in sorted(listed):
                    self.model.watch.tick()  # reducing long fractions can outlast finding them
                    table[key] = self.number(listed[key])
            self._table = table
        return self._table

    def can_be_listed(self) -> bool:
        """Finds the table now. An answer that is refused one may still have a mean or samples."""
        try:
            self.table()
        except DiceError:
            return False
        return True

    def most_probable(self) -> tuple[Key, Number]:
        with self.model.watch:
            self._require_evidence("most probable value")
            key, probability = self._most_probable()
        return key, self.number(probability)

    def sample(self, count: int, seed: int | None) -> list[Key]:
        from random import Random

        if count < 0:
            raise ValueError(f"count must not be negative, but is {count}")
        with self.model.watch:
            if count > (most := SAMPLES_PER_ROW * self.model.options.max_rows):
                raise LimitError("samples", most)
            self._require_evidence("sample")
            return self._sample(count, Random(seed))

    def mean(self) -> Number:
        with self.model.watch:
            self._require_number("mean")
            return self.number(self._mean())

    def variance(self) -> Number:
        with self.model.watch:
            self._require_number("variance")
            return self.number(self._variance())

    def gradient(self, key: Key) -> dict[str, list[Any]]:
        """The derivatives of a value's probability, by the outcomes of each parameter's rows."""
        with self.model.watch:
            self._require_evidence("gradient")
            own = self.differentiable
            return self._gradient(key) if own is self else own.gradient(key)

    def possible(self) -> Iterable[Key]:
        """The values that can occur for some values of the parameters."""
        with self.model.watch:
            own = self.differentiable
            return self._possible() if own is self else own.possible()

    @cached_property
    def differentiable(self) -> Answer:
        """A network is compiled with numbers for its tables, until they are asked about."""
        model = self.model.varying(self.model.states)
        if model is self.model:
            return self
        names = [variable.name for variable in self.variables]
        return model.engine.joint(self.question.of(model, names if self.joint else names[0]))

    def number(self, number: Any) -> Number:
        """One of the engine's numbers, exact or rounded as the question asks."""
        return fraction(number) if self.exact else rounded(number)

    def value(self, key: Key) -> Value:
        """The Python object that a key stands for."""
        parts = values(self.variables, key)
        return tuple(parts) if self.joint else parts[0]

    def _require_evidence(self, what: str) -> None:
        if not self.evidence:
            causes = self.cut_offs.warnings(self.model).values() if self.cut_offs.total else ()
            hint = f"runs are cut off; see {next(iter(causes))}" if causes else ""
            raise ImpossibleEvidence(
                f"the evidence is impossible, so there is no {what}", hint=hint
            )

    def _require_number(self, what: str) -> None:
        variable = self.variables[0]
        if self.joint or variable.states or not is_numeric(variable.type):
            hint = "query one name that is a number; num(b) counts a bool b as 1 or 0"
            raise DiceError(f"only a number has a {what}", hint=hint * (not variable.states))
        self._require_evidence(what)

    # What an engine may do better

    def _list(self) -> dict[Key, Any]:
        assert self._given is not None
        return self._given

    def _most_probable(self) -> tuple[Key, Any]:
        return max(sorted(self._list().items()), key=lambda row: row[1])

    def _sample(self, count: int, random: Random) -> list[Key]:
        table = self._list()
        keys = sorted(table)
        # No one could tell so small a chance from zero, and its fraction might not fit in memory.
        tiny = [isinstance(p, Decimal) and p.adjusted() < -1000 for p in map(table.get, keys)]
        chances = [
            Fraction(0) if t else fraction(table[k]) for k, t in zip(keys, tiny, strict=True)
        ]
        scale = math.lcm(*[p.denominator for p in chances])
        ends = list(accumulate([int(p * scale) for p in chances]))
        return [keys[bisect_right(ends, random.randrange(ends[-1]))] for _ in range(count)]

    def _mean(self) -> Any:
        return self._moments[0]

    def _variance(self) -> Any:
        return self._moments[1]

    def _gradient(self, key: Key) -> dict[str, list[Any]]:
        if self.model.program.parameters:
            raise DiceError("the interpreter has no gradients", hint="use the default engine")
        return {}

    def _possible(self) -> Iterable[Key]:
        return self.table()

    @cached_property
    def _moments(self) -> tuple[Any, Any]:
        """About the most probable value, so that few digits cancel."""
        listed = self._list()
        rows: dict[Any, Any]
        rows = {n: p if isinstance(p, Decimal) else fraction(p) for (n,), p in listed.items()}
        with localcontext(wide_context(60)):
            mode, total = max(rows, key=rows.__getitem__), sum(rows.values())

            def times(x: Fraction, p: Any) -> Any:
                return p * x.numerator / x.denominator  # a Decimal takes no Fraction

            first, second = [
                sum([times((n - mode) ** k, p) for n, p in rows.items()]) / total for k in (1, 2)
            ]
            mean = times(mode, total / total) + first
            if min(rows) < 0 and not isinstance(listed[mode,], Fraction):
                mean = without_noise(mean, sum([times(abs(n), p) for n, p in rows.items()]) / total)
            return mean, second - first**2


class Engine(Protocol):
    """What answers questions: `lang.engines.compiled` or `lang.engines.interpreted`."""

    def joint(self, question: Question) -> Answer:
        """The distribution of the question's variables together."""

    def marginals(self, question: Question) -> Sequence[Answer]:
        """An answer for each of its `marginal_variables`."""

    def statistics(self) -> dict[str, int | float]:
        """Figures about the work done so far."""


def fraction(number: Any) -> Fraction:
    return number if isinstance(number, Fraction) else Fraction(*number.as_integer_ratio())


def without_noise(number: Any, size: Any) -> Any:
    """A sum of rounded terms of both signs, which are about `size` together. Where they cancel,
    it keeps only the digits that their rounding has left right."""
    if abs(number) * 100 > size:
        return number
    places = GOOD_DIGITS - math.floor(logarithm(size) / math.log(10))
    return round(number, places)


def logarithm(number: Number) -> float:
    near = rounded(number) if isinstance(number, Fraction) else number
    if not near:
        return -math.inf
    return math.log(near) if isinstance(near, float) else float(near.ln(wide_context(28)))


def rounded(number: Fraction | Decimal | float) -> float | Decimal:
    """A float, or a Decimal where a float would underflow or overflow."""
    wide = WIDE.ratio(*number.as_integer_ratio()) if isinstance(number, Fraction) else number
    if not wide or sys.float_info.min <= abs(float(wide)) <= sys.float_info.max:
        return float(number) + 0.0  # never -0.0
    return wide
