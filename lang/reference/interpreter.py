"""The reference interpreter: the paper's denotational semantics, in exact fractions.

An expression means an unnormalised distribution: each value that it can have, with the probability
of having it and being accepted. This works on the syntax tree with Python's own integers, and
shares nothing with lowering or `compile`, so that no fault can be in both.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import floor
from typing import Any

from bdd.support.limits import LimitError, Tick
from lang.answers.cutoffs import Site
from lang.answers.evidence import Observation
from lang.answers.values import Key
from lang.reference.distributions import DRAWS, is_defined
from lang.support.limits import MAX_NUM_BITS, needs_a_limit, too_long
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type

Outcomes = dict[Any, Fraction]
Faults = dict[Site, Fraction]
Environment = dict[s.Binding, Any]

CERTAIN = Fraction(1)
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "&&": operator.and_,
    "||": operator.or_,
    "^": operator.ne,
    "<=>": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
BUILTINS: dict[str, Callable[..., Any]] = {
    "min": min,
    "max": max,
    "abs": abs,
    "floor": floor,
    "num": Fraction,
}


class PairValue:
    """Each is made once, so pairs hash and compare in one step at any depth. Lists are tuples."""

    def __init__(self, first: Any, second: Any) -> None:
        self.first, self.second = first, second


class Interpreter:
    """`faults` has the probability that a run is cut short at each site, given that it has come to
    the expression under way.

    `parameters` has those that differ from their declarations, each as a distribution.
    """

    def __init__(
        self,
        options: Options,
        tick: Tick,
        parameters: Mapping[str, Sequence[Fraction]] | None = None,
    ) -> None:
        self.options, self.tick, self.parameters = options, tick, parameters or {}
        self.faults: Faults = {}
        self.evidence: Sequence[Observation] = ()
        self.pairs: dict[tuple[Type, Any, Any], PairValue] = {}
        self.calls: dict[tuple[s.Function, int, tuple[Any, ...]], tuple[Outcomes, Faults]] = {}
        self.reads: dict[s.Expr, set[s.Binding]] = {}
        self.running: tuple[s.Function | None, int] = (None, 0)  # and how deeply it has recursed

    def run(self, main: s.Expr, evidence: Sequence[Observation]) -> dict[Key, Fraction]:
        """The meaning of a program, on the runs that the evidence accepts."""
        self.evidence = evidence
        outcomes = self.evaluate(main, dict(s.PREDEFINED))
        return {key_of(value, main.type): p for value, p in outcomes.items()}

    def merge(self, outcomes: Outcomes, value: Any, probability: Fraction) -> None:
        self.tick()
        if value in outcomes:
            outcomes[value] += probability
        elif probability:
            outcomes[value] = probability
            if len(outcomes) > self.options.max_rows:
                raise LimitError("outcomes", self.options.max_rows)

    def collect(self, pairs: Iterable[tuple[Any, Fraction]]) -> Outcomes:
        outcomes: Outcomes = {}
        for value, probability in pairs:
            self.merge(outcomes, value, probability)
        return outcomes

    def reached(self, p: Fraction, outer: Faults) -> None:
        """Go back to the `outer` faults, from those of a part that runs reach with chance `p`."""
        for site, q in self.faults.items():
            outer[site] = outer.get(site, 0) + p * q
        self.faults = outer

    def after(self, runs: Outcomes, e: s.Expr, names: Environment) -> Outcomes:
        """The meaning of a part that all these runs come to, whatever their values."""
        outer, self.faults = self.faults, {}
        outcomes = self.evaluate(e, names) if runs else {}
        self.reached(sum(runs.values(), Fraction(0)) if self.faults else CERTAIN, outer)
        return outcomes

    def then(self, first: Outcomes, rest: Callable[[Any], Outcomes]) -> Outcomes:
        """The paper's rule for `let`: sum, over the first value, of what follows from it."""
        outcomes: Outcomes = {}
        for before, p in first.items():
            outer, self.faults = self.faults, {}
            for after, q in rest(before).items():
                self.merge(outcomes, after, p * q)
            self.reached(p, outer)
        return outcomes

    def together(self, parts: Sequence[s.Expr], names: Environment) -> Outcomes:
        """The tuples of the parts' values. Once every run is rejected, no later part is reached."""
        rows: Outcomes = {(): CERTAIN}
        for part in parts:
            own = self.after(rows, part, names)
            rows = self.collect(((*r, v), p * q) for r, p in rows.items() for v, q in own.items())
        return rows

    def evaluate(self, e: s.Expr, names: Environment) -> Outcomes:
        match e:
            case s.Name(binding=s.Parameter() as parameter):
                return {self.value_of(parameter)[0]: CERTAIN}
            case s.Name():
                return {names[e.binding]: CERTAIN}
            case s.Decimal():
                return {Fraction(e.text): CERTAIN}
            case s.Boolean() | s.Integer():
                return {e.value: CERTAIN}
            case s.If():
                guard = self.evaluate(e.guard, names)
                return self.then(
                    guard, lambda g: self.evaluate(e.then if g else e.otherwise, names)
                )
            case s.Let():
                return self.let(e, names)
            case s.Draw(parameter=s.Parameter() as parameter):
                return self.draw(e, [*map(_fraction, e.literals[:-1]), *self.value_of(parameter)])
            case s.Draw(operands=[]):
                return self.draw(e, [*map(_fraction, e.literals)])
            case s.Call(times=int() as times):
                self.unroll(times)
                state = self.evaluate(e.arguments[0], names)
                for _ in range(times if state else 0):
                    state = self.then(state, lambda value: self.call(e, (value,), names))
                return state
            case s.Call(folds=True):
                return self.fold(e, names)
            case s.Call(builtin=False):
                return self.then(
                    self.together(e.arguments, names), lambda a: self.call(e, a, names)
                )
        return self.then(self.together(s.children(e), names), lambda values: self.apply(e, values))

    def value_of(self, parameter: s.Parameter) -> Sequence[Fraction]:
        """Its one probability, or its list of them."""
        if given := self.parameters.get(parameter.name):
            return given if parameter.is_list else given[-1:]
        return [_fraction(text) for text in parameter.probabilities]

    def draw(self, e: s.Draw, operands: Sequence[Any]) -> Outcomes:
        if e.kind == "binomial":
            self.unroll(operands[0])
        return self.collect(DRAWS[e.kind](*operands))

    def fold(self, e: s.Call, names: Environment) -> Outcomes:
        def step(states: Outcomes, items: Outcomes) -> Outcomes:
            return self.then(
                states, lambda a: self.then(items, lambda x: self.call(e, (a, x), names))
            )

        def over(values: tuple[Any, ...]) -> Outcomes:
            states = {values[0]: CERTAIN}
            for item in values[1]:
                states = step(states, {item: CERTAIN})
            return states

        if e.data is None:
            return self.then(self.together(e.arguments, names), over)
        states = self.evaluate(e.arguments[0], names)
        for datum in e.data:
            states = step(states, self.after(states, datum, names))
        return states

    def unroll(self, steps: int) -> None:
        if steps > self.options.max_unrolled:
            raise LimitError("steps", self.options.max_unrolled)

    def apply(self, e: s.Expr, values: tuple[Any, ...]) -> Outcomes:
        """A form whose operands have all been evaluated."""
        result: Any
        match e, values:
            case s.Draw(), _:
                defined = is_defined(e.kind, values, e.width)
                return self.draw(e, values) if defined else self.cut_off((e.start, e.kind))
            case s.Convert(), [value]:
                result = self.converted(value, e.type)
                return self.cut_off((e.start, "int")) if result is None else {result: CERTAIN}
            case s.Call(), _:
                result = BUILTINS[e.name](*values)
            case s.Unary(operator="observe"), [holds]:
                return {True: CERTAIN} if holds else {}
            case s.Unary(operator="head" | "tail"), [()]:
                return self.cut_off((e.start, e.operator))
            case s.Binary(operator="/" | "%"), [_, 0]:
                return self.cut_off((e.at, e.operator))
            case s.Binary(operator="[]"), [items, index]:
                inside = index in range(len(items))
                return {items[int(index)]: CERTAIN} if inside else self.cut_off((e.at, "[]"))
            case s.Binary(operator="/"), [above, below] if e.type is NUM:
                result = Fraction(above, below)
            case s.Binary(operator="**"), [base, exponent]:
                if exponent % 1 or (base == 0 and exponent < 0):
                    return self.cut_off((e.at, "**"))
                if abs(exponent) * (_size(base).bit_length() - 1) > MAX_NUM_BITS:
                    raise too_long(e.at)  # before the time goes into computing it
                result = Fraction(base) ** int(exponent)
            case s.Unary(operator="-"), [number]:
                result = -number
            case s.Unary(operator="!"), [value]:
                result = not value
            case s.Unary(operator="fst" | "snd"), [pair]:
                result = pair.first if e.operator == "fst" else pair.second
            case s.Unary(operator="head" | "tail"), [items]:
                result = items[0] if e.operator == "head" else items[1:]
            case s.Unary(operator="length"), [items]:
                result = len(items)
            case s.Binary(operator="::"), [item, items]:
                if len(items) == self.options.max_list_length:
                    self.cut_off((e.at, "::"))  # but the run goes on
                result = (item, *items)[: self.options.max_list_length]
            case s.Binary(operator="nth_bit"), [index, number]:
                result = f"{number:0{_width(e.right)}b}"[index] == "1"
            case s.Binary(operator="<<"), [_, distance] if distance >= _width(e):
                result = 0
            case s.Binary(), [left, right]:
                result = OPERATORS[e.operator](left, right)
                if e.watched and result >> _width(e):
                    self.cut_off((e.at, "wrap"))  # and this run goes on too
            case s.Pair(), [first, second]:
                result = self.pair(e.type, first, second)
            case s.Resize(), [number]:
                result = int(number)
            case _:
                result = values  # a list
        if e.type is NUM and _size(result) >> MAX_NUM_BITS:
            raise too_long(s.place(e))
        return {result % 2 ** _width(e) if isinstance(e.type, IntType) else result: CERTAIN}

    def pair(self, t: Type, first: Any, second: Any) -> PairValue:
        """The type is part of the key, since Python takes 1, `Fraction(1)` and `True` for equal."""
        return self.pairs.setdefault((t, first, second), PairValue(first, second))

    def converted(self, value: Any, t: Type) -> Any:
        """None if a number in it does not fit."""
        if isinstance(t, PairType):
            parts = [self.converted(value.first, t.first), self.converted(value.second, t.second)]
            return None if None in parts else self.pair(t, *parts)
        if isinstance(t, ListType):
            items = tuple([self.converted(item, t.item) for item in value])
            return None if None in items else items
        if isinstance(t, IntType):
            return int(value) if value % 1 == 0 and 0 <= value < 2**t.width else None
        return value

    def cut_off(self, site: Site) -> Outcomes:
        self.faults[site] = self.faults.get(site, 0) + CERTAIN
        return {}

    def call(self, e: s.Call, arguments: tuple[Any, ...], names: Environment) -> Outcomes:
        function, caller, limit = e.function, self.running, self.options.recursion_limit
        depth = caller[1] + 1 if function.recurses(caller[0]) else 0
        arguments += tuple([names[name] for name in function.reads])
        if limit is None and function.group:
            raise needs_a_limit(function.name, function.start, "the interpreter")
        if limit is not None and depth > limit:
            return self.cut_off((e.start, "call"))
        outer, self.faults = self.faults, {}
        key = function, depth, arguments
        if key not in self.calls:
            self.unroll(len(self.calls))
            self.running = function, depth
            own = s.PREDEFINED | dict(zip(function.inputs, arguments, strict=True))
            outcomes = self.evaluate(function.body, own)
            self.calls[key], self.running = (outcomes, self.faults), caller
        outcomes, self.faults = self.calls[key]
        self.reached(CERTAIN, outer)
        return outcomes

    def let(self, e: s.Let, names: Environment) -> Outcomes:
        """Runs that agree on all names still to be read are one outcome, so chains stay small."""
        values = s.children(e)
        last_read = {name: i for i, value in enumerate(values) for name in self.free(value)}
        live: list[s.Binding] = []  # what the states hold; a name with one value is in `names`
        states: Outcomes = {(): CERTAIN}
        for i, binding in enumerate(e.bindings):
            observed = [o for o in self.evidence if o.name is binding]
            kept = [j for j, name in enumerate(live) if last_read[name] > i]
            read = last_read.get(binding, i) > i
            following: Outcomes = {}
            for state, p in states.items():
                names.update(zip(live, state, strict=True))
                rest, outer, self.faults = [state[j] for j in kept], self.faults, {}
                for value, q in self.evaluate(values[i], names).items():
                    for o in observed:
                        if (key_of(value, binding.type) in o.keys) == o.negated:
                            q *= o.chance
                    if q:
                        self.merge(following, (*rest, value if read else None), p * q)
                self.reached(p, outer)
            live, states = [*[live[j] for j in kept], binding], following
            if len({state[-1] for state in states}) <= 1:
                names[live.pop()] = next(iter(states), [None])[-1]
                states = {state[:-1]: p for state, p in states.items()}

        def body(state: tuple[Any, ...]) -> Outcomes:
            names.update(zip(live, state, strict=True))
            return self.evaluate(e.body, names)

        return self.then(states, body)

    def free(self, e: s.Expr) -> set[s.Binding]:
        """The names that `e` reads from outside."""
        if e not in self.reads:
            found, todo = set(), [e]
            while todo:
                part = todo.pop()
                if isinstance(part, s.Name):
                    found.add(part.binding)
                elif isinstance(part, s.Let):
                    inner = {name for child in s.children(part) for name in self.free(child)}
                    found |= inner.difference(part.bindings)
                else:
                    if isinstance(part, s.Call) and not part.builtin:
                        found.update(part.function.reads)
                    todo += s.children(part)
            self.reads[e] = found
        return self.reads[e]


def _fraction(text: str) -> Fraction:
    above, _, below = text.partition("/")
    return Fraction(above) / Fraction(below or 1)


def _size(number: int | Fraction) -> int:
    return max(abs(number.numerator), number.denominator)


def _width(e: s.Expr) -> int:
    assert isinstance(e.type, IntType)
    return e.type.width


def key_of(value: Any, t: Type) -> Key:
    key, todo = [], [(value, t)]
    while todo:
        value, t = todo.pop()
        if isinstance(t, PairType):
            todo += [(value.second, t.second), (value.first, t.first)]
        elif isinstance(t, ListType):
            key.append(len(value))
            todo += [(item, t.item) for item in reversed(value)]
        elif t is BOOL:
            key.append(int(not value))
        else:
            key.append(value if value % 1 else int(value))
    return tuple(key)
