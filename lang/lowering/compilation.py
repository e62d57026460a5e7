"""Queries on compiled diagrams: the default engine.

A program is lowered once. Each query adds its evidence and its result to that core program and
compiles it; recent diagrams, and all compiled functions and steps, serve later queries too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from bdd.core.ratios import EXACT
from bdd.core.semiring import WIDE, Field
from compile.core import tree as core
from compile.core.tree import Expr
from compile.passes import compiler_with
from compile.queries.diagrams import Diagrams
from compile.queries.marginals import marginals
from compile.queries.moments import mean, variance
from compile.queries.most_probable import most_probable
from compile.queries.posterior import Posterior
from compile.queries.sampling import samples
from compile.rules import Compiler
from lang.answers.answer import Answer
from lang.answers.cutoffs import Site
from lang.answers.question import Evidence, Query, Question
from lang.answers.values import Key, Variable
from lang.lowering.layout import Layout
from lang.lowering.lower import Lowering
from lang.syntax import tree as s
from lang.syntax.types import Type

if TYPE_CHECKING:
    from random import Random

    from lang.api.loaded import LoadedModel

KEPT_QUERIES = 8


class Compilation:
    def __init__(self, model: LoadedModel) -> None:
        program, options, watch = model.program, model.options, model.watch
        self.program, self.watch = program, watch
        with watch.phase("lower"):
            self.lowered = Lowering(program, options, watch.tick)
        self.layout, self.settings = self.lowered.layout, options.settings(watch.tick)
        self.compiler: Compiler = compiler_with(self.settings)
        self.recent: dict[tuple[Query, Evidence], Diagrams] = {}
        self.known: dict[tuple[Evidence, bool], dict[object, Answer]] = {}
        self.flips = self.compilations = 0

    def steps(self, evidence: Evidence) -> list[core.Step]:
        """The top-level steps, with each piece of evidence observed as soon as it can be."""
        lowered = self.lowered
        steps = list(lowered.steps)
        for name, key in sorted(evidence, key=lambda given: -lowered.positions[given[0]]):
            seen = core.Const(self.layout.bits(name.type, key))
            observation = core.Observe(core.Op("==", 1, lowered.values[name], seen))
            steps.insert(lowered.positions[name], core.Step("", observation))
        return steps

    def core(self, query: Query = (), evidence: Evidence = ()) -> Expr:
        """The core program for a query."""
        steps, result = self.steps(evidence), self.lowered.result
        if query:
            steps += [core.Step("", result)] if result.effects else []
            result = core.Tuple([self.lowered.values[name] for name in query])
        main = core.Let(steps, result)
        main.origin = self.program.body
        return main if steps else result

    def compile(self, main: Expr) -> Diagrams:
        with self.watch.phase("compile"):
            diagrams = Diagrams(self.compiler, main)
        self.flips += len(self.compiler.order.flip_levels())
        self.compilations += 1
        return diagrams

    def diagrams(self, query: Query, evidence: Evidence) -> Diagrams:
        diagrams = self.recent.pop((query, evidence), None) or self.compile(
            self.core(query, evidence)
        )
        _remember(self.recent, (query, evidence), diagrams)
        return diagrams

    def posterior(self, diagrams: Diagrams, exact: bool) -> Posterior[Any]:
        field: Field[Any] = EXACT if exact else WIDE
        with self.watch.phase("count"):
            return Posterior(diagrams, field, self.settings)

    def joint(self, question: Question) -> Answer:
        diagrams = self.diagrams(question.query, question.evidence)
        return _Compiled(question, self.layout, self.posterior(diagrams, question.exact))

    def marginals(self, question: Question) -> list[Answer]:
        known = self.known.pop((question.evidence, question.exact), {})
        _remember(self.known, (question.evidence, question.exact), known)
        variables = question.marginal_variables()
        wanted: Sequence[object] = question.query or range(len(variables))
        missing = {k: v for k, v in zip(wanted, variables, strict=True) if k not in known}
        if missing:
            query = tuple([name for name in missing if isinstance(name, s.Binding)])
            answers = self.new_marginals(question, query, list(missing.values()))
            known.update(zip(missing, answers, strict=True))
        return [known[target] for target in wanted]

    def new_marginals(
        self, question: Question, query: Query, variables: list[Variable]
    ) -> list[Answer]:
        evidence, exact, types = question.evidence, question.exact, [v.type for v in variables]
        steps, result = self.steps(evidence), self.lowered.result
        parts = result.operands if isinstance(self.program.result, s.Pair) else (result,)
        atoms = [part if core.is_atom(part) else core.Step("", part) for part in parts]
        steps += [cast(core.Step, a) for a, part in zip(atoms, parts, strict=True) if a is not part]
        targets = [self.lowered.values[name] for name in query] or self.split(atoms, types)
        with self.watch.phase("count"):
            found = marginals(
                steps, targets, self.settings, lambda e: self.posterior(self.compile(e), exact)
            )
        faults = cast(set[Site], found.faults)
        tables = [
            {self.layout.key([t], bits): p for bits, p in table.items()}
            for t, table in zip(types, found.tables, strict=True)
        ]
        return [
            Answer(question, found.evidence, faults, found.nodes, table, variable)
            for table, variable in zip(tables, variables, strict=True)
        ]

    def split(self, atoms: list[Expr], leaves: list[Type]) -> list[Expr]:
        """The atoms' bits, cut anew into one piece for each leaf."""
        pieces, remaining = [], iter(atoms)
        atom, at = next(remaining), 0
        for leaf in leaves:
            width = self.layout.width(leaf)
            while at + width > atom.width:
                atom, at = next(remaining), 0
            pieces.append(core.project(atom, at, at := at + width))
        return pieces

    def statistics(self) -> dict[str, int | float]:
        figures: dict[str, int | float] = {
            "compilations": self.compilations,
            "flips": self.flips,
            "copies": self.compiler.templates.copies,
        }
        for table, (hits, misses) in self.compiler.engine.statistics().items():
            if hits + misses:
                figures[f"{table}_lookups"] = hits + misses
                figures[f"{table}_hit_rate"] = round(hits / (hits + misses), 4)
        return figures


