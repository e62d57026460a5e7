"""The calls that a program can come to, with what each step on the way does to the totals.

The main expression counts as one more function, and so does every function that leads to a
recursion. Their bodies are run from one call to the next, with symbols for the totals, and in exact
fractions. Only accepted runs matter here, so a rejected run just leaves probability missing.
"""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from bdd.support.graphs import components
from compile.core import tree as core
from compile.core.tree import Function
from compile.recursion.normal_form import CallSequence, calls
from compile.recursion.states import State, States
from compile.runs.context import Context
from compile.runs.evaluation import Names
from compile.runs.runs import REJECTED, Runs, Weights
from lang.totals.lowering import SymbolicLowering
from lang.totals.places import Places, places_of
from lang.totals.sums import OWN, RESULT, Place, Sum, Symbol, Undecided, as_sum

Meanings = tuple[tuple[Symbol, Sum], ...]  # what each new symbol stands for

MAIN = Place(-1, RESULT, 0)
POINTS_PER_STATE = 3  # A body with a call or two has so many.


class Frame(NamedTuple):
    """What is left to do in a body: `rest`, on the `kept` values and a result. After that comes
    another frame, or else the function whose body this is returns."""

    rest: Function
    kept: tuple[int, ...]
    after: Frame | Function


class Link(NamedTuple):
    """With this `probability`, a run calls the `callee`. If that has the `outcome`, the run goes on
    at `rest`."""

    probability: Fraction
    callee: Point
    arguments: Meanings
    outcome: int
    rest: Point


class Caller(NamedTuple):
    """A call that waits for outcomes. Each will make a `Link`."""

    point: Point
    probability: Fraction
    arguments: Meanings
    frame: Frame
    results: list[Place]


class Point:
    """The start of a body, or a place within it, with the values of all that is still to be read.

    From here a run takes one of the `links`, or one of the `returns`: a probability, an outcome,
    and the meanings of the symbols in that outcome. If a call has just returned here, the symbols
    in its outcome have been given the point's `site`.
    """

    __slots__ = ("site", "links", "returns", "outcomes", "callers", "earlier")

    def __init__(self, site: int) -> None:
        self.site = site
        self.links: list[Link] = []
        self.returns: list[tuple[Fraction, int, Meanings]] = []
        self.outcomes: dict[int, None] = {}  # a set that keeps its order
        self.callers: list[Caller] = []
        self.earlier: list[Point] = []  # the points that have a link with this one for its rest


