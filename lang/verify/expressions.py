"""Random expressions of a wanted type.

Each form has a method that makes it from random operands, so the result is well typed by
construction. A program has few names, widths and probabilities, so that they meet and collide.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from random import Random
from typing import Any, TypeVar

from bdd.support.numerals import wide_context
from lang.syntax import tree as s
from lang.syntax.types import (
    BOOL,
    NUM,
    IntType,
    ListType,
    PairType,
    Type,
    int_type,
    list_type,
    pair_type,
)

T = TypeVar("T")
Forms = list[tuple[float, str, Callable[[Any, int], s.Expr]]]  # each with a weight and a feature

NAMES = ("a", "b", "c", "x", "y")
PROBABILITIES = ("0.5", "0.1", "0.2", "0.25", "0.3", "0.4", "0.6", "0.75", "0.9", "0.123")
CERTAIN = ("0.0", "1.0")
EXTREMES = (*CERTAIN, "0.00002", "0.9999")
SPELLED = ("1/3", "5/7", ".5", "1.", "1", "0", "2.5e-3", "0.5/2")
RARE = ("0.00009", "0.00005", "0.00002", "0.00001", "0.000000001")

ARITHMETIC = wide_context(28)  # the caller's context has no say


def binary(operator: str, left: s.Expr, right: s.Expr) -> s.Expr:
    return s.Binary(0, 0, operator, 0, left, right)


def unary(operator: str, operand: s.Expr) -> s.Expr:
    return s.Unary(0, 0, operator, operand)


def flip(p: str) -> s.Expr:
    return s.Draw(0, 0, "flip", (p,))


def let(bindings: Sequence[s.Binding], body: s.Expr) -> s.Expr:
    """One flat chain, as the parser would make it."""
    if isinstance(body, s.Let):
        bindings, body = [*bindings, *body.bindings], body.body
    return s.Let(0, 0, deque(bindings), body) if bindings else body


def retyped(t: Type, old: Type, new: Type) -> Type:
    """With `new` for every `old` in it."""
    if isinstance(t, PairType):
        return pair_type(retyped(t.first, old, new), retyped(t.second, old, new))
    if isinstance(t, ListType):
        return list_type(retyped(t.item, old, new))
    return new if t is old else t


class Expressions:
    """`scope` has the names that can be read, the latest last; `functions` can be called."""

    def __init__(self, random: Random, features: frozenset[str], max_length: int) -> None:
        self.random, self.features, self.max_length = random, features, max_length
        self.scope: dict[str, Type] = {}
        self.functions: list[tuple[s.Function, Type]] = []
        self.names_made = 0
        self.observes = 0.05  # the chance that an expression begins with an observation
        self.widths = random.choices((1, 2, 3, 4, 5), (2, 6, 5, 2, 1), k=2)
        self.probabilities = random.sample(PROBABILITIES, 3)
        self.length_type = int_type(max_length.bit_length() or 1)

    def chance(self, p: float, feature: str = "") -> bool:
        return (not feature or feature in self.features) and self.random.random() < p

    def pick(self, *choices: tuple[float, str, T]) -> T:
        """One of the choices, by weight, among those whose feature is on."""
        on = [choice for choice in choices if not choice[1] or choice[1] in self.features]
        return self.random.choices(on, [weight for weight, _, _ in on])[0][2]

    # Types and names

    def integer_type(self) -> IntType:
        return int_type(self.random.choice(self.widths))

    def type(self, depth: int = 2) -> Type:
        if depth and self.chance(0.14, "tuples"):
            return pair_type(self.type(depth - 1), self.type(depth - 1))
        if depth and self.chance(0.05, "long-tuples"):
            return pair_type(self.type(0), pair_type(self.type(0), self.type(0)))
        if depth and self.chance(0.1, "lists"):
            return list_type(self.type(depth - 1))
        return self.integer_type() if self.chance(0.5, "integers") else BOOL

    def new_name(self) -> str:
        if self.chance(0.05, "spellings") and "shadowing" in self.features:
            return self.random.choice("TF")
        if self.chance(0.2, "shadowing"):
            return self.random.choice(NAMES)
        unused = [name for name in NAMES if name not in self.scope]
        return self.random.choice(unused) if unused else self.fresh_name()

    def fresh_name(self) -> str:
        self.names_made += 1
        return f"v{self.names_made}"

    def bind(self, value: s.Expr, t: Type, name: str = "") -> s.Binding:
        name = name or self.new_name()
        self.scope.pop(name, None)
        self.scope[name] = t
        return s.Binding(0, name, value)

    def readings(self, wanted: Type) -> list[s.Expr]:
        """The names, and the parts of named pairs, that have the type."""
        found, todo = [], list[tuple[s.Expr, Type]]()
        for name, t in self.scope.items():
            todo.append((s.Name(0, 0, name), t))
            while todo:
                e, t = todo.pop()
                if t is wanted:
                    found.append(e)
                elif isinstance(t, PairType):
                    todo += [(unary("fst", e), t.first), (unary("snd", e), t.second)]
        return found

    # Leaves

    def leaf(self, t: Type) -> s.Expr:
        readings = self.readings(t)
        if self.chance(0.15):
            return self.constant(t)
        if readings and self.chance(0.7):
            return self.random.choice(readings + readings[-2:])
        return self.draw(t)

    def constant(self, t: Type, bare: bool = False) -> s.Expr:
        if isinstance(t, IntType):
            top = (1 << t.width) - 1
            value = self.random.choice((1, top, *[self.random.randint(0, top)] * 3))
            return s.Integer(0, 0, None if bare else t.width, value)
        if t is not BOOL:
            return self.compound(t, lambda part: self.constant(part, bare))
        name = self.random.choice("TF")
        if name not in self.scope and self.chance(0.4, "spellings"):
            return s.Name(0, 0, name)
        return s.Boolean(0, 0, name == "T")

    def compound(self, t: Type, part: Callable[[Type], s.Expr]) -> s.Expr:
        if isinstance(t, PairType):
            first, second = part(t.first), part(t.second)
            flat = isinstance(second, s.Pair) and self.chance(0.7, "long-tuples")
            return s.Pair(0, 0, first, second, flat)
        assert isinstance(t, ListType)
        length = min(self.random.choice((0, 1, 1, 2, 2, 3)), self.max_length)
        return s.List(0, 0, [part(t.item) for _ in range(length)], None if length else t)

    def probability(self) -> str:
        extremes = EXTREMES if "tiny-probabilities" in self.features else CERTAIN
        kinds = (10, "", self.probabilities), (1, "", extremes), (2, "spellings", SPELLED)
        texts: Sequence[str] = self.pick(*kinds)
        return self.random.choice(texts)

    def draw(self, t: Type) -> s.Expr:
        if t is BOOL:
            return flip(self.probability())
        if not isinstance(t, IntType):
            return self.compound(t, lambda part: self.expression(part, 0))
        return self.pick(
            (5 if t.width < 4 else 1, "discrete", self.discrete),
            (3, "uniform", self.uniform),
            (1, "binomial", self.binomial),
            (0.5, "", self.either),
        )(t)

    def discrete(self, t: IntType) -> s.Expr:
        if t.width == 1 and self.chance(0.1, "corners"):
            return s.Draw(0, 0, "discrete", ("1",))
        with localcontext(ARITHMETIC):
            return s.Draw(0, 0, "discrete", self.shares((1 << t.width - 1) + 1, 1 << t.width))

    def shares(self, fewest: int, most: int) -> tuple[str, ...]:
        """Probabilities that sum to 1: the lengths of the pieces between random cuts."""
        count = self.random.randint(fewest, most)
        grain = self.random.choice((10, 20, 100))
        ends = sorted([self.random.randint(0, grain) for _ in range(count - 1)])
        shares = [Decimal(b - a) / grain for a, b in zip([0, *ends], [*ends, grain], strict=True)]
        largest = shares.index(max(shares))
        if self.chance(0.3, "tiny-probabilities"):
            other, rare = self.random.randrange(1, count), Decimal(self.random.choice(RARE))
            shares[largest] += shares[largest - other] - rare
            shares[largest - other] = rare
        if self.chance(0.1, "corners"):
            shares[largest] -= Decimal("0.00005")
        return tuple([f"{p:f}" if p % 1 else f"{p:.1f}" for p in shares])

    def uniform(self, t: IntType) -> s.Expr:
        low, high = sorted(self.random.sample(range((1 << t.width) + 1), 2))
        if t.width < 5 and self.chance(0.3):
            low, high = 0, 1 << t.width
        return s.Draw(0, 0, "uniform", (str(low), str(high)), t.width)

    def binomial(self, t: IntType) -> s.Expr:
        fewest = 0 if self.chance(0.3, "corners") else 1
        trials = self.random.randint(fewest, min(5, (1 << t.width) - 1))
        return s.Draw(0, 0, "binomial", (str(trials), self.probability()), t.width)

    def either(self, t: IntType) -> s.Expr:
        return s.If(0, 0, self.draw(BOOL), self.constant(t), self.constant(t))

    # Forms of any type

    def expression(self, t: Type, depth: int) -> s.Expr:
        if self.chance(self.observes, "observe"):  # in any operand, since a back end may forget any
            return self.observing(t, depth)
        return self.pick(*self.forms(t))(t, depth - 1) if depth > 0 else self.leaf(t)

    def forms(self, t: Type) -> Forms:
        forms: Forms = [
            (2, "", lambda t, _: self.leaf(t)),
            (1, "", lambda t, _: self.constant(t)),
            (3, "", self.conditional),
            (1, "", self.block),
            (1.5, "tuples", self.projection),
            (0.5, "lists", self.head),
            (0.7, "indexing", self.index),
        ]
        if any([result is t for _, result in self.functions]):
            forms.append((5, "functions", self.call))
        if t is self.length_type:
            forms.append((3, "lists", self.length))
        if t is BOOL:
            forms += [
                (2.5, "", lambda t, depth: unary("!", self.expression(t, depth))),
                (4, "", self.operator("&&", "||")),
                (2, "xor", self.operator("^", "<=>")),
                (1, "observe", lambda _, depth: self.observation(depth)),
                (1.5, "integers", self.comparison("==", "!=")),
                (4, "comparisons", self.comparison("<", "<=", ">", ">=")),
                (1.5, "equality", self.equality),
                (1, "nth-bit", self.nth_bit),
            ]
        elif isinstance(t, IntType):
            forms += [
                (4, "addition", self.operator("+", "-")),
                (1.5, "multiplication", self.operator("*")),
                (2, "division", self.operator("/", "%")),
                (3, "shifts", self.shift),
                (1.5, "resize", self.resize),
                (1.5, "bool-to-int", self.indicator),
            ]
        elif t is not NUM:
            forms.append((3, "", lambda t, d: self.compound(t, lambda u: self.expression(u, d))))
        if isinstance(t, ListType):
            forms += [(4, "", self.cons), (1.5, "", self.tail)]
        return forms

    def loose(self, t: Type, depth: int) -> s.Expr:
        """An expression for a place that gives it its type, so its integers may be bare."""
        if t is BOOL or not self.chance(0.4, "bare-integers"):
            return self.expression(t, depth)
        if depth <= 0 or self.chance(0.5):
            return self.constant(t, bare=True)
        if self.chance(0.4):
            guard = self.expression(BOOL, depth - 1)
            return s.If(0, 0, guard, self.loose(t, depth - 1), self.loose(t, depth - 1))
        if isinstance(t, IntType) and "addition" in self.features:
            return binary("-", self.loose(t, depth - 1), self.loose(t, depth - 1))
        if isinstance(t, IntType) or t is NUM:
            return self.constant(t, bare=True)
        return self.compound(t, lambda part: self.loose(part, depth - 1))

    def argument(self, t: Type, depth: int) -> s.Expr:
        """The same, where the type is declared."""
        return self.loose(t, depth)

    def two(self, t: Type, depth: int) -> list[s.Expr]:
        """Two expressions that must agree in type, so one of them is enough to give it."""
        return self.random.sample([self.expression(t, depth), self.loose(t, depth)], 2)

    def conditional(self, t: Type, depth: int) -> s.Expr:
        guard = self.expression(BOOL, depth)
        if not self.chance(0.3, "observe"):
            return s.If(0, 0, guard, *self.two(t, depth))
        other = self.observing if self.chance(0.5) else self.loose
        branches = [self.observing(t, depth), other(t, depth)]
        return s.If(0, 0, guard, *self.random.sample(branches, 2))

    def block(self, t: Type, depth: int) -> s.Expr:
        outer, bindings = dict(self.scope), []
        for _ in range(self.random.randint(1, 2)):
            name, own = "", t if self.chance(0.5) else self.type()
            if outer and self.chance(0.4, "shadowing"):
                name, own = self.random.choice(list(outer.items()))
            bindings.append(self.bind(self.expression(own, depth), own, name))
        body = self.expression(t, depth)
        self.scope = outer
        return let(bindings, body)

    def observing(self, t: Type, depth: int) -> s.Expr:
        return let([self.unread(self.observation(depth - 1))], self.expression(t, depth))

    def observation(self, depth: int) -> s.Expr:
        """Mostly about the first name, which the result shows. A coin keeps most runs alive."""
        about = [name for name, t in self.scope.items() if t is BOOL or isinstance(t, IntType)]
        if about and self.chance(0.7):
            name = about[0] if self.chance(0.6) else self.random.choice(about)
            seen: s.Expr = s.Name(0, 0, name)
            t = self.scope[name]
            if t is not BOOL:
                seen = binary("==", seen, self.draw(t))
        else:
            seen = self.expression(BOOL, min(depth, 1))
        return unary("observe", binary("||", seen, self.draw(BOOL)) if self.chance(0.7) else seen)

    def unread(self, e: s.Expr) -> s.Binding:
        return s.Binding(0, "_" if self.chance(0.5, "shadowing") else self.fresh_name(), e)

    def projection(self, t: Type, depth: int) -> s.Expr:
        if self.chance(0.5):
            return unary("fst", self.expression(pair_type(t, self.type(1)), depth))
        return unary("snd", self.expression(pair_type(self.type(1), t), depth))

    def call(self, t: Type, depth: int) -> s.Expr:
        function = self.random.choice([f for f, result in self.functions if result is t])
        types = [parameter.type for parameter in function.parameters]
        times = self.random.randint(0, 4) if types == [t] and self.chance(0.5, "iterate") else None
        return s.Call(0, 0, function.name, [self.argument(own, depth) for own in types], times)

    # Booleans and integers

    def operator(self, *operators: str) -> Callable[[Type, int], s.Expr]:
        return lambda t, depth: binary(self.random.choice(operators), *self.two(t, depth))

    def comparison(self, *operators: str) -> Callable[[Type, int], s.Expr]:
        return lambda _, depth: self.operator(*operators)(self.integer_type(), depth)

    def equality(self, _: Type, depth: int) -> s.Expr:
        t = self.random.choice([*self.scope.values(), self.type()])
        t = pair_type(self.type(0), t) if self.chance(0.3, "tuples") else t
        return self.operator("==", "!=")(t, depth)

    def nth_bit(self, _: Type, depth: int) -> s.Expr:
        t = self.integer_type()
        width = None if self.chance(0.3, "bare-integers") else t.width
        index = s.Integer(0, 0, width, self.random.randrange(t.width))
        return binary("nth_bit", index, self.expression(t, depth))

    def shift(self, t: IntType, depth: int) -> s.Expr:
        farthest = t.width + 2 if self.chance(0.3, "corners") else t.width
        distance = self.random.randint(0, farthest)
        literal = s.Integer(0, 0, None, 1 if self.chance(0.3) else distance)
        return binary(self.random.choice(("<<", ">>")), self.expression(t, depth), literal)

    def resize(self, t: IntType, depth: int) -> s.Expr:
        return s.Resize(0, 0, t.width, self.expression(int_type(self.random.randint(1, 4)), depth))

    def indicator(self, t: IntType, depth: int) -> s.Expr:
        return s.Resize(0, 0, t.width, self.expression(BOOL, depth))

    # Lists

    def index(self, t: Type, depth: int) -> s.Expr:
        position = self.position(depth)
        return binary("[]", self.expression(list_type(t), depth), position)

    def position(self, depth: int) -> s.Expr:
        return self.loose(int_type(self.random.choice((1, 1, 2, 3))), depth)

    def length(self, _: Type, depth: int) -> s.Expr:
        lists = [t for t in self.scope.values() if isinstance(t, ListType)]
        t = self.random.choice(lists or [list_type(self.type(0))])
        return unary("length", self.expression(t, depth))

    def cons(self, t: ListType, depth: int) -> s.Expr:
        return binary("::", self.loose(t.item, depth), self.expression(t, depth))

    def head(self, t: Type, depth: int) -> s.Expr:
        return unary("head", self.expression(list_type(t), depth))

    def tail(self, t: Type, depth: int) -> s.Expr:
        return unary("tail", self.expression(t, depth))
