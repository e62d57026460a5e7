"""Queries on the reference interpreter: `--engine enumerate`."""

from __future__ import annotations

from collections import defaultdict, deque
from fractions import Fraction

from compile.arithmetic.weights import Faults
from lang.answers.answer import Answer
from lang.answers.checked import CheckedModel, reading
from lang.answers.listed import Listed
from lang.answers.question import Query, Question
from lang.answers.values import Key
from lang.reference.interpreter import Interpreter
from lang.syntax import tree as s
from lang.syntax.types import ListType, Type, components, pair_type


class Interpretation:
    def __init__(self, model: CheckedModel) -> None:
        self.main, self.options, self.watch = model.program.body, model.options, model.watch

    def joint(self, question: Question) -> Answer:
        table, evidence, faults = self.run(question.query, question)
        return Answer(question, Listed(table, evidence, faults, 0))

    def marginals(self, question: Question) -> list[Answer]:
        variables = question.marginal_variables()
        if question.query:
            runs = [self.run((name,), question) for name in question.query]
            tables, (_, evidence, faults) = [run[0] for run in runs], runs[-1]
        else:
            whole, evidence, faults = self.run((), question)
            tables = [defaultdict(Fraction) for _ in variables]
            for key, p in whole.items():
                end = 0
                for table, leaf in zip(tables, variables, strict=True):
                    start, end = end, _end(leaf.type, key, end)
                    table[key[start:end]] += p
        return [
            Answer(question, Listed(table, evidence, faults, 0), variable=variable)
            for table, variable in zip(tables, variables, strict=True)
        ]

    def run(self, query: Query, question: Question) -> tuple[dict[Key, Fraction], Fraction, Faults]:
        """The posterior, the probability of the evidence, and where runs are cut off."""
        interpreter = Interpreter(self.options, self.watch.tick, question.parameters)
        with self.watch.phase("enumerate"):
            outcomes = interpreter.run(
                self.asking(query) if query else self.main, question.evidence
            )
            total = sum(outcomes.values(), Fraction(0))
            table = {key: p / total for key, p in outcomes.items()}
            return table, total, {site: p for site, p in interpreter.faults.items()}

    def statistics(self) -> dict[str, int | float]:
        return {}

    def asking(self, query: Query) -> s.Expr:
        """The main expression, with the queried names as its result."""
        assert isinstance(self.main, s.Let)
        bindings = deque(self.main.bindings)
        for part in s.components(self.main.body):
            if not isinstance(part, s.Name):  # it may observe
                bindings.append(s.Binding(part.start, "_", part))
        result: s.Expr = reading(query[-1])
        for name in reversed(query[:-1]):
            rest, result = result, s.Pair(0, 0, reading(name), result)
            result.type = pair_type(name.type, rest.type)
        main = s.Let(0, 0, bindings, result)
        main.type = result.type
        return main


def _end(leaf: Type, key: Key, start: int) -> int:
    """Where the value that begins at `start` of a key ends."""
    end = start + 1
    if isinstance(leaf, ListType):
        for part in components(leaf.item) * key[start]:
            end = _end(part, key, end)
    return end
