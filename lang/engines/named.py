"""A question's one diagram, with names for its roots and levels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar, cast

from bdd.core.semiring import FRACTION
from bdd.formats.nodetable import to_json
from bdd.views.dot import to_dot
from compile.core import tree as core
from compile.diagrams.passes import compiler_with
from compile.diagrams.queries.counts import ProgramDiagrams
from compile.views.naming import Naming, Vocabulary
from lang.answers import cutoffs
from lang.answers.cutoffs import Site
from lang.engines.lowered_question import LoweredQuestion

T = TypeVar("T")

MAX_STATES = 4  # in one name


class StateNames(Vocabulary):
    """A network's flips and bits are named by the states that their being true stands for."""

    def __init__(self, question: LoweredQuestion) -> None:
        model, self.one_hot = question.model, question.compilation.layout.one_hot
        self.variables = {model.names[name].name: (name, own) for name, own in model.states.items()}

    def flip(self, name: str, outcomes: Sequence[Sequence[Any]]) -> str:
        if name not in self.variables:
            return name
        own, states = self.variables[name]
        uses = []
        for use in outcomes:
            shown = ",".join([states[i] for i in use[:MAX_STATES]])
            uses.append(f"{shown},..." if len(use) > MAX_STATES else shown)
        return f"{own}={' or '.join(uses)}"

    def bit(self, name: str, i: int, width: int) -> str:
        states = range(len(self.variables[name][1])) if name in self.variables else ()
        true = [n for n in states if (n == i if self.one_hot else n >> width - 1 - i & 1)]
        own = self.variables[name][0] if name in self.variables else name
        return self.flip(name, [true]) if true else super().bit(own, i, width)


def naming_compiler(question: LoweredQuestion, observer: type[Naming] = Naming) -> Any:
    compiler = compiler_with(question.compilation.settings, observer)
    compiler.vocabulary = StateNames(question)
    return compiler


def shown_roots(question: LoweredQuestion, value: Sequence[T], accept: T) -> dict[str, T]:
    """For pictures: γ, and the value's bits. They are φ, unless the question has names for them."""
    roots, words, bits = {"γ": accept}, StateNames(question), iter(value)
    for binding, variable in zip(question.query or [None], question.variables, strict=True):
        width = question.compilation.layout.width(variable.type)
        for i in range(width):
            roots[words.bit(binding.name if binding else "φ", i, width)] = next(bits)
    return roots


class NamedDiagrams:
    """The value and accepting diagrams of `main`, with names for their roots and their levels."""

    def __init__(self, question: LoweredQuestion, main: core.Expr, labels: Sequence[str]) -> None:
        self.model = question.model
        compiler: Naming = naming_compiler(question)
        with self.model.watch.phase("compile"):
            self.diagrams = diagrams = ProgramDiagrams(compiler, compiler.c_prog(main))
        self.names = compiler.level_names({level for level, _, _ in diagrams.nodes[2:]})
        self.value = dict(zip(labels, diagrams.value, strict=True))
        self.accept = {"accept": diagrams.accept}

    @staticmethod
    def of(question: LoweredQuestion) -> NamedDiagrams:
        return NamedDiagrams(question, question.main(), question.bit_labels())

    def dot(self, roots: dict[str, int] | None = None) -> str:
        roots = self.value | self.accept if roots is None else roots
        return to_dot(self.diagrams.nodes, roots, self.names)

    def node_table(self) -> str:
        weights = {at: w for at, w in self.diagrams.weights(FRACTION).items() if at in self.names}
        return to_json(self.diagrams.nodes, self.value | self.accept, self.names, weights)

    def warnings(self) -> list[str]:
        source, sites = self.model.source, cast(set[Site], set(self.diagrams.sites.values()))
        found = cutoffs.warnings(sites, self.model)
        if not self.diagrams.accept:
            found.append(source.warning("the evidence is impossible: no run is accepted"))
        return found
