"""Queries on the reference interpreter: `--engine enumerate`."""

from __future__ import annotations

from collections import defaultdict, deque
from fractions import Fraction

from lang.answers.answer import Answer, Evidence, Query
from lang.answers.values import Key
from lang.reference.interpreter import Interpreter
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.types import ListType, Type, components, pair_type


class Enumeration:
    def __init__(self, program: s.Program, options: Options, watch: Watch) -> None:
        self.main, self.options, self.watch = program.body, options, watch

    def joint(self, query: Query, evidence: Evidence, exact: bool) -> Answer:
        interpreter = Interpreter(self.options, self.watch.tick)
        with self.watch.phase("enumerate"):
            outcomes = interpreter.run(self.asking(query) if query else self.main, evidence)
            total = sum(outcomes.values(), Fraction(0))
            table = {key: p / total for key, p in outcomes.items()}
        return Answer(table, total, interpreter.faults, 0)

    def marginals(self, query: Query, evidence: Evidence, exact: bool) -> list[Answer]:
        if query:
            return [self.joint((name,), evidence, exact) for name in query]
        whole, leaves = self.joint((), evidence, exact), components(self.main.type)
        tables: list[dict[Key, Fraction]] = [defaultdict(Fraction) for _ in leaves]
        for key, p in whole.table().items():
            at = 0
            for table, leaf in zip(tables, leaves, strict=True):
                table[key[at : (at := _end(leaf, key, at))]] += p
        return [Answer(table, whole.evidence, whole.faults, 0) for table in tables]

    def statistics(self) -> dict[str, int | float]:
        return {}

    def asking(self, query: Query) -> s.Expr:
        """The main expression, with the queried names as its result."""
        assert isinstance(self.main, s.Let)
        bindings = deque(self.main.bindings)
        for part in s.components(self.main.body):
            if not isinstance(part, s.Name):  # it may observe
                bindings.append(s.Binding(part.start, "_", part))
        result = _reading(query[-1])
        for name in reversed(query[:-1]):
            rest, result = result, s.Pair(0, 0, _reading(name), result)
            result.type = pair_type(name.type, rest.type)
        main = s.Let(0, 0, bindings, result)
        main.type = result.type
        return main


def _reading(binding: s.Binding) -> s.Expr:
    name = s.Name(0, 0, binding.name)
    name.binding, name.type = binding, binding.type
    return name


def _end(leaf: Type, key: Key, start: int) -> int:
    """Where the value that begins at `start` of a key ends."""
    end = start + 1
    if isinstance(leaf, ListType):
        for part in components(leaf.item) * key[start]:
            end = _end(part, key, end)
    return end
