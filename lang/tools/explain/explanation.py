"""One recorded compilation, and the answer that is counted from its diagrams."""

from __future__ import annotations

from typing import Any

from bdd.support.limits import LimitError
from compile.arithmetic.weights import Number, NumberSystem
from compile.diagrams.queries.counts import ProgramDiagrams
from compile.diagrams.queries.posterior import Posterior
from compile.views.recording import Recording
from lang.answers.answer import Answer
from lang.answers.listed import Listed
from lang.answers.values import Key, Variable
from lang.display.preview import MAX_VARIABLES
from lang.engines.lowered_question import LoweredQuestion
from lang.engines.named import naming_compiler

MAX_VALUES = 5000  # in one distribution; a chart shows only the likeliest few


class CountedPart(Answer):
    """The distribution of the value's bits from `start` on, which hold one variable."""

    def __init__(
        self, question: LoweredQuestion, posterior: Posterior, variable: Variable, start: int
    ) -> None:
        diagrams, layout = posterior.diagrams, question.compilation.layout
        self.posterior, self.variable = posterior, variable
        self.bits = diagrams.value[start : start + layout.width(variable.type)]
        self.refusal: LimitError | None = None
        table = {}
        try:
            found = posterior.probabilities(self.bits, min(posterior.settings.max_rows, MAX_VALUES))
            table = {layout.key([variable.type], bits): p for bits, p in found.items()}
        except LimitError as fault:
            if fault.limit == "seconds":
                raise
            self.refusal = fault
        listed = Listed(table, posterior.evidence, posterior.faults, diagrams.size)
        super().__init__(question, listed, variable=variable)

    def accepted(self, key: Key) -> Number:
        """The weight of the accepted runs that have this value."""
        posterior = self.posterior
        return self.number(posterior.field.multiply(self.weights()[key], posterior.evidence))

    def weights(self) -> dict[Key, Any]:
        if self.refusal:
            raise self.refusal
        return super().weights()


class Explanation:
    """`parts` has one distribution, that of the result, unless the explanation is `marginal`. Then
    it has one for each queried name, or for each leaf of a result that is too wide to list. Only
    the first few of those `variable_count` are counted."""

    def __init__(self, question: LoweredQuestion) -> None:
        self.question, self.model = question, question.model
        compilation = question.compilation
        self.compiler: Recording = naming_compiler(question, Recording)
        with self.model.watch.phase("compile"):
            self.diagrams = ProgramDiagrams(self.compiler, self.compiler.c_prog(question.main()))
            self.names = self.compiler.level_names()
        with self.model.watch.phase("count"):
            self.posterior = Posterior(
                self.diagrams,
                NumberSystem(question.exact, len(self.diagrams.roles)).field,
                compilation.settings,
            )

        variables, self.marginal = question.variables, bool(question.query)
        self.parts = self._parts(variables)
        if not self.marginal and self.parts[0].refusal and variables[0].type.leaves > 1:
            variables, self.marginal = question.marginal_variables(), True
            self.parts = self._parts(variables)
        self.variable_count = len(variables)

    def _parts(self, variables: list[Variable]) -> list[CountedPart]:
        parts, start = [], 0
        with self.model.watch.phase("count"):
            for variable in variables[:MAX_VARIABLES]:
                parts.append(CountedPart(self.question, self.posterior, variable, start))
                start += len(parts[-1].bits)
        return parts
