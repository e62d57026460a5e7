"""The Python API: load a program or a network once, and query it many times."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from bdd.support import textfile
from lang.answers.answer import Evidence, Query, Solver
from lang.answers.values import Variable, key_of
from lang.api.results import Distribution, Marginals
from lang.checking.checker import check
from lang.support.errors import DiceError, Source, clip, did_you_mean
from lang.support.options import Options, guess_kind
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.types import components

Names = str | Iterable[str] | None
Given = Mapping[str, object] | Iterable[tuple[str, object]] | None

EXTENSIONS = {
    **{".bif": "bif", ".net": "net", ".hugin": "net"},
    **{".xml": "xmlbif", ".xmlbif": "xmlbif", ".bifxml": "xmlbif"},
}
KINDS = ("dice", "bif", "net", "xmlbif")


def infer(source: str, *, exact: bool = False, **options: Any) -> Distribution:
    """The distribution of a program's result, given its observations."""
    return loads(source, exact=exact, **options).infer()


def loads(source: str, *, kind: str = "dice", name: str = "<string>", **options: Any) -> Model:
    """A model from text. `kind` is "dice", or a network format: "bif", "net" or "xmlbif"."""
    if not isinstance(source, str):
        raise TypeError(f"source must be text, not {type(source).__name__}; see lang.load")
    settings = Options(**options)
    watch = Watch(Source(textfile.normalise(source), name), settings.timeout)
    return Model(watch, kind, settings)


def load(path: str | os.PathLike[str], *, kind: str | None = None, **options: Any) -> Model:
    """A model from a file, which may be gzipped. Its extension tells its `kind`."""
    settings = Options(**options)
    return read_model(os.fspath(path), kind, settings, Watch(Source(""), settings.timeout))


def read_model(path: str, kind: str | None, options: Options, watch: Watch) -> Model:
    watch.source.name = "<stdin>" if path == "-" else path
    with watch:
        try:
            data = textfile.read_bytes(path, options.max_file_size)
            extension = os.path.splitext(path.lower().removesuffix(".gz"))[1]
            kind = kind or EXTENSIONS.get(extension)
            legacy = "cp1252"
            if kind != "dice" and data.startswith(b"<?xml"):
                from lang.networks.xmltree import declared_encoding

                legacy = declared_encoding(data)
            watch.source.text = textfile.decode(data, legacy)
        except textfile.UnreadableError as fault:
            raise DiceError(str(fault)) from None
        return Model(watch, kind or guess_kind(extension, watch.source.text), options)


