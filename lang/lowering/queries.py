"""A question as one core program: the lowered steps, with its evidence and its result added."""

from __future__ import annotations

from collections.abc import Sequence

from bdd.support.limits import remembered
from compile.core import tree as core
from compile.core.tree import Expr
from lang.answers.checked import reading
from lang.answers.evidence import Observation
from lang.answers.question import Evidence, Query
from lang.lowering.lower import Lowering
from lang.syntax import tree as s
from lang.syntax.types import Type


class Queries:
    """All questions share the steps of one lowering, and so what solvers have made of them."""

    def __init__(self, lowered: Lowering) -> None:
        self.lowered, self.program, self.layout = lowered, lowered.program, lowered.layout
        self.recent: dict[tuple[Query, Evidence], Expr] = {}

    def main(self, query: Query, evidence: Evidence) -> Expr:
        """The same question gets the same object again, by which the solvers know it."""
        return remembered(self.recent, (query, evidence), lambda: self.joint(query, evidence))

    def joint(self, query: Query, evidence: Evidence) -> Expr:
        """Its result is the tuple of the queried names, or else the program's own."""
        steps, result = self.steps(evidence, query), self.result(query)
        if query:
            if result.effects:
                steps.append(core.Step("", result))
            result = core.Tuple([self.lowered.values[name] for name in query])
        return self.chain(steps, result) if steps else result

    def marginals(self, query: Query, evidence: Evidence, types: Sequence[Type]) -> core.Let:
        """Its result has an atom for each queried name, or else for each leaf of those `types`."""
        steps, result = self.steps(evidence, query), self.result(query)
        parts: Sequence[Expr] = [result]
        if isinstance(self.program.result, s.Pair) and type(result) is core.Tuple:
            parts = result.operands
        atoms = []
        for part in parts:
            if not core.is_atom(part):
                part = core.Step("", part)
                steps.append(part)
            atoms.append(part)
        targets = [self.lowered.values[name] for name in query] or self.leaves(atoms, types)
        return core.Let(steps, core.Tuple(targets))

    def accepted(self, evidence: Evidence) -> Expr:
        """Its result is constant, for only the probability of its observations is wanted."""
        steps = [*self.steps(evidence, ()), core.Step("", self.lowered.result)]
        return self.chain(steps, core.Const((1,)))

    def chain(self, steps: list[core.Step], result: Expr) -> Expr:
        main = core.Let(steps, result)
        main.origin = self.program.body
        return main

    def steps(self, evidence: Evidence, query: Query) -> list[core.Step]:
        """The top-level steps, with each piece of evidence observed as soon as it can be."""
        lowered = self.lowered
        steps = list(lowered.steps)
        for given in sorted(evidence, key=lambda given: -lowered.positions[given.name]):
            at, observation = lowered.positions[given.name], core.Observe(self.condition(given))
            steps[at:at] = [*self.no_parameter(given.name), core.Step("", observation)]
        return steps + [step for name in query for step in self.no_parameter(name)]

    def condition(self, given: Observation) -> Expr:
        value, t = self.lowered.values[given.name], given.name.type
        constants = [core.Const(self.layout.bits(t, key)) for key in given.keys]
        tests = [self.lowered.equal(reading(given.name), t, value, x) for x in constants]
        for i in range(0, 2 * len(tests) - 2, 2):  # a balanced tree, whose root comes last
            tests.append(core.Op("||", 1, tests[i], tests[i + 1]))
        test = core.Op("!", 1, tests[-1]) if given.negated else tests[-1]
        above, below = given.chance.as_integer_ratio()
        return core.Op("||", 1, test, core.Flip((below - above, above))) if above else test

    def no_parameter(self, name: s.Binding) -> list[core.Step]:
        lowered = self.lowered
        if not (lowered.chances and name.value and name.type.has_nums):
            return []
        return lowered.nums.no_parameter(lowered.values[name], name.value)

    def result(self, query: Query) -> Expr:
        """The program's own. It may hold a parameter only if the query is about something else."""
        lowered, written = self.lowered, self.program.result
        if query or not (lowered.chances and written.type.has_nums):
            return lowered.result
        step = core.Step("", lowered.result)
        return core.Let([step, *lowered.nums.no_parameter(step, written)], step)

    def leaves(self, atoms: list[Expr], types: Sequence[Type]) -> list[Expr]:
        """The atoms' bits, cut anew into one atom for each leaf."""
        found, remaining = [], iter(atoms)
        atom, start = next(remaining), 0
        for t in types:
            width = self.layout.width(t)
            while start + width > atom.width:
                atom, start = next(remaining), 0
            found.append(core.project(atom, start, start + width))
            start += width
        return found
