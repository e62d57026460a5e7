"""The default engine.

A program is lowered once. Each query adds its evidence and its result to that core program, and
hands it to the portfolio of solvers. What they have compiled and tabulated serves later queries.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from compile.budget import remembered
from compile.core import tree as core
from compile.core.tree import Expr
from compile.portfolio import Portfolio
from compile.solution import Solution
from lang.answers.answer import Answer, fraction, without_noise
from lang.answers.cutoffs import Faults
from lang.answers.evidence import Observation
from lang.answers.question import Evidence, Query, Question
from lang.answers.values import Key, Variable
from lang.lowering.layout import Layout
from lang.lowering.lower import Lowering
from lang.syntax import tree as s
from lang.syntax.types import NUM, Type

if TYPE_CHECKING:
    from random import Random

    from lang.api.loaded import LoadedModel


class Compilation:
    lowering = Lowering

    def __init__(self, model: LoadedModel, one_diagram: bool = False) -> None:
        program, options, watch = model.program, model.options, model.watch
        self.program, self.watch = program, watch
        self.settings = options.settings(watch, self.lowering is not Lowering)
        no_tables = "split" not in self.settings.passes
        with watch.phase("lower"):
            lowered = self.lowering(program, options, watch.tick, one_diagram or no_tables)
        self.lowered, self.layout = lowered, lowered.layout
        if no_tables:
            self.require_one_diagram()
        self.portfolio = Portfolio(self.settings, lowered.written, fits=not lowered.excess)
        self.programs: dict[tuple[Query, Evidence], Expr] = {}
        self.known: dict[tuple[Evidence, bool], dict[object, Answer]] = {}

    def require_one_diagram(self) -> None:
        """Refuse a program that is too large with all its calls unrolled."""
        if self.lowered.excess:
            raise self.lowered.excess

    def steps(self, evidence: Evidence, query: Query = ()) -> list[core.Step]:
        """The top-level steps, with each piece of evidence observed as soon as it can be."""
        lowered = self.lowered
        steps = list(lowered.steps)
        for given in sorted(evidence, key=lambda given: -lowered.positions[given.name]):
            at, observation = lowered.positions[given.name], core.Observe(self.condition(given))
            steps[at:at] = [*self.no_parameter(given.name), core.Step("", observation)]
        return steps + [step for name in query for step in self.no_parameter(name)]

    def no_parameter(self, name: s.Binding) -> list[core.Step]:
        lowered = self.lowered
        if not (lowered.chances and name.value and name.type.has_nums):
            return []
        return lowered.numbers.no_parameter(lowered.values[name], name.value)

    def result(self, query: Query) -> Expr:
        """The program's own. It may hold a parameter only if the query is about something else."""
        lowered, written = self.lowered, self.program.result
        if query or not (lowered.chances and written.type.has_nums):
            return lowered.result
        step = core.Step("", lowered.result)
        return core.Let([step, *lowered.numbers.no_parameter(step, written)], step)

    def condition(self, given: Observation) -> Expr:
        value, t = self.lowered.values[given.name], given.name.type
        tests = [core.Op("==", 1, value, core.Const(self.layout.bits(t, k))) for k in given.keys]
        for i in range(0, 2 * len(tests) - 2, 2):  # a balanced tree, whose root comes last
            tests.append(core.Op("||", 1, tests[i], tests[i + 1]))
        test = core.Op("!", 1, tests[-1]) if given.negated else tests[-1]
        above, below = given.chance.as_integer_ratio()
        return core.Op("||", 1, test, core.Flip((below - above, above))) if above else test

    def core(self, query: Query = (), evidence: Evidence = ()) -> Expr:
        """The core program for a query."""
        steps, result = self.steps(evidence, query), self.result(query)
        if query:
            steps += [core.Step("", result)] if result.effects else []
            result = core.Tuple([self.lowered.values[name] for name in query])
        main = core.Let(steps, result)
        main.origin = self.program.body
        return main if steps else result

    def joint(self, question: Question) -> Answer:
        return Solved(question, self.layout, self.solve(question), self.unsigned)

    def unsigned(self, question: Question) -> tuple[Solution, int] | None:
        """For a whole num with many values: its distance from a bound below, and that bound."""
        numbers, query = self.lowered.numbers, question.query
        least = numbers.least(query[0] if query else None)
        if least is None or 1 << numbers.width <= self.settings.max_rows:
            return None
        if least >= 0:
            return self.solve(question), 0
        step = core.Step("", self.core(query, question.evidence))
        main = core.Let([step], core.Op("-", step.width, step, numbers.number(least)))
        with self.watch.phase("compile"):
            return self.portfolio.solve(main, question.exact), least

    def solve(self, question: Question) -> Solution:
        asked = question.query, question.evidence
        main = remembered(self.programs, asked, lambda: self.core(*asked))
        with self.watch.phase("compile"):
            return self.portfolio.solve(main, question.exact)

    def marginals(self, question: Question) -> Sequence[Answer]:
        known = remembered(self.known, (question.evidence, question.exact), dict)
        variables = question.marginal_variables()
        wanted: Sequence[object] = question.query or range(len(variables))
        missing = {k: v for k, v in zip(wanted, variables, strict=True) if k not in known}
        if missing:
            query = tuple([name for name in missing if isinstance(name, s.Binding)])
            tables, solution = self.solve_marginals(question, query, list(missing.values()))
            shared = solution.evidence, cast(Faults, solution.faults), solution.nodes
            for (target, variable), table in zip(missing.items(), tables, strict=True):
                known[target] = Answer(question, *shared, table, variable)
        return [known[target] for target in wanted]

    def solve_marginals(
        self, question: Question, query: Query, variables: list[Variable]
    ) -> tuple[list[dict[Key, Any]], Solution]:
        types = [variable.type for variable in variables]
        steps, result = self.steps(question.evidence, query), self.result(query)
        parts = (
            result.operands
            if isinstance(self.program.result, s.Pair) and type(result) is core.Tuple
            else (result,)
        )
        atoms = [part if core.is_atom(part) else core.Step("", part) for part in parts]
        steps += [cast(core.Step, a) for a, part in zip(atoms, parts, strict=True) if a is not part]
        targets = [self.lowered.values[name] for name in query] or self.leaves(atoms, types)
        with self.watch.phase("compile"):
            main = core.Let(steps, core.Tuple(targets))
            tables, solution = self.portfolio.marginals(main, question.exact)
        return [self.layout.keyed([t], own) for t, own in zip(types, tables, strict=True)], solution

    def leaves(self, atoms: list[Expr], leaves: list[Type]) -> list[Expr]:
        """The atoms' bits, cut anew into one atom for each leaf."""
        found, remaining = [], iter(atoms)
        atom, at = next(remaining), 0
        for leaf in leaves:
            width = self.layout.width(leaf)
            while at + width > atom.width:
                atom, at = next(remaining), 0
            found.append(core.project(atom, at, at := at + width))
        return found

    def statistics(self) -> dict[str, int | float]:
        """The counts of hits are given as rates."""
        totals = self.portfolio.statistics()
        figures: dict[str, int | float] = {}
        for name, total in totals.items():
            table, _, kind = name.rpartition("_")
            if kind not in ("lookups", "hits"):
                figures[name] = total
            elif lookups := totals[f"{table}_lookups"]:
                figures[f"{table}_lookups"] = lookups
                figures[f"{table}_hit_rate"] = round(totals[f"{table}_hits"] / lookups, 4)
        return figures


