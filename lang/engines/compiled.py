"""The default engine. It is the pipeline with the portfolio in it, and also finds marginals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from bdd.support.limits import remembered
from compile.core import tree as core
from compile.core.tree import Expr
from compile.diagrams.queries.counts import statistics
from lang.answers.answer import Answer, Shifted
from lang.answers.checked import CheckedModel
from lang.answers.question import Evidence, Query, Question
from lang.answers.values import Key, Variable
from lang.lowering.lower import Lowering
from lang.pipeline import Pipeline
from lang.support.errors import DiceError
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.types import NUM, IntType

if TYPE_CHECKING:
    from compile.portfolio import Portfolio
    from compile.solution import Solution

SMALL_RUN = 100_000  # nodes


class Compilation(Pipeline):
    """What the solvers have compiled and tabulated for one question serves the later ones."""

    def __init__(
        self,
        model: CheckedModel,
        one_diagram: bool = False,
        parametric: bool = False,
        lowering: Callable[..., Lowering] = Lowering,
    ) -> None:
        no_tables = not model.options.tables
        super().__init__(model, one_diagram or no_tables, parametric, lowering)
        if no_tables:
            self.require_one_diagram()
        self.rules_alone = model.options.strategy == "paper" and not parametric
        self.posteriors: dict[tuple[Expr, bool], Solution] = {}
        self.known: dict[tuple[Evidence, bool], dict[object, Solution]] = {}

    def require_one_diagram(self) -> None:
        """Refuse a program that is too large with all its calls unrolled."""
        if self.lowered.excess:
            raise self.lowered.excess

    @property
    def may_have_totals(self) -> bool:
        """Whether there is a recursion without a limit, and a num without a known bound."""
        program = self.model.program
        if self.model.options.recursion_limit is not None or not program.has_nums:
            return False
        return self.layout.numbering.is_open and any([f.group for f in program.functions])

    @cached_property
    def portfolio(self) -> Portfolio:
        from compile.portfolio import Portfolio

        return Portfolio(self.settings, self.lowered.written, fits=not self.lowered.excess)

    def solve(self, main: Expr, exact: bool) -> Solution:
        if self.rules_alone:
            return remembered(self.posteriors, (main, exact), partial(super().solve, main, exact))
        with self.watch.phase("compile"):
            return self.portfolio.solve(main, exact)

    def weigh(self, evidence: Evidence) -> Solution:
        """The probability of one row of data."""
        return self.portfolio.weigh(self.queries.accepted(evidence))

    def joint(self, question: Question) -> Answer:
        answer = super().joint(question)
        answer.as_integer = partial(self.as_integer, question, answer.solution)
        return answer

    def as_integer(self, question: Question, solution: Solution) -> Shifted | None:
        """The queried number as a binary integer, if it is one or has too many values to list."""
        if isinstance(question.variables[0].type, IntType):
            return None if self.layout.one_hot else Shifted(solution, 0)
        assert question.variables[0].type is NUM
        nums, query = self.lowered.nums, question.query
        least = nums.least(query[0] if query else None)
        if least is None or 1 << nums.width <= self.settings.max_rows:
            return None
        if least >= 0:
            return Shifted(solution, 0)
        step = core.Step("", self.queries.main(query, question.evidence))
        shifted = core.Let([step], core.Op("-", step.width, step, nums.number(least)))
        return Shifted(self.solve(shifted, question.exact), least)

    def marginals(self, question: Question) -> Sequence[Answer]:
        """Those that are not known yet are found together."""
        from lang.answers.listed import Listed

        known = remembered(self.known, (question.evidence, question.exact), dict)
        leaves = question.marginal_variables()
        targets: Sequence[object] = question.query or range(len(leaves))
        variables = dict(zip(targets, leaves, strict=True))
        if missing := {target: v for target, v in variables.items() if target not in known}:
            query = tuple([name for name in missing if isinstance(name, s.Binding)])
            tables, solution = self.solve_marginals(question, query, list(missing.values()))
            for target, table in zip(missing, tables, strict=True):
                known[target] = Listed(table, solution.evidence, solution.faults, solution.nodes)
        return [Answer(question, known[target], variable=variables[target]) for target in targets]

    def solve_marginals(
        self, question: Question, query: Query, variables: list[Variable]
    ) -> tuple[list[dict[Key, Any]], Solution]:
        """The distribution of each variable, and a solution that has the evidence."""
        types = [variable.type for variable in variables]
        main = self.queries.marginals(query, question.evidence, types)
        solution: Solution
        with self.watch.phase("compile"):
            if self.rules_alone:
                solution = self.compile_and_count(main, question.exact)
                tables = solution.marginals(main.body.operands)
            else:
                tables, solution = self.portfolio.marginals(main, question.exact)
        return [self.layout.keyed([t], own) for t, own in zip(types, tables, strict=True)], solution

    def statistics(self) -> dict[str, int | float]:
        """The hits in each cache are given as a rate."""
        totals = statistics(self.compiler) if self.rules_alone else self.portfolio.statistics()
        figures: dict[str, int | float] = {}
        for name, total in totals.items():
            table, _, kind = name.rpartition("_")
            if kind not in ("lookups", "hits"):
                figures[name] = total
            elif lookups := totals[f"{table}_lookups"]:
                figures[f"{table}_lookups"] = lookups
                figures[f"{table}_hit_rate"] = round(totals[f"{table}_hits"] / lookups, 4)
        return figures


def wrap_warnings(model: CheckedModel) -> list[str]:
    """For what gives no answer, such as an export. A small run tells which of the watched sums
    can wrap around. If the program is too large for that, they all may."""
    if not (model.analysis and model.analysis.suspects):
        return []
    small = copy(model)
    small.options = Options(
        recursion_limit=model.options.recursion_limit,
        max_list_length=model.options.max_list_length,
        max_nodes=SMALL_RUN,
    )
    try:
        with model.watch:
            compilation = Compilation(small)
            faults = compilation.solve(compilation.queries.accepted(()), exact=False).faults
    except DiceError:
        return list(model.analysis.wrap_warnings(None).values())
    offsets = {e.at for e in model.analysis.suspects if faults.get((e.at, "wrap"))}
    return list(model.analysis.wrap_warnings(offsets).values())
