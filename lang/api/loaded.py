"""The internal interface to a model. `Model` wraps it for users; the commands use it directly."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from lang.answers.answer import Answer, Engine
from lang.answers.question import Given, Names, Question
from lang.answers.values import Variable
from lang.checking.checker import check
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s

KINDS = ("dice", "bif", "net", "xmlbif")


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
        self.states: dict[str, tuple[str, ...]] = {}
        self.names: dict[str, s.Binding] = {}
        self.warnings: list[str] = []
        self._engine: Engine | None = None
        with watch:
            with watch.phase("parse"):
                self.program = self._read_network(kind) if self.is_network else self._parse()
            with watch.phase("check"):
                length, depth = options.max_list_length, options.recursion_limit
                self.warnings += check(self.program, self.source, length, watch, depth)

    def infer(
        self, query: Names = None, evidence: Given = None, exact: bool | None = None
    ) -> Answer:
        with self.watch:
            question = Question(self, query, evidence, exact)
            return self.engine.joint(question)

    def marginals(
        self, query: Names = None, evidence: Given = None, exact: bool | None = None
    ) -> Sequence[Answer]:
        with self.watch:
            question = Question(self, query, evidence, exact)
            return self.engine.marginals(question)

    def variable(self, name: str) -> Variable:
        return Variable(name, self.names[name].type, self.states.get(name))

    def statistics(self) -> dict[str, int | float]:
        """The engine's figures, and the time of each phase."""
        times = {f"{name}_seconds": round(t, 4) for name, t in self.watch.seconds.items()}
        return (self._engine.statistics() if self._engine else {}) | times

    @property
    def engine(self) -> Engine:
        self._engine = self._engine or self._make_engine()
        return self._engine

    def _make_engine(self) -> Engine:
        make: Callable[[LoadedModel], Engine]
        if self.options.engine == "enumerate":
            from lang.reference.enumeration import Enumeration as make
        else:
            from lang.lowering.compilation import Compilation as make
        return make(self)

    def _parse(self) -> s.Program:
        from lang.syntax.parser import parse  # a network need not wait for its tables

        program = parse(self.source, self.watch.tick)
        if isinstance(program.body, s.Let):
            self.names = {b.name: b for b in program.body.bindings if b.is_named}
        return program

    def _read_network(self, kind: str) -> s.Program:
        from lang import networks

        network = networks.read(self.source, kind, self.watch.tick)
        program = networks.to_program(network, self.watch.tick)
        assert isinstance(program.body, s.Let)
        bindings = {binding.name: binding for binding in program.body.bindings}
        self.names = {v.name: bindings[v.identifier] for v in network.variables}
        self.states = {v.name: v.states for v in network.variables}
        self.warnings += network.warnings
        return program
