"""The values that each `num` can take, found before the program is lowered.

The program is run on sets of values in place of values. The sets may hold too much, since they
forget which values occur together, but never too little. Where they grow too large, or a recursion
has no limit, the analysis gives up.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from bdd.support.limits import Tick
from lang.checking.exact import ARITHMETIC
from lang.support.errors import DiceError
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.numbers import literal
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type, components, is_numeric

FEW = 32  # whole numbers are listed up to so many; of more, only the least and greatest are kept
LARGEST = 2**62  # in size, of the whole numbers that go through circuits
PER_ROUND = 50  # more fuel for each round of a loop, which costs any solver more than that

OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


class Domain(NamedTuple):
    """The `listed` values, or else every whole number from `low` to `high`. A Boolean is 0 or 1.

    It is `whole` if circuits can compute on it, and `unknown` if it holds a parameter.
    """

    low: Any
    high: Any
    listed: frozenset[Any] | None = None
    whole: bool = True
    unknown: bool = False

    @property
    def size(self) -> int:
        return max(0, self.high - self.low + 1) if self.listed is None else len(self.listed)

    @property
    def values(self) -> Collection[Any]:
        return range(self.low, self.high + 1) if self.listed is None else self.listed

    def holds(self, value: Any) -> bool:
        if self.listed is None:
            return type(value) is int and self.low <= value <= self.high
        return value in self.listed


Shape = tuple[Domain, ...]  # one for each leaf of a value; a list has those of all its items

EMPTY, BIT = Domain(1, 0), Domain(0, 1)


def span(low: int, high: int) -> Domain:
    return Domain(low, high, None, low >= -LARGEST and high <= LARGEST) if low <= high else EMPTY


def listing(values: Iterable[Any]) -> Domain:
    listed = frozenset(values)
    numbers: list[Any] = [value for value in listed if isinstance(value, int | Fraction)]
    if len(numbers) < len(listed):
        return Domain(min([0, *numbers]), max([1, *numbers]), listed, False, True)
    low, high = min(numbers, default=1), max(numbers, default=0)
    if any([type(value) is not int for value in numbers]):
        return Domain(low, high, listed, False)
    hull = span(low, high)
    return hull if hull.size == len(listed) else hull._replace(listed=listed)


def leaves(t: Type) -> list[Type]:
    return [
        leaf
        for part in components(t)
        for leaf in (leaves(part.item) if isinstance(part, ListType) else [part])
    ]


def operation(e: s.Expr) -> tuple[str, list[s.Expr]]:
    """Its operator and operands. `floor(a / b)` is one operator, so that it needs no fractions."""
    name, parts = s.operator(e), s.children(e)
    if name == "floor" and e.type is NUM and s.operator(parts[0]) == "/":
        return "//", s.children(parts[0])
    return name, parts


def has_circuit(name: str, operands: Sequence[Domain]) -> bool:
    whole = all([domain.whole for domain in operands])
    if name in ("//", "%"):
        return whole and min(operands[0].low, operands[1].low) >= 0
    return whole and name != "/"


class GaveUp(Exception):
    pass


class Domains:
    """Raises GaveUp after so much `fuel`: a unit for each row, and for each expression in a call.

    `seen` has the domains of the operands of each operator and draw on nums, over all its calls,
    and then that of its result. `found` has every domain of a num, `outcome` the program's result,
    and `unknown` the expressions whose value can hold a parameter. `constant` gives the value of a
    literal or a parameter, and `apply` that of an operator.
    """

    def __init__(
        self,
        program: s.Program,
        constant: Callable[[s.Expr], Any],
        apply: Callable[[s.Expr, str, Sequence[Any]], Any],
        options: Options,
        fuel: int,
        tick: Tick,
    ) -> None:
        self.constant, self.apply = constant, apply
        self.options, self.fuel, self.tick = options, fuel, tick
        self.seen: dict[s.Expr, Shape] = {}
        self.found: set[Domain] = set()
        self.unknown: set[s.Expr] = set()
        self.has_parameters = bool(program.parameters)
        self.names: dict[s.Binding, Shape] = {}
        self.known: dict[object, Any] = {}  # literals, operators and calls, by what they were given
        self.running: tuple[s.Function | None, int] = (None, 0)
        try:
            self.outcome = self.of(program.body)
        except DiceError:  # about values that may never occur together
            raise GaveUp from None

    def charge(self, work: int) -> None:
        self.fuel -= work
        if self.fuel < 0:
            raise GaveUp
        if work > FEW:
            self.tick()

    def join(self, a: Domain, b: Domain) -> Domain:
        if a == b or not b.size or not a.size:
            return a if a.size else b
        touch = a.listed is b.listed is None and a.low <= b.high + 1 and b.low <= a.high + 1
        if touch or (a.whole and b.whole and a.size + b.size > FEW):
            return span(min(a.low, b.low), max(a.high, b.high))
        if (a, b) not in self.known:
            self.charge((a.size + b.size) // 4)
            self.known[a, b] = listing([*a.values, *b.values])
        joined: Domain = self.known[a, b]
        return joined

    def either(self, a: Shape | None, b: Shape | None) -> Shape | None:
        return tuple(map(self.join, a, b)) if a and b else a or b

    def note(self, e: s.Expr, domains: Shape) -> None:
        self.seen[e] = self.either(self.seen.get(e), domains) or ()

    def of(self, e: s.Expr) -> Shape | None:
        """None if no run gets through `e`."""
        self.charge(self.running[0] is not None)
        shape: Shape | None
        match e:
            case s.Name() if e.binding in self.names:
                shape = self.names[e.binding]
            case s.Name() | s.Boolean() | s.Integer() | s.Decimal():
                shape = self.literal(e)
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
        if self.has_parameters and shape and any([domain.unknown for domain in shape]):
            self.unknown.add(e)
        return shape

    def together(self, parts: Sequence[s.Expr]) -> list[Shape] | None:
        shapes = []
        for part in parts:
            if (shape := self.of(part)) is None:
                return None
            shapes.append(shape)
        return shapes

    def literal(self, e: s.Expr) -> Shape:
        if e not in self.known:
            self.known[e] = (listing([self.constant(e)]),)
            self.found.update(self.known[e] * (e.type is NUM))
        shape: Shape = self.known[e]
        return shape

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
        for holds, branch in ((1, e.then), (0, e.otherwise)):
            if guard and guard[0].low <= holds <= guard[0].high:
                outer: dict[s.Binding, Shape] = {}
                self.assume(e.guard, bool(holds), outer)
                shape = self.either(shape, self.of(branch))
                self.names.update(outer)
        return shape

    def assume(self, e: s.Expr, holds: bool, outer: dict[s.Binding, Shape]) -> None:
        """Narrow the names that a condition compares. `outer` gets what they were before."""
        if s.operator(e) in ("!", "&&" if holds else "||"):
            for part in s.children(e):
                self.assume(part, holds != isinstance(e, s.Unary), outer)
        elif isinstance(e, s.Binary) and e.operator in OPPOSITE and is_numeric(e.left.type):
            name = e.operator if holds else OPPOSITE[e.operator]
            for x, test, y in ((e.left, name, e.right), (e.right, MIRRORED[name], e.left)):
                if isinstance(x, s.Name) and isinstance(y, s.Name | s.Integer | s.Decimal):
                    (own,), (other,) = self.of(x) or (EMPTY,), self.of(y) or (EMPTY,)
                    outer.setdefault(x.binding, (own,))
                    self.names[x.binding] = (self.narrowed(own, test, other),)

    def narrowed(self, a: Domain, test: str, b: Domain) -> Domain:
        """At least the values of `a` that pass the test against some value of `b`."""
        if a.unknown or b.unknown:
            return a
        low = b.low if test in ("==", ">", ">=") else a.low
        high = b.high if test in ("==", "<", "<=") else a.high
        barred = {"<": high, ">": low, "!=": b.low if b.size == 1 else None}.get(test)
        if a.listed is not None:
            self.charge(a.size // 4)
            return listing([x for x in a.listed if low <= x <= high and x != barred])
        low, high = max(a.low, math.ceil(low)), min(a.high, math.floor(high))
        return span(low + (low == barred), high - (high == barred))

    # Forms whose operands have all been evaluated

    def form(self, e: s.Expr, name: str, parts: list[Shape]) -> Shape:
        operands = tuple([domain for part in parts for domain in part])
        match e:
            case s.Pair():
                return operands
            case s.List() | s.Binary(operator="::"):
                shape: Shape | None = None
                for part in parts:
                    shape = self.either(shape, part)
                return shape or (EMPTY,) * e.type.leaves
            case s.Unary(operator="fst" | "snd", operand=s.Expr(type=PairType() as pair)):
                middle = pair.first.leaves
                return operands[:middle] if name == "fst" else operands[middle:]
            case s.Unary(operator="head" | "tail"):
                return operands
            case s.Binary(operator="[]"):
                self.note(e, parts[1])
                return parts[0]
            case s.Convert():
                self.note(e, operands)
                return tuple(map(self.converted, operands, leaves(e.type)))
        if not all([domain.size for domain in operands]) and name not in ("length", "==", "!="):
            return (EMPTY,)
        result = self.result(e, name, operands)
        if e.type is NUM:
            self.add(result)
        if any([part.type is NUM for part in s.children(e)]):
            self.note(e, (*operands, result))
        return (result,)

    def add(self, domain: Domain) -> None:
        """Each value that no circuit can take needs a number of its own."""
        if domain not in self.found:
            self.charge(0 if domain.whole or domain.listed else domain.size)
            self.found.add(domain)

    def converted(self, domain: Domain, t: Type) -> Domain:
        if isinstance(t, IntType):
            return span(max(0, math.ceil(domain.low)), min(2**t.width - 1, math.floor(domain.high)))
        if t is NUM:
            self.add(domain)
        return domain

    def result(self, e: s.Expr, name: str, operands: Shape) -> Domain:
        if e.type is BOOL:
            return self.truth(e, name, operands)
        if name == "num":
            return operands[0]
        if e.type is NUM and name:
            if (name, operands) not in self.known:
                self.known[name, operands] = self.arithmetic(e, name, operands)
            found: Domain = self.known[name, operands]
            return found
        match e:
            case s.Draw(operands=[]):
                values = [*map(literal, e.numerals)]
                found = span(*KINDS[e.kind].extremes(values, values))
            case s.Draw():
                least, greatest = [x.low for x in operands], [x.high for x in operands]
                found = span(*KINDS[e.kind].extremes(least, greatest))
            case s.Resize():
                found = operands[0]
            case _ if name in ("+", "-", "*", "min", "max"):
                found = _corners(name, operands)
            case _:
                found = span(-1, 0)  # which no `int(w)` holds
        if isinstance(e.type, IntType):
            return found if found.low >= 0 and not found.high >> e.type.width else _full(e.type)
        if not found.whole:
            raise GaveUp
        return found

    def truth(self, e: s.Expr, name: str, operands: Shape) -> Domain:
        if name == "!":
            return span(1 - operands[0].high, 1 - operands[0].low)
        if name in ("&&", "||"):
            return _corners("min" if name == "&&" else "max", operands)
        if name in OPPOSITE and is_numeric(s.children(e)[0].type):
            a, b = operands
            can = [self.narrowed(a, test, b).size > 0 for test in (OPPOSITE[name], name)]
            return span(1 - can[0], int(can[1]))
        return BIT

    def arithmetic(self, e: s.Expr, name: str, operands: Shape) -> Domain:
        rows = math.prod([domain.size for domain in operands])
        gapless = name in ("+", "-") and all([domain.listed is None for domain in operands])
        if has_circuit(name, operands) and (rows > FEW or gapless):
            return _corners(name, operands)
        self.charge(rows)
        values = set()
        for row in product(*[domain.values for domain in operands]):
            self.tick()
            values.add(self.apply(e, name, row))
        return listing(values - {None})

    # Calls

    def repeated(self, e: s.Call) -> Shape | None:
        if (parts := self.together(e.arguments if e.data is None else e.arguments[:1])) is None:
            return None
        if e.times is None and not e.folds:
            return self.call(e, parts)
        state: Shape | None = parts[0]
        refill = -1 if self.running[0] else PER_ROUND  # the main program's loops are run only once
        for datum in e.data or ():
            self.charge(-refill)
            item = state and self.of(datum)
            state = state and item and self.call(e, [state, item])
        rounds = self.options.max_list_length if e.folds and e.data is None else e.times or 0
        if rounds > self.options.max_unrolled:
            raise GaveUp
        for _ in range(rounds):
            self.charge(-refill)
            before, state = state, state and self.call(e, [state, *parts[1:]])
            state = self.either(before, state) if e.folds else state  # the list may end here
            if state == before:
                break
        return state

    def call(self, e: s.Call, arguments: list[Shape]) -> Shape | None:
        function, caller, limit = e.function, self.running, self.options.recursion_limit
        depth = caller[1] + 1 if function.recurses(caller[0]) else 0
        if limit is None and function.group:
            raise GaveUp
        if limit is not None and depth > limit:
            return None
        if (key := (function, depth, *arguments)) not in self.known:
            self.tick()
            outer, self.names = self.names, dict(zip(function.parameters, arguments, strict=True))
            self.running = function, depth
            self.known[key] = self.of(function.body)
            self.names, self.running = outer, caller
        shape: Shape | None = self.known[key]
        return shape


def _full(t: IntType) -> Domain:
    return span(0, 2**t.width - 1)


def _corners(name: str, operands: Shape) -> Domain:
    """An operator on ranges of whole numbers. Most have their extremes at the ends."""
    a, b = operands[0], operands[-1]
    if name == "%":
        return span(0, min(a.high, b.high - 1))
    if name == "//":
        return span(a.low // max(b.high, 1), a.high // max(b.low, 1))
    ends = [ARITHMETIC[name](*row) for row in product(*[(x.low, x.high) for x in operands])]
    return span(0 if name == "abs" and a.low < 0 < a.high else min(ends), max(ends))