def _remember(cache: dict[Any, Any], key: object, value: object) -> None:
    cache[key] = value
    if len(cache) > KEPT_QUERIES:
        del cache[next(iter(cache))]


class _Compiled(Answer):
    """Answers each question from the diagrams, and lists the values only if asked to."""

    def __init__(self, question: Question, layout: Layout, posterior: Posterior[Any]) -> None:
        diagrams = posterior.diagrams
        faults = cast(set[Site], diagrams.faults)
        super().__init__(question, posterior.evidence, faults, diagrams.size)
        self.posterior, self.types = posterior, [v.type for v in question.variables]
        self.layout, self.watch = layout, question.model.watch

    def _list(self) -> dict[Key, Any]:
        with self.watch.phase("count"):
            found = self.posterior.distribution(self.posterior.diagrams.value)
            return {self.layout.key(self.types, bits): p for bits, p in found.items()}

    def _most_probable(self) -> tuple[Key, Any]:
        with self.watch.phase("count"):
            bits, probability = most_probable(self.posterior)
        return self.layout.key(self.types, bits), probability

    def _sample(self, count: int, random: Random) -> list[Key]:
        with self.watch.phase("count"):
            drawn = samples(self.posterior, count, random)
            keys = {bits: self.layout.key(self.types, bits) for bits in set(drawn)}
        return [keys[bits] for bits in drawn]

    def _mean(self) -> Any:
        return super()._mean() if self.layout.one_hot else mean(self.posterior)

    def _variance(self) -> Any:
        return super()._variance() if self.layout.one_hot else variance(self.posterior)
