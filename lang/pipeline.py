"""From text to answer: parse, check, lower, compile by the rules, count.

`--strategy paper` runs just this. The default strategy runs the same stages, but has the portfolio
of solvers in the place of `compile_and_count`.

>>> from lang.support.errors import Source
>>> model = load(Watch(Source("flip 0.3 || flip 0.5"), None), Options(strategy="paper"))
>>> answer = Pipeline(model).joint(Question(model))
>>> [(answer.value(key), p) for key, p in answer.table().items()]
[(True, 0.65), (False, 0.35)]
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from compile.arithmetic.weights import NumberSystem
from compile.core.tree import Expr
from compile.diagrams.queries.counts import compile_program
from compile.diagrams.queries.posterior import Posterior
from compile.diagrams.rules import Compiler
from lang.answers.answer import Answer
from lang.answers.checked import CheckedModel
from lang.answers.question import Question
from lang.checking.checker import check
from lang.lowering.lower import Lowering
from lang.lowering.queries import Queries
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax.parser import parse
from lang.syntax.tree import Program

if TYPE_CHECKING:
    from compile.solution import Solution


def load(watch: Watch, options: Options) -> CheckedModel:
    """Stage 1: the text in `watch.source` becomes a syntax tree. Then stage 2."""
    with watch.phase("parse"):
        program = parse(watch.source, watch.tick)
    return check_model(program, watch, options)


def check_model(program: Program, watch: Watch, options: Options) -> CheckedModel:
    """Stage 2: every expression gets a type, and the analysis marks the integer arithmetic that
    may wrap around. A Bayesian network's program starts here."""
    with watch.phase("check"):
        options, warnings = check(program, watch, options)
        if not (program.has_nums or program.has_int_arithmetic):
            return CheckedModel(program, watch, options, warnings)
        from lang.analysis.stage import Analysis

        analysis = Analysis(program, watch.source, options, watch.tick)
    return CheckedModel(program, watch, options, analysis.warnings + warnings, analysis)


class Pipeline:
    """A model is lowered once. It is then compiled and counted for each question."""

    def __init__(
        self,
        model: CheckedModel,
        one_diagram: bool = True,
        parametric: bool = False,
        lowering: Callable[..., Lowering] = Lowering,
    ) -> None:
        """Stage 3: the syntax tree becomes a core program, in which every value is some bits."""
        self.model, self.watch, program, options = model, model.watch, model.program, model.options
        self.settings = options.settings(self.watch, parametric)
        with self.watch.phase("lower"):
            domains = None  # the values that each num can take, which need codes
            if model.analysis and program.has_nums:
                domains = model.analysis.domains(parametric, one_diagram)
            self.lowered = lowering(program, options, self.watch.tick, domains, parametric)
        self.layout, self.queries = self.lowered.layout, Queries(self.lowered)
        self.compiler = Compiler(self.settings)

    def joint(self, question: Question) -> Answer:
        """The answer reads the solution's bits as Dice values again."""
        main = self.queries.main(question.query, question.evidence)
        solution = self.solve(main, question.exact)
        types = [variable.type for variable in question.variables]
        return Answer(question, solution, lambda bits: self.layout.key(types, bits))

    def solve(self, main: Expr, exact: bool) -> Solution:
        return self.compile_and_count(main, exact)

    def compile_and_count(self, main: Expr, exact: bool) -> Posterior:
        """Stage 4: the rules make diagrams of it. Stage 5: their weighted models are counted."""
        with self.watch.phase("compile"):
            diagrams = compile_program(self.compiler, main)
        with self.watch.phase("count"):
            numbers = NumberSystem(exact, degree=len(diagrams.roles))
            return Posterior(diagrams, numbers.field, self.settings)