class Model:
    """A checked program or network; get one from `load` or `loads`.

    A query is a name or several: a network's variables, or a program's top-level `let`s. Evidence
    maps such names to values. `exact` overrides the option that the model was loaded with.
    """

    def __init__(self, watch: Watch, kind: str, options: Options) -> None:
        if kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
        self._watch, self._source, self._options = watch, watch.source, options
        self._is_network = kind != "dice"
        self._states: dict[str, tuple[str, ...]] = {}
        self._names: dict[str, s.Binding] = {}
        self._made_engine: Solver | None = None
        self.warnings: list[str] = []
        with watch:
            with watch.phase("parse"):
                self._program = self._read_network(kind) if self._is_network else self._parse()
            with watch.phase("check"):
                length = options.max_list_length
                self.warnings += check(self._program, self._source, length, watch.tick)

    @property
    def variables(self) -> list[str]:
        """The names that queries and evidence can use."""
        return list(self._names)

    def infer(
        self, query: Names = None, evidence: Given = None, *, exact: bool | None = None
    ) -> Distribution:
        """The distribution of the result; of one name; or of a list of names, as tuples."""
        exact = self._options.exact if exact is None else exact
        with self._watch:
            names = self._query(query)
            answer = self._engine.joint(self._bindings(names), self._evidence(evidence), exact)
        if not names:
            return Distribution(self, answer, exact, [Variable("", self._program.body.type)], False)
        variables = [self._variable(name) for name in names]
        return Distribution(self, answer, exact, variables, joint=not isinstance(query, str))

    def marginals(
        self, query: Names = None, evidence: Given = None, *, exact: bool | None = None
    ) -> Marginals:
        """A distribution for each name; by default, for each variable or leaf of the result."""
        exact = self._options.exact if exact is None else exact
        with self._watch:
            names = self._query(query)
            answers = self._engine.marginals(self._bindings(names), self._evidence(evidence), exact)
            variables = [self._variable(name) for name in names] or self._leaves()
        return Marginals(self, answers, exact, variables)

    def _parse(self) -> s.Program:
        from lang.syntax.parser import parse

        program = parse(self._source, self._watch.tick)
        if isinstance(program.body, s.Let):
            self._names = {binding.name: binding for binding in program.body.bindings}
        return program

    def _read_network(self, kind: str) -> s.Program:
        from lang import networks

        network = networks.read(self._source, kind, self._watch.tick)
        program = networks.to_program(network, self._watch.tick)
        assert isinstance(program.body, s.Let)
        bindings = {binding.name: binding for binding in program.body.bindings}
        self._names = {v.name: bindings[v.identifier] for v in network.variables}
        self._states = {v.name: v.states for v in network.variables}
        self.warnings += network.warnings
        return program

    @property
    def _engine(self) -> Solver:
        if self._made_engine is None:
            make: Callable[[s.Program, Options, Watch], Solver]
            if self._options.engine == "enumerate":
                from lang.reference.enumeration import Enumeration as make
            else:
                from lang.lowering.compilation import Compilation as make
            self._made_engine = make(self._program, self._options, self._watch)
        return self._made_engine

    def _query(self, query: Names) -> list[str]:
        names = [query] if isinstance(query, str) else list(query or ())
        return [self._known(name) for name in names] or list(self._states)

    def _bindings(self, names: list[str]) -> Query:
        return tuple([self._names[name] for name in names])

    def _known(self, name: str) -> str:
        name = textfile.normalise(str(name))
        if name not in self._names:
            what = "variable" if self._is_network else "top-level 'let'"
            hint = did_you_mean(name, self._names) or _listing("there are", self._names)
            raise DiceError(f"there is no {what} called '{clip(name)}'", hint=hint)
        return name

    def _variable(self, name: str) -> Variable:
        return Variable(name, self._names[name].type, self._states.get(name))

    def _evidence(self, evidence: Given) -> Evidence:
        found = []
        for name, value in evidence.items() if isinstance(evidence, Mapping) else evidence or ():
            variable = self._variable(self._known(name))
            value = textfile.normalise(value) if isinstance(value, str) else value
            key = key_of(variable, value, self._options.max_list_length)
            if key is None:
                raise no_such_value(variable, value)
            found.append((self._names[variable.name], key))
        return tuple(sorted(found, key=lambda given: given[0].name))

    def _leaves(self) -> list[Variable]:
        """The leaves of the result, called by their own names where they have them."""
        leaves: dict[str, Variable] = {}
        single = self._program.body.type.leaves == 1
        for part in s.components(self._program.result):
            types = components(part.type)
            for t in types:
                name = part.name if isinstance(part, s.Name) and len(types) == 1 else ""
                if not name or name in leaves:
                    name = "result" if single else f"result[{len(leaves)}]"
                leaves[name] = Variable(name, t)
        return list(leaves.values())


def no_such_value(variable: Variable, value: object) -> DiceError:
    name = clip(variable.name)
    shown = f"'{clip(str(value))}'" if isinstance(value, str | bool) else "this value"
    if variable.states:
        hint = did_you_mean(str(value), variable.states) or _listing("it has", variable.states)
        return DiceError(f"'{name}' has no state '{clip(str(value))}'", hint=hint)
    hint = did_you_mean(value, ("true", "false")) if isinstance(value, str) else ""
    return DiceError(
        f"'{name}' has type {clip(str(variable.type))}, so cannot be {shown}", hint=hint
    )


def _listing(opening: str, words: Iterable[str]) -> str:
    listed = clip(", ".join(words), 200)
    return f"{opening}: {listed}" if listed else ""
