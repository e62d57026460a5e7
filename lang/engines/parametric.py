"""The default engine for a program with parameters: compile once, and count under many weights.

A query is solved with unknowns for the parameters, which leaves an arithmetic circuit of its
answer. Other values then cost a pass up that circuit, and a gradient a pass down.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

from compile.arithmetic.circuit import Circuit
from compile.arithmetic.gradient import Gradient
from compile.arithmetic.polynomial import Values
from compile.budget import remembered
from compile.core import tree as core
from compile.settings import Settings
from compile.solution import Solution
from lang.answers.answer import Answer
from lang.answers.cutoffs import Faults
from lang.answers.parameters import Parameters
from lang.answers.question import Evidence, Question
from lang.answers.values import Key, Variable
from lang.engines.compiled import Compilation, Solved
from lang.lowering.layout import Layout
from lang.lowering.lower import Lowering

if TYPE_CHECKING:
    from random import Random

    from lang.api.loaded import LoadedModel

Tables = list[dict[Key, Any]]

MAX_DIGITS = 3000  # that a gradient adds to its decimals; if it lacks more, it takes fractions


class ParametricCompilation(Compilation):
    lowering = staticmethod(partial(Lowering, parametric=True))  # type: ignore[assignment]

    def __init__(self, model: LoadedModel) -> None:
        super().__init__(model)
        self.declared = Parameters(model.program.parameters, None).declared()
        self.queries: dict[Hashable, _Query] = {}
        self.counts = 0

    def joint(self, question: Question) -> Answer:
        def compiled(question: Question) -> _Query:
            solution, types = self.solve(question), [v.type for v in question.variables]

            def listed() -> Tables:
                return [self.layout.keyed(types, solution.distribution(self.settings.max_rows))]

            return _Query(solution, listed, self.settings)

        return _Joint(question, self.count(question, "joint", compiled), self.layout)

    def marginals(self, question: Question) -> Sequence[Answer]:
        variables = question.marginal_variables()

        def compiled(question: Question) -> _Query:
            tables, solution = self.solve_marginals(question, question.query, variables)
            return _Query(solution, lambda: tables, self.settings)

        count = self.count(question, "marginals", compiled)
        return [_Counted(question, count, i, variable) for i, variable in enumerate(variables)]

    def count(
        self, question: Question, kind: str, compiled: Callable[[Question], _Query]
    ) -> _Count:
        def query(exact: bool) -> _Query:
            own = copy(question)
            own.exact = exact
            asked = kind, question.query, question.evidence, exact
            return remembered(self.queries, asked, lambda: compiled(own))

        self.counts += 1
        return _Count(query, self.declared | question.parameters, question.exact)

    def weigh(self, evidence: Evidence) -> Solution:
        """For the probability that the program's observations and the `evidence` hold."""
        steps = [*self.steps(evidence), core.Step("", self.lowered.result)]
        main = core.Let(steps, core.Const((1,)))
        main.origin = self.program.body
        return self.portfolio.weigh(main)

    def statistics(self) -> dict[str, int | float]:
        gates = sum([len(query.circuit.gates) for query in self.queries.values()])
        return super().statistics() | {"gates": gates, "counts": self.counts}


class _Query:
    """A solution and its circuit. That gets a wire for each value when they are first listed."""

    def __init__(
        self, solution: Solution, listed: Callable[[], Tables], settings: Settings
    ) -> None:
        self.solution, self.listed, self.circuit = solution, listed, Circuit(settings)
        self.evidence, *faults = self.circuit.wires([solution.evidence, *solution.faults.values()])
        self.faults = dict(zip(solution.faults, faults, strict=True))
        self.latest: tuple[_Count | None, list[Any]] = None, []  # and the values of all wires

    @cached_property
    def tables(self) -> list[dict[Key, int]]:
        wires = self.circuit.wires
        return [dict(zip(table, wires(table.values()), strict=True)) for table in self.listed()]


class _Count:
    """A query at some values of the parameters. It can be `compiled` exactly or not."""

    def __init__(self, compiled: Callable[[bool], _Query], parameters: Values, exact: bool) -> None:
        self.compiled, self.parameters, self.exact = compiled, parameters, exact
        self.query = compiled(exact)

    def values(self) -> list[Any]:
        """Of the circuit's wires. It may have grown since they were last asked for. Only the latest
        count keeps them, or a sweep would hold the whole circuit for each of its points."""
        circuit, (owner, values) = self.query.circuit, self.query.latest
        if owner is not self or len(values) != len(circuit.gates) + len(circuit.leaves):
            values = circuit.evaluate(self.parameters, self.exact)
            self.query.latest = self, values
        return values


class _Counted(Answer):
    """One of the tables of a count."""

    def __init__(
        self, question: Question, count: _Count, table: int = 0, variable: Variable | None = None
    ) -> None:
        self.count, self.position, self.circuit = count, table, count.query.circuit
        with question.model.watch.phase("count"):
            values, query = count.values(), count.query
        faults = cast(Faults, {site: values[wire] for site, wire in query.faults.items()})
        nodes = query.solution.nodes
        super().__init__(question, values[query.evidence], faults, nodes, None, variable)

    def weights(self) -> dict[Key, Any]:
        """In proportion to the probabilities, zeros included."""
        with self.model.watch.phase("count"):
            wires, values = self.count.query.tables[self.position], self.count.values()
        return {key: values[wire] for key, wire in wires.items()}

    def _list(self) -> dict[Key, Any]:
        weights = self.weights() if self.evidence else {}
        with self.circuit.arithmetic():
            total = sum(weights.values())
            return {key: weight / total for key, weight in weights.items() if weight}

    def _possible(self) -> Iterable[Key]:
        return self.weights()

    def _gradient(self, key: Key) -> dict[str, list[Any]]:
        count, lists = self.count, {p.name for p in self.model.program.parameters if p.is_list}

        def wires(query: _Query) -> tuple[list[int], list[int]]:
            others = dict(query.tables[self.position])
            return [others.pop(key)] if key in others else [], [*others.values()]

        with self.model.watch.phase("differentiate"):
            shares = wires(count.query)
            found = Gradient(self.circuit, count.values(), count.parameters, lists, *shares)
            if digits := found.missing_digits():
                query = count.compiled(True)  # for the other's constants are rounded too
                shares, circuit = wires(query), copy(query.circuit)
                circuit.extra_digits = min(digits, MAX_DIGITS)
                values = circuit.evaluate(count.parameters, exact=digits > MAX_DIGITS)
                found = Gradient(circuit, values, count.parameters, lists, *shares)
        return found.slopes


class _Joint(_Counted):
    """What needs no list of the values is asked of the solution, with numbers put into it."""

    def __init__(self, question: Question, count: _Count, layout: Layout) -> None:
        super().__init__(question, count)
        self.layout = layout

    @cached_property
    def solved(self) -> Answer:
        solution = self.count.query.solution.at(self.count.parameters, self.exact)
        return Solved(self.question, self.layout, solution)

    def _most_probable(self) -> tuple[Key, Any]:
        return self.solved.most_probable()

    def _sample(self, count: int, random: Random) -> list[Key]:
        return self.solved.sample(count, random.getrandbits(64))

    def _mean(self) -> Any:
        return self.solved.mean()

    def _variance(self) -> Any:
        return self.solved.variance()