class CallGraph:
    """`start` is the point at which `main` begins. Where the symbols leave something `Undecided`,
    a graph that is `partial` does without the runs that go on from there."""

    def __init__(
        self,
        lowered: SymbolicLowering,
        places: Places,
        main: core.Expr,
        context: Context,
        partial: bool = False,
    ) -> None:
        self.numbering, self.context, self.budget = lowered.nums.numbering, context, context.budget
        self.places = Places(places.caps | {MAIN: None})
        group = core.Group(["the program"], lowered.program.body, None)
        self.states = States(group, (_DecidedRuns if partial else Runs)(context, self._call))
        self._partial = partial
        self.points: dict[Hashable, Point] = {}
        self.events: set[Hashable] = set()
        self._sites: dict[Function, int] = {}
        self._new_points: list[tuple[Point, Function, tuple[int, ...], Frame | Function]] = []
        self._new_outcomes: list[tuple[Point, int]] = []
        self._one, self._symbol = context.numbers.one, cache(self._new_symbol)

        # The places among the arguments of each function that counts, and those in its result
        entry = Function("", [], main)
        self._places: dict[Function, tuple[list[Place], list[Place]]] = {}
        self._places[entry] = [], ([] if partial else [MAIN])
        for written, (function, _) in lowered.functions.items():  # Callees come first.
            if function.group or calls(function.body, group):
                function.group = group
                self._places[function] = places_of(lowered.layout, written)
        self._ends = {f: Frame(_identity(f.width), (), f) for f in self._places}

        # A step that makes no call is written as a call of this, which returns at once.
        self.nothing = self.points[()] = Point(self._site(entry))
        self.nothing.returns.append((self._one, 0, ()))
        self.nothing.outcomes[0] = None
        self.start = self._point(entry, (), entry)
        while self._new_points or self._new_outcomes:
            if self._new_outcomes:
                self._pass_on(*self._new_outcomes.pop())
            else:
                self._open(*self._new_points.pop())

    def gives_total(self) -> bool:
        """Whether the main expression can return a sum."""
        meanings = [m for point in self.points.values() for *_, own in point.returns for m in own]
        return any([symbol.place == MAIN and total.terms for symbol, total in meanings])

    def cuts_nothing_off(self) -> bool:
        """Whether it is sure that runs meet no fault, and end with probability 1. They do end if
        each call can return, and no run has two calls pending that lead back to their caller. For
        then each component is a finite Markov chain with a way out."""
        points = self.points.values()
        if self.events - {REJECTED} or any([p.callers and not p.outcomes for p in points]):
            return False

        def following(point: Point) -> list[Point]:
            return [end for link in point.links for end in (link.callee, link.rest)]

        for component in map(set, components(points, following, self.budget.tick)):
            links = [link for point in component for link in point.links]
            if any([link.callee in component and link.rest in component for link in links]):
                return False
        return True

    def _call(self, function: Function, arguments: list[int]) -> tuple[Weights, Weights]:
        return {self.states.of(function, tuple(arguments)): self._one}, {}

    def _site(self, function: Function) -> int:
        return self._sites.setdefault(function, OWN + 1 + len(self._sites))

    def _point(
        self, function: Function, arguments: tuple[int, ...], after: Frame | Function
    ) -> Point:
        point = self.points.get(key := (function, arguments, after))
        if point is None:
            self.states.admit(len(self.points) // POINTS_PER_STATE)
            point = self.points[key] = Point(self._site(function))
            self._new_points.append((point, function, arguments, after))
        return point

    def _open(
        self, point: Point, function: Function, arguments: tuple[int, ...], after: Frame | Function
    ) -> None:
        """Runs a body as far as its next call, or its end."""
        for key, p in self.states.row(self.states.of(function, arguments)).items():
            try:
                if type(key) is State:
                    self._enter(point, p, key, after)
                elif type(key) is int:
                    self._leave(point, p, key, after)
                else:
                    self.events.add(key)
            except Undecided:
                if not self._partial:
                    raise

    def _leave(self, point: Point, p: Fraction, value: int, after: Frame | Function) -> None:
        if isinstance(after, Frame):
            rest = self._point(after.rest, (*after.kept, value), after.after)
            self._link(point, Link(p, self.nothing, (), 0, rest))
        else:
            (outcome,), meanings = self._split([value], self._places[after][1])
            point.returns.append((p, outcome, meanings))
            self._new_outcomes.append((point, outcome))

    def _enter(self, point: Point, p: Fraction, call: State, after: Frame | Function) -> None:
        function, arguments = call.function, call.arguments
        if isinstance(function, CallSequence):
            count = len(function.first.parameters)
            after = Frame(function.rest, arguments[count:], after)
            function, arguments = function.first, arguments[:count]
        if function not in self._places:  # It is a part of this body, such as an `if`.
            self._link(point, Link(p, self.nothing, (), 0, self._point(function, arguments, after)))
            return
        frame = after if isinstance(after, Frame) else self._ends[after]
        arguments, meanings = self._split(list(arguments), self._places[function][0])
        callee = self._point(function, arguments, function)
        caller = Caller(point, p, meanings, frame, self._places[function][1])
        callee.callers.append(caller)
        for outcome in callee.outcomes:
            self._resume(caller, callee, outcome)

    def _pass_on(self, point: Point, outcome: int) -> None:
        if outcome not in point.outcomes:
            point.outcomes[outcome] = None
            self.budget.hold(1)
            self._new_outcomes += [(earlier, outcome) for earlier in point.earlier]
            for caller in point.callers:
                self._resume(caller, point, outcome)

    def _resume(self, caller: Caller, callee: Point, outcome: int) -> None:
        rest, kept, after = caller.frame
        (result,), _ = self._split([outcome], caller.results, self._site(rest))
        point = self._point(rest, (*kept, result), after)
        self._link(caller.point, Link(caller.probability, callee, caller.arguments, outcome, point))

    def _link(self, point: Point, link: Link) -> None:
        self.budget.hold(1)
        self.budget.charge(5)
        point.links.append(link)
        link.rest.earlier.append(point)
        self._new_outcomes += [(point, outcome) for outcome in link.rest.outcomes]

    def _split(
        self, values: list[int], places: list[Place], site: int = OWN
    ) -> tuple[tuple[int, ...], Meanings]:
        """The bits of some arguments or a result, with new symbols in their places."""
        meanings: Meanings = ()
        for place in places:
            code = values[place.argument] >> place.shift & (1 << self.numbering.width) - 1
            if place in self.places.caps or code > self.numbering.high:
                new, meaning = self._symbol(place, code, site)
                values[place.argument] += (new - code) << place.shift
                meanings += meaning
        return tuple(values), meanings

    def _new_symbol(self, place: Place, code: int, site: int) -> tuple[int, Meanings]:
        value, meaning = self.places.split(place, self.numbering.value(code), site)
        if meaning is None:
            return code, ()
        return self.numbering.code(value), ((value.terms[0][0], as_sum(meaning)),)


class _DecidedRuns(Runs):
    """Leaves out the runs that come to something undecided."""

    def add(self, e: core.Expr, names: Names, p: Any, values: Weights, events: Weights) -> None:
        with suppress(Undecided):
            super().add(e, names, p, values, events)


def _identity(width: int) -> Function:
    result = core.Var("", width)
    return Function("", [result], result)
