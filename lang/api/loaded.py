"""The internal interface to a model. `Model` wraps it for users; the commands use it directly."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from lang.answers.answer import Answer, Engine
from lang.answers.question import Given, Names, Question, pairs
from lang.answers.values import Variable
from lang.checking.checker import check
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s

if TYPE_CHECKING:
    from lang.answers.parameters import Parameters
    from lang.networks.network import Network

KINDS = ("dice", "bif", "net", "xmlbif", "xdsl")


class LoadedModel:
    """The checked `program` in the text of `watch.source`. A network has become a program too.

    `names` has the bindings that queries and evidence can use, and `states` a network's names for
    their values. All work on the model runs inside `with watch:`.
    """

    def __init__(self, watch: Watch, kind: str, options: Options) -> None:
        if kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
        self.watch, self.source, self.options = watch, watch.source, options
        self.is_network = kind != "dice"
        self.network: Network | None = None
        self.states: dict[str, tuple[str, ...]] = {}
        self.varied: frozenset[str] = frozenset()
        self._relatives: dict[frozenset[str], LoadedModel] = {}
        self.warnings: list[str] = []
        with watch:
            with watch.phase("parse"):
                program = self._read_network(kind) if self.is_network else self._parse()
            self.warnings += self.adopt(program)

    def adopt(self, program: s.Program) -> list[str]:
        """Check a program and make it the model's. Gives its warnings."""
        self.program = program
        self._engine: Engine | None = None
        bindings = program.body.bindings if isinstance(program.body, s.Let) else ()
        self.names = {b.name: b for b in bindings if b.is_named}
        if self.network:
            self.names = {v.name: self.names[v.identifier] for v in self.network.variables}
        with self.watch.phase("check"):
            length, depth = self.options.max_list_length, self.options.recursion_limit
            return check(program, self.source, length, self.watch, depth)

    def infer(
        self,
        query: Names = None,
        evidence: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Answer:
        with self.watch:
            question = self.question(query, evidence, exact, parameters)
            return question.model.engine.joint(question)

    def marginals(
        self,
        query: Names = None,
        evidence: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Sequence[Answer]:
        with self.watch:
            question = self.question(query, evidence, exact, parameters)
            return question.model.engine.marginals(question)

    def question(
        self, query: Names, evidence: Given, exact: bool | None, parameters: Given
    ) -> Question:
        rows = self.parameters.read(pairs(parameters)) if parameters else {}
        model = self.varying({row.table for row in rows})
        return Question(model, query, evidence, exact, {row.name: p for row, p in rows.items()})

    @cached_property
    def parameters(self) -> Parameters:
        from lang.answers.parameters import Parameters

        return Parameters(self.program.parameters, self.network)

    def varying(self, names: Iterable[str]) -> LoadedModel:
        """The model in whose program these are parameters. A network's other tables stay numbers,
        for their zeros and equal rows are much of what makes it easy."""
        varied = frozenset(names)
        if not self.network or varied <= self.varied:
            return self
        from compile.budget import remembered

        def relative() -> LoadedModel:
            model = copy(self)
            model.varied = varied
            model.adopt(model.network_program())
            return model

        return remembered(self._relatives, varied, relative)

    def assign(self, parameters: Given) -> None:
        """Give parameters other values for good, as if the source said so. Before any query."""
        if not parameters:
            return
        from compile.core.printer import exact_text

        rows = self.parameters.read(pairs(parameters))
        texts = {row.name: tuple(map(exact_text, p)) for row, p in rows.items()}
        del self.parameters
        for p in self.program.parameters:
            p.probabilities = texts[p.name][not p.is_list :] if p.name in texts else p.probabilities
        if self.network:
            for v in self.network.variables:
                v.rows = [texts.get(name, row) for name, row in v.named_rows()]
            self.adopt(self.network_program())

    def network_program(self) -> s.Program:
        from lang.networks import to_program

        assert self.network
        return to_program(self.network, self.watch.tick, self.varied)

    def variable(self, name: str) -> Variable:
        return Variable(name, self.names[name].type, self.states.get(name))

    def statistics(self) -> dict[str, int | float]:
        """The engine's figures, and the time of each phase."""
        times = {f"{name}_seconds": round(t, 4) for name, t in self.watch.seconds.items()}
        if self._relatives and not (self._engine or self.varied):
            return [*self._relatives.values()][-1].statistics()
        return (self._engine.statistics() if self._engine else {}) | times

    @property
    def engine(self) -> Engine:
        self._engine = self._engine or self._make_engine()
        return self._engine

    def _make_engine(self) -> Engine:
        make: Callable[[LoadedModel], Engine]
        if self.options.engine == "enumerate":
            from lang.engines.interpreted import Enumeration as make
        elif self.program.parameters:
            from lang.engines.parametric import ParametricCompilation as make
        else:
            from lang.engines.compiled import Compilation as make
        return make(self)

    def _parse(self) -> s.Program:
        from lang.syntax.parser import parse  # a network need not wait for its tables

        return parse(self.source, self.watch.tick)

    def _read_network(self, kind: str) -> s.Program:
        from lang import networks

        self.network = network = networks.read(self.source, kind, self.watch.tick)
        self.states = {v.name: v.states for v in network.variables}
        self.warnings += network.warnings
        return self.network_program()
