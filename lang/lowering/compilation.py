"""The default engine.

A program is lowered once. Each query adds its evidence and its result to that core program, and
hands it to the portfolio of solvers. What they have compiled and tabulated serves later queries.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from compile.budget import remembered
from compile.core import tree as core
from compile.core.tree import Expr
from compile.portfolio import Portfolio
from compile.solution import Solution
from lang.answers.answer import Answer
from lang.answers.cutoffs import Faults
from lang.answers.evidence import Observation
from lang.answers.question import Evidence, Query, Question
from lang.answers.values import Key, Variable
from lang.lowering.layout import Layout
from lang.lowering.lower import Lowering
from lang.syntax import tree as s
from lang.syntax.types import Type

if TYPE_CHECKING:
    from random import Random

    from lang.api.loaded import LoadedModel


class Compilation:
    lowering = Lowering

    def __init__(self, model: LoadedModel) -> None:
        program, options, watch = model.program, model.options, model.watch
        self.program, self.watch = program, watch
        with watch.phase("lower"):
            self.lowered = lowered = self.lowering(program, options, watch.tick)
        self.layout, self.settings = (
            lowered.layout,
            options.settings(watch, self.lowering is not Lowering),
        )
        if "split" not in self.settings.passes:
            self.require_one_diagram()
        self.portfolio = Portfolio(self.settings, lowered.written, fits=not lowered.excess)
        self.programs: dict[tuple[Query, Evidence], Expr] = {}
        self.known: dict[tuple[Evidence, bool], dict[object, Answer]] = {}

    def require_one_diagram(self) -> None:
        """Refuse a program that is too large with all its calls unrolled."""
        if self.lowered.excess:
            raise self.lowered.excess

    def steps(self, evidence: Evidence) -> list[core.Step]:
        """The top-level steps, with each piece of evidence observed as soon as it can be."""
        lowered = self.lowered
        steps = list(lowered.steps)
        for given in sorted(evidence, key=lambda given: -lowered.positions[given.name]):
            observation = core.Observe(self.condition(given))
            steps.insert(lowered.positions[given.name], core.Step("", observation))
        return steps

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
        steps, result = self.steps(evidence), self.lowered.result
        if query:
            steps += [core.Step("", result)] if result.effects else []
            result = core.Tuple([self.lowered.values[name] for name in query])
        main = core.Let(steps, result)
        main.origin = self.program.body
        return main if steps else result

    def joint(self, question: Question) -> Answer:
        return Solved(question, self.layout, self.solve(question))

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
        steps, result = self.steps(question.evidence), self.lowered.result
        parts = result.operands if isinstance(self.program.result, s.Pair) else (result,)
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
        return self.portfolio.statistics()


class Solved(Answer):
    """Passes each question on to a solution, and lists the values only if asked to."""

    def __init__(self, question: Question, layout: Layout, solution: Solution) -> None:
        faults = cast(Faults, solution.faults)
        super().__init__(question, solution.evidence, faults, solution.nodes)
        self.solution, self.types = solution, [v.type for v in question.variables]
        self.layout, self.watch = layout, question.model.watch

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

    def _mean(self) -> Any:
        found = None if self.layout.one_hot else self.solution.mean()
        return super()._mean() if found is None else found

    def _variance(self) -> Any:
        found = None if self.layout.one_hot else self.solution.variance()
        return super()._variance() if found is None else found
