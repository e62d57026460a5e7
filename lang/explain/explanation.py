"""One recorded compilation, and the answer that is counted from its diagrams."""

from __future__ import annotations

from copy import copy
from typing import Any, cast

from bdd.support.limits import LimitError
from compile.queries.diagrams import Diagrams
from compile.queries.posterior import Posterior
from compile.views.recording import RecordingCompiler
from lang.answers.answer import Answer
from lang.answers.cutoffs import Site
from lang.answers.values import Key, Variable, texts
from lang.api.results import Distribution, Marginals
from lang.display.preview import MAX_VARIABLES
from lang.lowering.layout import Layout
from lang.lowering.question import Question

MAX_VALUES = 5000  # in one distribution; a chart shows only the likeliest few


class Part(Answer):
    """The distribution of the value's bits from `start` on, which hold one variable."""

    def __init__(
        self, posterior: Posterior[Any], layout: Layout, variable: Variable, start: int
    ) -> None:
        diagrams, table = posterior.diagrams, None
        self.variable = variable
        self.bits = diagrams.value[start : start + layout.width(variable.type)]
        self.refusal: LimitError | None = None
        try:
            found = posterior.distribution(self.bits)
            table = {layout.key([variable.type], bits): p for bits, p in found.items()}
        except LimitError as fault:
            if fault.limit == "seconds":
                raise
            self.refusal = fault
        super().__init__(table, posterior.evidence, cast(set[Site], diagrams.faults), diagrams.size)

    def table(self) -> dict[Key, Any]:
        if self.refusal:
            raise self.refusal
        return super().table()


class Explanation:
    """`result` is the program's distribution, or else marginals: those of the queried names, or
    of the leaves of a result too wide to list. `parts` are the first few of `variable_count`."""

    def __init__(self, question: Question) -> None:
        self.question, self.model = question, question.model
        compilation, exact = question.compilation, self.model._options.exact
        self.compiler = RecordingCompiler(compilation.settings)
        with self.model._watch.phase("compile"):
            self.diagrams = Diagrams(self.compiler, question.main())
            self.names = self.compiler.level_names()
        self.posterior = compilation.posterior(self.diagrams, exact)
        self.posterior.settings = settings = copy(compilation.settings)
        settings.max_rows = min(settings.max_rows, MAX_VALUES)

        variables, marginal = question.variables, bool(question.query)
        self.parts = self._parts(variables)
        if not marginal and self.parts[0].refusal and variables[0].type.leaves > 1:
            variables, marginal = self.model._leaves(), True
            self.parts = self._parts(variables)
        self.variable_count, variables = len(variables), variables[: len(self.parts)]
        self.result: Distribution | Marginals = (
            Marginals(self.model, self.parts, exact, variables)
            if marginal
            else Distribution(self.model, self.parts[0], exact, variables, joint=False)
        )

    def _parts(self, variables: list[Variable]) -> list[Part]:
        parts, start = [], 0
        with self.model._watch.phase("count"):
            for variable in variables[:MAX_VARIABLES]:
                parts.append(
                    Part(self.posterior, self.question.compilation.layout, variable, start)
                )
                start += len(parts[-1].bits)
        return parts

    def distributions(self) -> list[Distribution]:
        """One for each of the `parts`."""
        return list(self.result.values()) if isinstance(self.result, Marginals) else [self.result]

    def given(self) -> list[str]:
        """The evidence that is not in the source, in words."""
        names = {binding: name for name, binding in self.model._names.items()}
        return [
            f"given {names[b]} = {texts([self.model._variable(names[b])], key)[0]}"
            for b, key in self.question.evidence
        ]