class Solved(Answer):
    """Passes each question on to a solution, and lists the values only if asked to."""

    def __init__(
        self,
        question: Question,
        layout: Layout,
        solution: Solution,
        unsigned: Callable[[Question], tuple[Solution, int] | None] | None = None,
    ) -> None:
        faults = cast(Faults, solution.faults)
        super().__init__(question, solution.evidence, faults, solution.nodes)
        self.solution, self.types = solution, [v.type for v in question.variables]
        self.layout, self.watch = layout, question.model.watch
        self.unsigned = unsigned

    def _list(self) -> dict[Key, Any]:
        with self.watch.phase("count"):
            found = self.solution.distribution(self.model.options.max_rows)
            return self.layout.keyed(self.types, found)

    def _most_probable(self) -> tuple[Key, Any]:
        with self.watch.phase("count"):
            bits, probability = self.solution.most_probable()
        return self.layout.key(self.types, bits), probability

    def _sample(self, count: int, random: Random) -> list[Key]:
        with self.watch.phase("count"):
            drawn = self.solution.samples(count, random)
            keys = {bits: self.layout.key(self.types, bits) for bits in set(drawn)}
        return [keys[bits] for bits in drawn]

    @cached_property
    def binary(self) -> tuple[Solution, int] | None:
        """A solution for a binary integer, which is less than the value by the number given. Its
        moments need no list of the values."""
        if self.types[0] is not NUM:
            return None if self.layout.one_hot else (self.solution, 0)
        return self.unsigned(self.question) if self.unsigned else None

    def _mean(self) -> Any:
        if not self.binary or (found := self.binary[0].mean()) is None:
            return super()._mean()
        if not (least := self.binary[1]):
            return found
        mean = fraction(found) + least
        return mean if self.exact else without_noise(mean, Fraction(-least))

    def _variance(self) -> Any:
        found = self.binary[0].variance() if self.binary else None
        return super()._variance() if found is None else found
