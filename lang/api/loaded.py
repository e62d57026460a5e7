"""The internal interface to a model. `Model` wraps it for users; the commands use it directly."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from bdd.support.limits import remembered
from lang import pipeline
from lang.answers.answer import Answer, ImpossibleEvidence, InferenceEngine
from lang.answers.checked import CheckedModel
from lang.answers.evidence import Not, Observation, Weights, is_missing, known_key
from lang.answers.question import Distributions, Given, Names, Question, pairs
from lang.engines.compiled import Compilation
from lang.support.errors import DiceError, clip
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax.parser import parse

if TYPE_CHECKING:
    from lang.api.likelihoods import Likelihoods
    from lang.engines.parametric import Evaluation
    from lang.networks.network import Network

P = TypeVar("P")
T = TypeVar("T")

KINDS = ("dice", "bif", "net", "xmlbif", "xdsl")


class LoadedModel:
    """The `checked` model in the text of `watch.source`. It makes a `Question` of a user's names
    and values, and hands that to the right engine. `engine` is the one that answered last."""

    def __init__(self, watch: Watch, kind: str, options: Options) -> None:
        if kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
        self.watch, self._given = watch, options if kind == "dice" else options.fixed()
        self._assigned: Given = None
        self.engine: InferenceEngine | None = None
        self._engines: dict[tuple[CheckedModel, bool], InferenceEngine] = {}
        self._totals: dict[Compilation, InferenceEngine] = {}
        self._variants: dict[frozenset[str], CheckedModel] = {}
        with watch:
            if kind == "dice":
                self.checked = pipeline.load(watch, options)
            elif options.portable:
                hint = "make a program of it with: python -m lang export FILE --to dice"
                raise DiceError("not portable: the original dice reads no networks", hint=hint)
            else:
                from lang import networks

                with watch.phase("parse"):
                    network = networks.read(watch.source, kind, watch.tick)
                self.checked = self._translate(network)

    @property
    def options(self) -> Options:
        """With the bounds that the program has set for itself."""
        return self.checked.options

    def finite(self) -> LoadedModel:
        """For what needs one diagram: the model without the `none` of its `// Run with` line."""
        if self.options.recursion_limit is not None or self._given.recursion_limit is None:
            return self
        model = LoadedModel(self.watch, "dice", self._given.for_one_diagram())
        model.assign(self._assigned)
        return model

    def infer(
        self,
        query: Names = None,
        evidence: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Answer:
        with self.watch:
            return self._joint(self.question(query, evidence, exact, parameters))

    def marginals(
        self,
        query: Names = None,
        evidence: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Sequence[Answer]:
        with self.watch:
            question = self.question(query, evidence, exact, parameters)
            return self._engine_for(question).marginals(question)

    def statistics(self) -> dict[str, int | float]:
        """The engine's figures, and the time of each phase."""
        times = {f"{name}_seconds": round(t, 4) for name, t in self.watch.seconds.items()}
        return (self.engine.statistics() if self.engine else {}) | times

    # Questions

    def question(
        self,
        query: Names = None,
        evidence: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Question:
        model, values = self.checked, Distributions()
        if given := pairs(parameters):
            rows = model.parameters.read(given)
            model = self._varying([row.table for row in rows])
            values = {row.name: p for row, p in rows.items()}
        observations, warnings, length = [], [], self.options.max_list_length
        for name, value in pairs(evidence):
            variable = model.variable(name)
            binding = model.names[variable.name]
            if isinstance(value, Weights):
                found, remarks = self._likelihoods.observations(binding, variable, value.given)
                observations += found
                warnings += remarks
            elif isinstance(value, Not):
                key = known_key(variable, value.value, length)
                observations.append(Observation(binding, (key,), negated=True))
            elif not is_missing(value):
                observations.append(Observation(binding, (known_key(variable, value, length),)))
            elif str(value) in (variable.states or ()):
                words = f"{value} means that '{clip(variable.name)}' was not seen"
                warnings.append(model.source.warning(f"{words}; for its state, write '{value}'"))
        question = Question(model, query, observations, exact, values)
        question.warnings = warnings
        return question

    @cached_property
    def _likelihoods(self) -> Likelihoods:
        from lang.api.likelihoods import Likelihoods

        return Likelihoods(self.checked, self._joint)

    # Engines

    def _joint(self, question: Question) -> Answer:
        return self._engine_for(question).joint(question)

    def _engine_for(self, question: Question) -> InferenceEngine:
        """Parameters are plain numbers, until a question gives them other values."""
        model, parametric = question.model, bool(question.parameters)
        if model.program.parameters:
            with_unknowns = self._engine(model, parametric=True)
            if isinstance(with_unknowns, Compilation):  # lowering refuses a misused parameter
                with_unknowns.queries.main(question.query, question.evidence)
        self.engine = engine = self._engine(model, parametric)
        if isinstance(engine, Compilation) and engine.may_have_totals:
            from lang.totals.engine import TotalsEngine

            self.engine = remembered(self._totals, engine, lambda: TotalsEngine(engine))
        return self.engine

    def _engine(self, model: CheckedModel, parametric: bool) -> InferenceEngine:
        make: Callable[[CheckedModel], InferenceEngine] = Compilation
        if self.options.engine == "enumerate":
            from lang.engines.interpreted import Interpretation as make
        elif parametric:
            from lang.engines.parametric import ParametricCompilation as make
        return remembered(self._engines, (model, parametric), lambda: make(model))

    # Parameters

    def assign(self, parameters: Given) -> None:
        """Give parameters other values for good, as if the source said so. Before any query."""
        if not parameters:
            return
        from compile.core.printer import exact_text

        self._assigned = pairs(parameters)
        rows = self.checked.parameters.read(self._assigned)
        texts = {row.name: tuple(map(exact_text, p)) for row, p in rows.items()}
        if network := self.checked.network:
            changed = {row.table for row in rows}
            for v in network.variables:
                if v.name in changed:
                    v.rows = [texts.get(v.row_name(i), row) for i, row in enumerate(v.rows)]
                    v.is_chain = False
            self.checked = self._translate(network)
            return
        program = parse(self.watch.source, self.watch.tick)  # checking has changed the other tree
        for p in program.parameters:
            if p.name in texts:
                p.probabilities = texts[p.name] if p.is_list else texts[p.name][1:]
        self.checked = pipeline.check_model(program, self.watch, self._given)

    def sweep(
        self, name: str, values: Iterable[P], fixed: Given, ask: Callable[[Given], T]
    ) -> dict[P, T]:
        """What `ask` gives at each value of one probability, all under one time limit. A value is
        left out if it makes the evidence impossible, and `ask` then has nothing to give."""
        self.checked.parameters.entry(name)
        found, impossible, held = {}, [], pairs(fixed)
        with self.watch:
            for p in values:
                try:
                    found[p] = ask([*held, (name, p)])
                except ImpossibleEvidence as fault:
                    impossible.append(fault)
                self.watch.tick()
        if impossible and not found:
            raise impossible[0]
        return found

    def differentiable(self, answer: Answer) -> Evaluation:
        """The same answer from an arithmetic circuit of all the parameters, which has gradients."""
        from lang.engines.parametric import Evaluation

        old, parameters = answer.question, self.checked.parameters
        with self.watch:
            if self.options.engine == "enumerate":
                raise DiceError("the interpreter has no gradients", hint="use the default engine")
            model = self._varying(parameters.tables)
            if model is old.model and isinstance(answer.solution, Evaluation):
                return answer.solution
            bindings = {binding.name: binding for binding in model.names.values()}
            evidence = [given._replace(name=bindings[given.name.name]) for given in old.evidence]
            names = [variable.name for variable in answer.variables]
            query: Names = None
            if old.query:
                query = names if answer.joint else names[0]
            values = parameters.declared() | old.parameters
            question = Question(model, query, evidence, old.exact, values)
            if old.query or not names[0]:
                solution = self._joint(question).solution
            else:  # it is about one leaf of the result
                leaves = self._engine_for(question).marginals(question)
                (solution,) = [leaf.solution for leaf in leaves if leaf.variables[0].name in names]
        assert isinstance(solution, Evaluation)
        return solution

    def _varying(self, tables: Iterable[str]) -> CheckedModel:
        """The model in whose program these are parameters. A network's other tables stay numbers,
        for their zeros and equal rows are much of what makes it easy."""
        network, varied = self.checked.network, frozenset(tables)
        if not network:
            return self.checked
        return remembered(self._variants, varied, lambda: self._translate(network, varied))

    def _translate(self, network: Network, varied: frozenset[str] = frozenset()) -> CheckedModel:
        from lang.networks import to_program

        with self.watch.phase("parse"):
            program = to_program(network, self.watch.tick, varied)
        model = pipeline.check_model(program, self.watch, self._given)
        model.name_after(network)
        return model
