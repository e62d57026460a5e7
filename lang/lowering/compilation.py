"""Queries on compiled diagrams: the default engine.

A program is lowered once. Each query adds its evidence and its result to that core program and
compiles it; recent diagrams, and all compiled functions and steps, serve later queries too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from bdd.core.semiring import WIDE, Field
from compile.core import tree as core
from compile.core.tree import Expr
from compile.queries.diagrams import Diagrams
from compile.queries.posterior import Posterior
from compile.rules import Compiler
from lang.answers.answer import Answer, Evidence, Query
from lang.answers.cutoffs import Site
from lang.answers.values import Key
from lang.lowering.lower import Lowering
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.types import Type, components

if TYPE_CHECKING:
    from random import Random

KEPT_QUERIES = 8


class Compilation:
    def __init__(self, program: s.Program, options: Options, watch: Watch) -> None:
        self.program, self.watch = program, watch
        with watch.phase("lower"):
            self.lowered = Lowering(program, options, watch.tick)
        self.layout, self.settings = self.lowered.layout, options.settings(watch.tick)
        self.compiler = Compiler(self.settings)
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
        field: Field[Any] = WIDE
        if exact:
            from bdd.core.ratios import EXACT as field
        with self.watch.phase("count"):
            return Posterior(diagrams, field, self.settings)

    def joint(self, query: Query, evidence: Evidence, exact: bool) -> Answer:
        types = [name.type for name in query] or [self.program.body.type]
        return _Compiled(self, self.posterior(self.diagrams(query, evidence), exact), types)

    def marginals(self, query: Query, evidence: Evidence, exact: bool) -> list[Answer]:
        known = self.known.pop((evidence, exact), {})
        _remember(self.known, (evidence, exact), known)
        leaves = components(self.program.body.type)
        wanted: Sequence[object] = query or range(len(leaves))
        missing = tuple([name for name in dict.fromkeys(query) if name not in known])
        if missing or not (query or 0 in known):
            types = [name.type for name in missing] or leaves
            answers = self.new_marginals(missing, types, evidence, exact)
            known.update(zip(missing or wanted, answers, strict=True))
        return [known[target] for target in wanted]

    def new_marginals(
        self, query: Query, types: list[Type], evidence: Evidence, exact: bool
    ) -> list[Answer]:
        from compile.queries.marginals import marginals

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
        return [
            Answer(
                {self.layout.key([t], bits): p for bits, p in table.items()},
                found.evidence,
                faults,
                found.nodes,
            )
            for t, table in zip(types, found.tables, strict=True)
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

    def __init__(self, owner: Compilation, posterior: Posterior[Any], types: list[Type]) -> None:
        diagrams = posterior.diagrams
        super().__init__(None, posterior.evidence, cast(set[Site], diagrams.faults), diagrams.size)
        self.posterior, self.types = posterior, types
        self.layout, self.watch = owner.layout, owner.watch

    def table(self) -> dict[Key, Any]:
        if self._table is None:
            with self.watch.phase("count"):
                found = self.posterior.distribution(self.posterior.diagrams.value)
                rows = [(self.layout.key(self.types, bits), p) for bits, p in found.items()]
            self._table = dict(sorted(rows))
        return self._table

    def most_probable(self) -> tuple[Key, Any]:
        from compile.queries.most_probable import most_probable

        with self.watch.phase("count"):
            bits, probability = most_probable(self.posterior)
        return self.layout.key(self.types, bits), probability

    def sample(self, count: int, random: Random) -> list[Key]:
        from compile.queries.sampling import samples

        with self.watch.phase("count"):
            drawn = samples(self.posterior, count, random)
            keys = {bits: self.layout.key(self.types, bits) for bits in set(drawn)}
        return [keys[bits] for bits in drawn]

    def mean(self) -> Any:
        from compile.queries.moments import mean

        return super().mean() if self.layout.one_hot else mean(self.posterior)

    def variance(self) -> Any:
        from compile.queries.moments import variance

        return super().variance() if self.layout.one_hot else variance(self.posterior)
