"""The values that each number can take, found before the program runs: abstract interpretation.

The program is run on sets of values in place of values. The sets may hold too much, since they
forget which values occur together, but never too little. Where that would take too long, a num
becomes `ANY`. So does what is computed from it, but the rest of the program is not affected.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from bdd.support.limits import Tick
from lang.analysis.forms import OPPOSITE, Forms, Shape, leaves, operation
from lang.analysis.unknowns import Unknown
from lang.analysis.value_sets import (
    BIT,
    EMPTY,
    LARGEST,
    Domain,
    History,
    is_small_integer,
    listing,
    narrowed,
    span,
)
from lang.analysis.wraps import Wraps, declared
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.numbers import literal
from lang.syntax.types import BOOL, NUM, IntType, Type, is_numeric

PER_ROUND = 100  # more fuel for each round of a loop, which costs any solver more than that
PATIENCE = 3  # how often a domain may grow before it is widened
MAX_LEAPS = 32  # after so many, it goes as far as it can

MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


class Domains(Forms):
    """Adds names, branches, loops and calls to the forms. `outcome` is the program's result.

    If the analysis is `parametric`, a parameter is an `Unknown`, and otherwise its value.
    `with_parameter` has the expressions whose value can hold one.
    """

    def __init__(
        self,
        program: s.Program,
        options: Options,
        tick: Tick,
        wraps: Wraps,
        parametric: bool,
        one_diagram: bool = False,
    ) -> None:
        super().__init__(options, tick, wraps, one_diagram)
        if not program.has_nums:  # giving up then costs only a few more sums to watch
            self.fuel /= 4
        self.parametric = parametric and bool(program.parameters)
        self.with_parameter: set[s.Expr] = set()
        self.names: dict[s.Binding, Shape] = {}
        self.growths, self.changes = Counter[Hashable](), 0  # see `widened`
        self.entries: dict[s.Function, Shape | None] = {}  # see `summary`
        self.exits: dict[s.Function, Shape | None] = {}
        self.visited: dict[s.Function, set[s.Function]] = {}
        self.under_way: set[s.Function] = set()
        self.outcome, before = self.of(program.body), 0
        # In `f(0) + f(n)`, only the second call may show that the argument is unbounded. The engine
        # for totals then treats it so in both calls, so the analysis is repeated until it settles.
        while self.hard and options.recursion_limit is None and self.changes > before:
            self.memo, self.visited, before = {}, {}, self.changes
            self.outcome = self.of(program.body)

    def of(self, e: s.Expr) -> Shape | None:
        """None if no run gets through `e`."""
        shape: Shape | None
        match e:
            case s.Name() if e.binding in self.names:
                shape = self.names[e.binding]
            case s.Name() | s.Boolean() | s.Integer() | s.Decimal() | s.Draw(operands=[]):
                if e not in self.memo:
                    self.memo[e] = (self.literal(e),)
                shape = self.memo[e]
            case s.Let():
                shape = self.let(e)
            case s.If():
                shape = self.conditional(e)
            case s.Call(builtin=False):
                shape = self.repeated(e)
            case _:
                name, operands = operation(e)
                parts = self.together(s.components(e) if isinstance(e, s.Pair) else operands)
                shape = None if parts is None else self.form(e, name, parts)
        if self.parametric and shape and any([domain.has_parameter for domain in shape]):
            self.with_parameter.add(e)
        return shape

    def together(self, parts: Sequence[s.Expr]) -> list[Shape] | None:
        shapes = []
        for part in parts:
            if (shape := self.of(part)) is None:
                return None
            shapes.append(shape)
        return shapes

    def constant(self, e: s.Expr) -> Any:
        """The value of a literal, or of a name that needs no definition."""
        match e:
            case s.Name(binding=s.Parameter() as p):
                return Unknown(p.name) if self.parametric else literal(p.probabilities[0])
            case s.Name():
                return int(s.PREDEFINED[e.binding])
            case s.Boolean() | s.Integer():
                return int(e.value)
        assert isinstance(e, s.Decimal)
        return literal(e.text)

    def literal(self, e: s.Expr) -> Domain:
        if isinstance(e, s.Draw):
            if e.type is BOOL:
                return BIT
            operands = [*map(literal, e.numerals)]
            if e.parameter and e.parameter.is_list:  # a weight of zero may yet be changed
                operands = [1] * len(operands)
            return self.fitted(e, span(*KINDS[e.kind].extremes(operands, operands)))
        value = self.constant(e)
        if e.type is NUM:
            return self.number(e, listing([value], is_small_integer(value)))
        return Domain(value, value, history=History(bare=isinstance(e, s.Integer) and not e.width))

    def let(self, e: s.Let) -> Shape | None:
        for binding in e.bindings:
            assert binding.value
            self.tick()
            if (shape := self.of(binding.value)) is None:
                return None
            self.names[binding] = shape
        return self.of(e.body)

    # Conditions

    def conditional(self, e: s.If) -> Shape | None:
        guard, shape = self.of(e.guard), None
        for holds, branch in ((True, e.then), (False, e.otherwise)):
            if guard and guard[0].low <= holds <= guard[0].high:
                outer: dict[s.Binding, Shape] = {}
                self.assume(e.guard, holds, outer)
                shape = self.either(e, shape, self.of(branch))
                self.names.update(outer)
        return shape

    def assume(self, e: s.Expr, holds: bool, outer: dict[s.Binding, Shape]) -> None:
        """Narrow the names that a condition compares. `outer` gets what they were before."""
        if isinstance(e, s.Unary) and e.operator == "!":
            self.assume(e.operand, not holds, outer)
        elif isinstance(e, s.Binary) and e.operator == ("&&" if holds else "||"):
            self.assume(e.left, holds, outer)
            self.assume(e.right, holds, outer)
        elif isinstance(e, s.Binary) and e.operator in OPPOSITE and is_numeric(e.left.type):
            name = e.operator if holds else OPPOSITE[e.operator]
            for x, test, y in ((e.left, name, e.right), (e.right, MIRRORED[name], e.left)):
                if isinstance(x, s.Name) and isinstance(y, s.Name | s.Integer | s.Decimal):
                    (own,), (other,) = self.of(x) or (EMPTY,), self.of(y) or (EMPTY,)
                    if own.has_parameter or other.has_parameter or not own.known:
                        continue
                    if own.listed is None or self.affords(e, own.size // 4):
                        outer.setdefault(x.binding, (own,))
                        self.names[x.binding] = (narrowed(own, test, other).traced(own.history),)

    # Loops and calls

    def repeated(self, e: s.Call) -> Shape | None:
        if (parts := self.together(e.arguments if e.data is None else e.arguments[:1])) is None:
            return None
        if e.times is None and not e.folds:
            return self.call(e, parts)
        state: Shape | None = parts[0]
        refill = 0 if self.running[0] or self.wraps.ideal else PER_ROUND  # this loop runs only once
        if e.data is not None:
            for datum in e.data:
                self.fuel += refill
                item = state and self.of(datum)
                state = state and item and self.call(e, [state, item])
            return state
        rounds = self.options.max_list_length if e.folds else e.times or 0
        for _ in range(rounds):
            self.fuel += refill
            before, state = state, state and self.call(e, [state, *parts[1:]])
            if rounds > self.options.max_unrolled or not self.affords(e, 1):
                state = self.widened(e, e, leaves(e.type), before, state)
            elif e.folds:  # the list may end here
                state = self.either(e, before, state)
            if state == before:
                break
        return state

    def call(self, e: s.Call, arguments: list[Shape]) -> Shape | None:
        """A body is run once for each depth and domains of the arguments, while the fuel lasts."""
        function, (caller, depth), limit = e.function, self.running, self.options.recursion_limit
        depth = depth + 1 if function.recurses(caller) else 0
        if depth:
            for argument, shape in zip(e.arguments, arguments, strict=False):
                self.wraps.is_passed_down(argument, shape[0])
        if limit is not None and depth > limit:
            return None
        types = [leaf for p in function.parameters for leaf in leaves(p.type)]
        passed = tuple(map(declared, [domain for shape in arguments for domain in shape], types))
        for name in function.reads:
            passed += self.names[name]
        if function.group and (limit is None or function.group[0] in self.under_way):
            return self.summary(e, passed)
        if (key := (function, depth, passed)) not in self.memo:
            if function not in self.memo:
                self.memo[function] = len([*s.walk(function.body)])
            elif not self.affords(function, self.memo[function]):  # its first call is free
                return self.summary(e, passed)
            self.memo[key] = self.body(function, depth, passed)
        result: Shape | None = self.memo[key]
        return result

    def body(self, function: s.Function, depth: int, passed: Shape) -> Shape | None:
        self.tick()
        outer = self.names, self.running
        self.names, self.running, start = {}, (function, depth), 0
        for name in function.inputs:
            self.names[name] = passed[start : start + name.type.leaves]
            start += name.type.leaves
        result = self.of(function.body)
        self.names, self.running = outer
        if result and function.result and not function.group:
            return tuple(map(declared, result, leaves(function.result)))
        return result

    def summary(self, e: s.Call, passed: Shape) -> Shape | None:
        """One result for all calls of a function, however many and however deep they are.

        `entries` holds all the arguments that it has had, and `exits` all its results. Its body is
        run on the first, with the second for the recursive calls, until a round adds to neither.
        A group goes by its first function, and `visited` has those that its last round ran.
        """
        function, before = e.function, self.changes
        group = function.group[0] if function.group else function
        entry = self.entries.get(function)
        types = [leaf for name in function.inputs for leaf in leaves(name.type)]
        self.entries[function] = self.widened(e, (function, "entry"), types, entry, passed)
        if group in self.under_way:
            if function not in self.visited[group]:
                self.run(e, group)
        elif self.changes > before or function not in self.visited.get(group, ()):
            self.under_way.add(group)
            before = -1
            while self.changes > before:
                self.visited[group], before = set(), self.changes
                self.run(e, group)
            self.under_way.remove(group)
        return self.exits.get(function)

    def run(self, e: s.Call, group: s.Function) -> None:
        function = e.function
        self.visited[group].add(function)
        result = self.body(function, 0, self.entries[function] or ())
        types, old = leaves(function.body.type), self.exits.get(function)
        self.exits[function] = self.widened(e, (function, "exit"), types, old, result)

    def widened(
        self, e: s.Expr, what: Hashable, types: list[Type], old: Shape | None, new: Shape | None
    ) -> Shape | None:
        """A shape that holds both. One that keeps growing takes leaps, so that it soon stops."""
        joined = self.either(e, old, new)
        if old and joined and self.growths[what] >= PATIENCE:
            landmarks = self.landmarks if self.growths[what] < MAX_LEAPS else set()
            parts = zip(old, joined, types, strict=True)
            joined = tuple(
                [self.leap(e, before, after, t, landmarks) for before, after, t in parts]
            )
        if joined and joined != old:
            self.growths[what] += 1
            self.changes += 1
        return joined

    def leap(self, e: s.Expr, old: Domain, new: Domain, t: Type, landmarks: set[int]) -> Domain:
        """Each bound that has moved goes on to the next landmark, or else as far as it can."""
        if t is BOOL or old.size in (0, new.size):
            return new
        self.wraps.keeps_growing(new)
        low, high = new.low, new.high
        if low < old.low:
            low = max([x for x in landmarks if x <= low], default=-math.inf)
        if high > old.high:
            high = min([x for x in landmarks if x >= high], default=math.inf)
        if isinstance(t, IntType):
            top = 2**t.width - 1
            return Domain(min(max(low, 0), top), min(high, top), history=new.history)
        if new.whole and max(-low, high) <= LARGEST:
            return self.number(e, span(low, high))
        return self.give_up(e, [new])
