"""The engine for a program whose recursion may have totals.

It starts with a symbol at every place whose values the analysis of ranges could not bound. Whenever
something is `Undecided`, it raises a cap or takes a symbol back, and starts again. A symbol never
makes an answer wrong, so this is only a search for an answer. With no symbol left, the usual engine
answers, as it does for a count that turns out to be bounded.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from math import inf
from typing import Any, TypeVar

import bdd.support.limits
from bdd.support.limits import remembered
from bdd.support.numerals import from_digits
from compile.arithmetic.weights import Number, NumberSystem
from compile.budget import Budget, OutOfWork
from compile.core import tree as core
from compile.core.tree import Bits
from compile.runs.context import Context
from compile.solution import Solution
from lang.answers.answer import Answer
from lang.answers.checked import reading
from lang.answers.listed import Listed
from lang.answers.question import Evidence, Question
from lang.answers.values import Key
from lang.engines.compiled import Compilation
from lang.lowering.queries import Queries
from lang.support.errors import LimitError
from lang.syntax import tree as s
from lang.syntax.types import NUM
from lang.totals.graph import CallGraph
from lang.totals.growth import Growth
from lang.totals.lowering import CappedLowering, SymbolicLowering
from lang.totals.places import Places, shifts, suspects
from lang.totals.solving import MomentSolver
from lang.totals.sums import LISTED, MEAN_HINT, Place, Undecided

T = TypeVar("T")

FEW_STEPS = 16  # A main expression of no more steps is cheap to enumerate.
TOO_MANY = "states", "values", "num digits"  # the limits that endless values come to
SEARCH_WORK = 3_000_000  # So much is spent on a graph that may be of no use.


class TotalsEngine:
    """`plain` is the engine without symbols. `places` are those that served the last question."""

    def __init__(self, plain: Compilation) -> None:
        self.plain, self.model = plain, plain.model
        self.places = suspects(plain.layout, plain.lowered.nums.domains)
        self.compilations: dict[Hashable, Compilation] = {}
        self.without_sums: dict[Hashable, None] = {}  # A sweep asks the same again and again.

    def joint(self, question: Question) -> Answer:
        return self.answer(question, lambda compilation: compilation.joint(question), None)

    def marginals(self, question: Question) -> Sequence[Answer]:
        found: dict[Compilation, Sequence[Answer]] = {}

        def marginal(position: int, compilation: Compilation) -> Answer:
            return remembered(found, compilation, lambda: compilation.marginals(question))[position]

        positions = range(len(question.marginal_variables()))
        return [self.answer(question, partial(marginal, i), i) for i in positions]

    def weigh(self, evidence: Evidence) -> Solution:
        """The probability of one row of data."""
        question = Question(self.model, None, evidence)
        return self.attempt(question, lambda places: self.compiled(places).weigh(evidence))

    def answer(
        self, question: Question, ask: Callable[[Compilation], Answer], position: int | None
    ) -> Answer:
        """The marginal at a `position`, or else the joint distribution."""

        def listed(places: Places) -> Answer:
            self.require_no_sum(question, places, position)
            return ask(self.compiled(places))

        if total := self.from_graph(question, listed, position):
            return total
        rough = self.attempt(question, lambda places: ask(self.compiled(places)))
        try:
            self.require_no_sum(question, self.places, position)
        except Undecided:
            return Total(self, rough, listed, position or 0)
        return rough

    def from_graph(
        self, question: Question, listed: Callable[[Places], Answer], position: int | None
    ) -> Total | None:
        """A total whose graph tells all that a rough answer would. That saves solving twice."""
        if position is not None or [variable.type for variable in question.variables] != [NUM]:
            return None
        if not self.places.caps or self.is_long or self.plain.settings.parametric:
            return None
        with suppress(OutOfWork, LimitError, bdd.support.limits.LimitError):
            with self.model.watch.phase("compile"):
                graph = self.graph(question, self.places, 0, SEARCH_WORK)
                if not (graph.gives_total() and graph.cuts_nothing_off()):
                    return None
                graph.budget.begin_turn(inf, 0)
                solver = MomentSolver(graph, question.exact)
                evidence = solver.evidence() if graph.events else 1
            total = Total(self, Answer(question, Listed({}, evidence, {}, 0)), listed, 0)
            total.solver = solver
            return total
        return None

    @property
    def is_long(self) -> bool:
        return len(self.plain.lowered.steps) > FEW_STEPS

    def require_no_sum(self, question: Question, places: Places, position: int | None) -> None:
        compilation = self.compiled(places)
        lowered, asked = (
            compilation.lowered,
            (compilation, question.query, question.evidence, position),
        )
        if isinstance(lowered, CappedLowering) and asked not in self.without_sums:
            main, uses = self.program(compilation.queries, question, position)
            rest = main.width
            for e in uses:
                rest -= lowered.layout.width(e.type)
                for shift in shifts(lowered.layout, e.type):
                    found = compilation.solve(lowered.sum_in(main, rest + shift, e), question.exact)
                    for bits in found.distribution(compilation.settings.max_rows):
                        if code := from_digits(bits):
                            raise Undecided(e, LISTED, [lowered.nums.numbering.value(code)])
            remembered(self.without_sums, asked, lambda: None)

    def program(
        self, queries: Queries, question: Question, position: int | None
    ) -> tuple[core.Let, list[s.Name]]:
        """The core program for the marginal at a `position`, or for all. And a use of each."""
        types = [variable.type for variable in question.marginal_variables()]
        main = queries.marginals(question.query, question.evidence, types)
        end = s.place(self.model.program.result)
        uses = [
            reading(name) for name in question.query or [s.parameter(end, "", t) for t in types]
        ]
        if position is None:
            return main, uses
        return core.Let(main.steps, main.body.operands[position]), [uses[position]]

    def statistics(self) -> dict[str, int | float]:
        return self.compiled(self.places).statistics()

    def compiled(self, places: Places) -> Compilation:
        if not places.caps:
            return self.plain
        make = partial(type(self.plain), self.model, lowering=partial(CappedLowering, places))
        return remembered(self.compilations, frozenset(places.caps.items()), make)

    def attempt(self, question: Question, task: Callable[[Places], T]) -> T:
        """Does the task, with as many symbols as it allows."""
        places, cause = Places(self.places.caps), None
        while True:
            try:
                with self.model.watch:
                    found = task(places)
            except Undecided as need:
                if need.use or not cause:  # A cap has needs of its own, but some use has caused it.
                    cause = need
                self.meet(need, cause, question, places)
            except LimitError as fault:
                if cause and cause.use and fault.limit in TOO_MANY:
                    raise cause.blamed(fault) from None
                if cause and cause.name == LISTED:
                    fault.hint = f"{MEAN_HINT}; or {fault.hint}"
                raise
            else:
                self.places = places
                return found

    def meet(self, need: Undecided, cause: Undecided, question: Question, places: Places) -> None:
        """Raises caps if that may help. Otherwise the symbols are taken back, but for those that
        surely stand for infinitely many values."""
        wanted = {symbol.place for symbol, _ in need.terms} & places.caps.keys()
        if None not in map(places.caps.get, wanted) and places.raise_caps(need):
            return
        rises, falls, steady = set[Place](), set[Place](), False
        with suppress(OutOfWork, bdd.support.limits.LimitError):
            growth = Growth(self.graph(question, places, None, SEARCH_WORK))
            rises, falls, steady = growth.rises, growth.falls, growth.steady
        if not wanted & falls and places.raise_caps(need):
            return
        if not (finite := wanted - rises - falls):
            raise cause.refusal(steady) from None
        for place in finite:
            del places.caps[place]

    def graph(
        self, question: Question, places: Places, position: int | None, work: float = inf
    ) -> CallGraph:
        """For the number at a `position` among the marginals. Without one, the graph is partial."""
        model, settings, lowered = self.model, self.plain.settings, self.plain.lowered
        parametric = settings.parametric
        symbolic = SymbolicLowering(
            model.program, model.options, settings.tick, lowered.nums.domains, parametric
        )
        main, _ = self.program(Queries(symbolic), question, position)
        budget = Budget(settings)
        budget.begin_turn(work, 0)
        if position is None:  # Only the calls matter, and not what is made of their results.
            main = core.Let(main.steps, core.Const((1,)))
        values = model.parameters.declared() | question.parameters if parametric else None
        context = Context(settings, budget, NumberSystem(exact=True), values)
        return CallGraph(symbolic, places, main, context, partial=position is None)


class Total(Answer):
    """An answer whose values hold a total. The `rough` answer, with symbols for values, has the
    evidence and the cut-offs right. The true values are `listed` only if they are asked for."""

    def __init__(
        self, engine: TotalsEngine, rough: Answer, listed: Callable[[Places], Answer], position: int
    ) -> None:
        super().__init__(rough.question, rough.solution)
        del self.solution, self.key  # The properties below take their place.
        self.variables, self.joint = rough.variables, rough.joint
        self.engine, self.listed, self.position = engine, listed, position

    @cached_property
    def finite(self) -> Answer:
        with self.watch:
            return self.engine.attempt(self.question, self.listed)

    @cached_property
    def solution(self) -> Solution:  # type: ignore[override]
        return self.finite.solution

    @cached_property
    def key(self) -> Callable[[Bits], Key]:  # type: ignore[override]
        return self.finite.key

    def mean(self) -> Number:
        return self.moment("mean", 0)

    def variance(self) -> Number:
        return self.moment("variance", 1)

    def moment(self, what: str, index: int) -> Number:
        with self.watch.phase("count"):
            self._require_number(what)
            number = self.moments[index]
            if number is None:
                message = f"the {what} of this total may not exist: what is added to it and what "
                message += "is subtracted from it are both infinite on average"
                if (mean := self.moments[0]) is not None:
                    shown = str(self.number(mean)).removesuffix(".0")
                    message = f"the mean of this total is {shown}, "
                    message += "but its variance may be infinite: what is added to its square and "
                    message += "what is subtracted from it are both infinite on average"
                hint = "count the two apart; or change the model, as with --recursion-limit 10"
                raise LimitError(message, None, self.model.program.result.start, hint)
        self.gave_moments = True
        return number if number in (inf, -inf) else self.number(number)

    @cached_property
    def moments(self) -> tuple[Any, Any]:
        """The values may yet be finitely many. That helps if the equations fail, or if the main
        expression is long, for the call graph follows all its joint values at once."""
        if self.engine.is_long and self.can_be_listed:
            return self.finite.mean(), self.finite.variance()
        found: tuple[Any, Any] = None, None
        try:
            with self.watch:
                found = self.solver.moments
        except LimitError:
            if not self.can_be_listed:
                raise
        if None in found and self.can_be_listed:
            return self.finite.mean(), self.finite.variance()
        return found

    @cached_property
    def solver(self) -> MomentSolver:
        graph = partial(self.engine.graph, self.question, position=self.position)
        return MomentSolver(self.engine.attempt(self.question, graph), self.exact)

    @cached_property
    def can_be_listed(self) -> bool:
        with suppress(LimitError):
            return bool(self.finite)
        return False
