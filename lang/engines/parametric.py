"""The engine for other values of the parameters: compile once, and count under many weights.

A query is solved with unknowns for the parameters, which leaves an arithmetic circuit of its
answer. Other values then cost a pass up that circuit, and a gradient a pass down.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from bdd.support.limits import remembered
from compile.arithmetic.circuit import ArithmeticCircuit
from compile.arithmetic.gradient import Gradient
from compile.arithmetic.weights import Values
from compile.solution import Solution
from lang.answers.answer import Answer, Shifted
from lang.answers.checked import CheckedModel
from lang.answers.listed import Listed
from lang.answers.parameters import Parameters
from lang.answers.question import Question
from lang.answers.values import Key
from lang.engines.compiled import Compilation
from lang.lowering.lower import Lowering
from lang.syntax.types import IntType

if TYPE_CHECKING:
    from random import Random

MAX_DIGITS = 3000  # that a gradient adds to its decimals; if it lacks more, it takes fractions


class ParametricCompilation(Compilation):
    def __init__(self, model: CheckedModel, lowering: Callable[..., Lowering] = Lowering) -> None:
        super().__init__(model, parametric=True, lowering=lowering)
        self.declared = Parameters(model.program.parameters, None).declared()
        self.circuits: dict[Hashable, QueryCircuit] = {}
        self.counts = 0

    def joint(self, question: Question) -> Answer:
        evaluation = Evaluation(self, question, self.values_for(question))
        answer = Answer(question, evaluation)
        if isinstance(question.variables[0].type, IntType) and not self.layout.one_hot:
            answer.as_integer = lambda: Shifted(evaluation.numeric, 0)
        return answer

    def marginals(self, question: Question) -> Sequence[Answer]:
        values = self.values_for(question)
        return [
            Answer(question, Evaluation(self, question, values, position), variable=variable)
            for position, variable in enumerate(question.marginal_variables())
        ]

    def values_for(self, question: Question) -> Values:
        self.counts += 1
        return self.declared | question.parameters

    def circuit(self, question: Question, marginal: bool) -> QueryCircuit:
        asked = question.query, question.evidence, question.exact, marginal
        return remembered(self.circuits, asked, partial(QueryCircuit, self, question, marginal))

    def statistics(self) -> dict[str, int | float]:
        gates = sum([len(query.circuit.gates) for query in self.circuits.values()])
        return super().statistics() | {"gates": gates, "counts": self.counts}


class QueryCircuit:
    """A query that is solved with unknowns, and the wires of its evidence, faults and values."""

    def __init__(self, engine: Compilation, question: Question, marginal: bool) -> None:
        self.engine, self.types = engine, [variable.type for variable in question.variables]
        self.marginals: list[dict[Key, Any]] = []
        if marginal:
            variables = question.marginal_variables()
            self.marginals, solution = engine.solve_marginals(question, question.query, variables)
        else:
            main = engine.queries.main(question.query, question.evidence)
            solution = engine.solve(main, question.exact)
        self.solution, self.circuit, self.exact = (
            solution,
            ArithmeticCircuit(engine.settings),
            question.exact,
        )
        self.evidence, *faults = self.circuit.wires([solution.evidence, *solution.faults.values()])
        self.faults = dict(zip(solution.faults, faults, strict=True))
        self.latest: tuple[Values | None, list[Any]] = None, []

    @cached_property
    def tables(self) -> list[dict[Key, int]]:
        """The wire of each value. The circuit grows by these only when they are first needed."""
        engine, wires, tables = self.engine, self.circuit.wires, self.marginals
        if not tables:
            listed = self.solution.distribution(engine.settings.max_rows)
            tables = [engine.layout.keyed(self.types, listed)]
        return [dict(zip(table, wires(table.values()), strict=True)) for table in tables]

    def evaluate(self, parameters: Values) -> list[Any]:
        """The value of every wire. Only the latest are kept, or a sweep would hold the whole
        circuit for each of its points."""
        circuit, (latest, values) = self.circuit, self.latest
        if latest is not parameters or len(values) != len(circuit.gates) + len(circuit.leaves):
            values = circuit.evaluate(parameters, self.exact)
            self.latest = parameters, values
        return values


class Evaluation(Listed):
    """A query's circuit at some values of the `parameters`. It gives the joint distribution, or
    else the marginal at some `position`."""

    def __init__(
        self,
        engine: ParametricCompilation,
        question: Question,
        parameters: Values,
        position: int | None = None,
    ) -> None:
        self.engine, self.question, self.parameters = engine, question, parameters
        self.marginal, self.position = position is not None, position or 0
        self.query = query = engine.circuit(question, self.marginal)
        with engine.watch.phase("count"):
            values = query.evaluate(parameters)
        faults = {site: values[wire] for site, wire in query.faults.items()}
        super().__init__({}, values[query.evidence], faults, query.solution.nodes)

    def weights(self) -> dict[Key, Any]:
        """In proportion to the probabilities. It has each value that any parameters would allow."""
        with self.engine.watch.phase("count"):
            wires, values = self.query.tables[self.position], self.query.evaluate(self.parameters)
        return {key: values[wire] for key, wire in wires.items()}

    def distribution(self, max_rows: int = 0) -> dict[Key, Any]:
        weights = self.weights() if self.evidence else {}
        with self.query.circuit.arithmetic():
            total = sum(weights.values())
            return {key: weight / total for key, weight in weights.items() if weight}

    def gradient(self, key: Key) -> dict[str, list[Any]]:
        """The derivatives of a value's probability, by the outcomes of each parameter."""
        lists = {p.name for p in self.engine.model.program.parameters if p.is_list}

        def wires(query: QueryCircuit) -> tuple[list[int], list[int]]:
            others = dict(query.tables[self.position])
            return [others.pop(key)] if key in others else [], [*others.values()]

        with self.engine.watch.phase("differentiate"):
            shares, values = wires(self.query), self.query.evaluate(self.parameters)
            found = Gradient(self.query.circuit, values, self.parameters, lists, *shares)
            if digits := found.missing_digits():
                exactly = copy(self.question)
                exactly.exact = True  # the constants in this circuit are rounded too
                query = self.engine.circuit(exactly, self.marginal)
                shares, circuit = wires(query), copy(query.circuit)
                circuit.extra_digits = min(digits, MAX_DIGITS)
                values = circuit.evaluate(self.parameters, exact=digits > MAX_DIGITS)
                found = Gradient(circuit, values, self.parameters, lists, *shares)
        return found.slopes

    # A joint distribution may have too many values to list, so these ask the solution itself

    @cached_property
    def numeric(self) -> Solution:
        """The query's diagrams or tables, with numbers put in for the unknowns."""
        return self.query.solution.at(self.parameters, self.question.exact)

    def most_probable(self) -> tuple[Key, Any]:
        if self.marginal:
            return super().most_probable()
        bits, probability = self.numeric.most_probable()
        return self.engine.layout.key(self.query.types, bits), probability

    def samples(self, count: int, random: Random) -> list[Key]:
        if self.marginal:
            return super().samples(count, random)
        drawn = self.numeric.samples(count, random)
        keys = {bits: self.engine.layout.key(self.query.types, bits) for bits in set(drawn)}
        return [keys[bits] for bits in drawn]
