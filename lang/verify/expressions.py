"""Random expressions of a wanted type, as text that can stand in any operand.

Each form has a method that makes it from random operands, so the result is well typed by
construction. A program has few names, widths and probabilities, so that they meet and collide.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple, TypeVar

from bdd.support.numerals import wide_context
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
Form = Callable[[Any, int], str]  # from a type and a depth to an expression
Forms = list[tuple[float, str, Form]]  # each with a weight and the feature that it needs

NAMES = ("a", "b", "c", "x", "y")
PROBABILITIES = ("0.5", "0.1", "0.2", "0.25", "0.3", "0.4", "0.6", "0.75", "0.9", "0.123")
CERTAIN = ("0.0", "1.0")
EXTREMES = (*CERTAIN, "0.00002", "0.9999")
SPELLED = ("1/3", "5/7", ".5", "1.", "1", "0", "2.5e-3", "0.5/2")
RARE = ("0.00009", "0.00005", "0.00002", "0.00001", "0.000000001")

ARITHMETIC = wide_context(28)  # so that the caller's decimal context changes no program


class Signature(NamedTuple):
    name: str
    parameters: list[Type]
    result: Type


def choice(guard: str, then: str, otherwise: str) -> str:
    return f"(if {guard} then {then} else {otherwise})"


def applied(name: str, arguments: Sequence[str]) -> str:
    return f"{name}({', '.join(arguments)})"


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
        self.functions: list[Signature] = []
        self.names_made = 0
        self.observes = 0.05  # the chance that an expression begins with an observation
        self.widths = random.choices((1, 2, 3, 4, 5), (2, 6, 5, 2, 1), k=2)
        self.probabilities = random.sample(PROBABILITIES, 3)
        self.length_type = int_type(max_length.bit_length() or 1)

    def chance(self, p: float, feature: str = "") -> bool:
        return (not feature or feature in self.features) and self.random.random() < p

    def pick(self, *choices: tuple[float, str, T]) -> T:
        """One of the choices, by weight, among those whose feature is on."""
        on = [one for one in choices if not one[1] or one[1] in self.features]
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

    def bind(self, value: str, t: Type, name: str = "") -> str:
        """The beginning of a `let`, whose name is in scope from now on."""
        name = name or self.new_name()
        self.scope.pop(name, None)
        self.scope[name] = t
        return f"let {name} = {value} in "

    def unread(self, value: str) -> str:
        return f"let {'_' if self.chance(0.5, 'shadowing') else self.fresh_name()} = {value} in "

    def readings(self, wanted: Type) -> list[str]:
        """The names, and the parts of named pairs, that have the type."""
        everything = list(self.scope.items())
        for e, t in everything:
            if isinstance(t, PairType):
                everything += [(f"(fst {e})", t.first), (f"(snd {e})", t.second)]
        return [e for e, t in everything if t is wanted]

    # Leaves

    def leaf(self, t: Type) -> str:
        if self.chance(0.1 + self.observes):  # folding a constant may lose an observation beside it
            return self.constant(t)
        if (readings := self.readings(t)) and self.chance(0.7):
            return self.random.choice(readings + readings[-2:])
        return self.draw(t)

    def constant(self, t: Type, bare: bool = False) -> str:
        if isinstance(t, IntType):
            top = 2**t.width - 1
            value = (
                self.random.randint(0, top) if self.chance(0.6) else self.random.choice((1, top))
            )
            return str(value) if bare else f"int({t.width}, {value})"
        if t is not BOOL:
            return self.compound(t, lambda part: self.constant(part, bare))
        name, word = self.random.choice([("T", "true"), ("F", "false")])
        return name if name not in self.scope and self.chance(0.4, "spellings") else word

    def compound(self, t: Type, part: Callable[[Type], str]) -> str:
        if isinstance(t, PairType):
            types = [t.first, t.second]
            if isinstance(t.second, PairType) and self.chance(0.7, "long-tuples"):
                types = [t.first, t.second.first, t.second.second]
            return f"({', '.join(map(part, types))})"
        assert isinstance(t, ListType)
        length = min(self.random.choice((0, 1, 1, 2, 2, 3)), self.max_length)
        return f"[{', '.join([part(t.item) for _ in range(length)])}]" if length else f"([] : {t})"

    def probability(self) -> str:
        extremes = EXTREMES if "tiny-probabilities" in self.features else CERTAIN
        kinds = (10, "", self.probabilities), (1, "", extremes), (2, "spellings", SPELLED)
        texts: Sequence[str] = self.pick(*kinds)
        return self.random.choice(texts)

    def draw(self, t: Type) -> str:
        if t is BOOL:
            return f"(flip {self.probability()})"
        if not isinstance(t, IntType):
            return self.compound(t, lambda part: self.expression(part, 0))
        return self.pick(
            (5 if t.width < 4 else 1, "discrete", self.discrete),
            (3, "uniform", self.uniform),
            (1, "binomial", self.binomial),
            (0.5, "", self.either),
        )(t)

    def discrete(self, t: IntType) -> str:
        """Its probabilities are the lengths of the pieces between random cuts."""
        if t.width == 1 and self.chance(0.1, "corners"):
            return "discrete(1)"
        count = self.random.randint(2 ** (t.width - 1) + 1, 2**t.width)
        grain = self.random.choice((10, 20, 100))
        cuts = sorted([self.random.randint(0, grain) for _ in range(count - 1)])
        with localcontext(ARITHMETIC):
            shares = [Decimal(b - a) / grain for a, b in pairwise([0, *cuts, grain])]
            largest = shares.index(max(shares))
            if self.chance(0.3, "tiny-probabilities"):
                other = largest - self.random.randrange(1, count)
                rare = Decimal(self.random.choice(RARE))
                shares[largest] += shares[other] - rare
                shares[other] = rare
            if self.chance(0.1, "corners"):
                shares[largest] -= Decimal("0.00005")
            return applied("discrete", [f"{p:f}" if p % 1 else f"{p:.1f}" for p in shares])

    def uniform(self, t: IntType) -> str:
        low, high = sorted(self.random.sample(range(2**t.width + 1), 2))
        if t.width < 5 and self.chance(0.3):
            low, high = 0, 2**t.width
        return f"uniform({t.width}, {low}, {high})"

    def binomial(self, t: IntType) -> str:
        fewest = 0 if self.chance(0.3, "corners") else 1
        trials = self.random.randint(fewest, min(5, 2**t.width - 1))
        return f"binomial({t.width}, {trials}, {self.probability()})"

    def either(self, t: Type) -> str:
        return choice(self.draw(BOOL), self.constant(t), self.constant(t))

    # Forms of any type

    def expression(self, t: Type, depth: int) -> str:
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
            (0.5, "lists", self.prefixed("head", list_type(t))),
            (0.7, "indexing", self.index),
        ]
        if any([function.result is t for function in self.functions]):
            forms.append((5, "functions", self.call))
        if t is self.length_type:
            forms.append((3, "lists", self.length))
        if t is BOOL:
            forms += [
                (2.5, "", self.prefixed("!", t)),
                (6, "", self.operator("&&", "||")),
                (2, "xor", self.operator("^", "<=>")),
                (1, "observe", lambda _, depth: self.observation(depth)),
                (1.5, "integers", self.comparison("==", "!=")),
                (5, "comparisons", self.comparison("<", "<=", ">", ">=")),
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
                (1.5, "bool-to-int", lambda t, d: f"int({t.width}, {self.expression(BOOL, d)})"),
            ]
        elif t is not NUM:
            forms.append((3, "", lambda t, d: self.compound(t, lambda u: self.expression(u, d))))
        if isinstance(t, ListType):
            forms += [(4, "", self.cons), (1.5, "", self.prefixed("tail", t))]
        return forms

    def loose(self, t: Type, depth: int) -> str:
        """An expression for a place that gives it its type, so its integers may be bare."""
        if t is BOOL or not self.chance(0.4, "bare-integers"):
            return self.expression(t, depth)
        if depth <= 0 or self.chance(0.5):
            return self.constant(t, bare=True)
        if self.chance(0.4):
            guard = self.expression(BOOL, depth - 1)
            return choice(guard, self.loose(t, depth - 1), self.loose(t, depth - 1))
        if isinstance(t, IntType) and "addition" in self.features:
            return f"({self.loose(t, depth - 1)} - {self.loose(t, depth - 1)})"
        if isinstance(t, IntType) or t is NUM:
            return self.constant(t, bare=True)
        return self.compound(t, lambda part: self.loose(part, depth - 1))

    def argument(self, t: Type, depth: int) -> str:
        """The same, where the type is declared."""
        return self.loose(t, depth)

    def two(self, t: Type, depth: int) -> list[str]:
        """Two expressions that must agree in type, so one of them is enough to give it."""
        return self.random.sample([self.expression(t, depth), self.loose(t, depth)], 2)

    def prefixed(self, operator: str, operand: Type) -> Form:
        return lambda _, depth: f"({operator} {self.expression(operand, depth)})"

    def operator(self, *operators: str) -> Form:
        def form(t: Type, depth: int) -> str:
            left, right = self.two(t, depth)
            return f"({left} {self.random.choice(operators)} {right})"

        return form

    def conditional(self, t: Type, depth: int) -> str:
        guard = self.expression(BOOL, depth)
        if not self.chance(0.3, "observe"):
            return choice(guard, *self.two(t, depth))
        other = self.observing if self.chance(0.5) else self.loose
        return choice(guard, *self.random.sample([self.observing(t, depth), other(t, depth)], 2))

    def noisy(self, t: Type, depth: int) -> str:
        return choice(self.draw(BOOL), self.expression(t, depth - 1), self.draw(t))

    def block(self, t: Type, depth: int) -> str:
        outer, text = dict(self.scope), ""
        for _ in range(self.random.randint(1, 2)):
            name, own = "", t if self.chance(0.5) else self.type()
            if outer and self.chance(0.4, "shadowing"):
                name, own = self.random.choice(list(outer.items()))
            text += self.bind(self.expression(own, depth), own, name)
        text += self.expression(t, depth)
        self.scope = outer
        return f"({text})"

    def observing(self, t: Type, depth: int) -> str:
        return f"({self.unread(self.observation(depth - 1))}{self.expression(t, depth)})"

    def observation(self, depth: int) -> str:
        """Mostly about the first name, which the result shows. A coin keeps most runs alive."""
        about = [name for name, t in self.scope.items() if t is BOOL or isinstance(t, IntType)]
        if about and self.chance(0.7):
            seen = about[0] if self.chance(0.6) else self.random.choice(about)
            if self.scope[seen] is not BOOL:
                seen = f"({seen} == {self.draw(self.scope[seen])})"
        else:
            seen = self.expression(BOOL, min(depth, 1))
        return f"(observe {seen} || {self.draw(BOOL)})" if self.chance(0.7) else f"(observe {seen})"

    def projection(self, t: Type, depth: int) -> str:
        if self.chance(0.5):
            return f"(fst {self.expression(pair_type(t, self.type(1)), depth)})"
        return f"(snd {self.expression(pair_type(self.type(1), t), depth)})"

    def call(self, t: Type, depth: int) -> str:
        name, types, _ = self.random.choice([f for f in self.functions if f.result is t])
        arguments = [self.argument(own, depth) for own in types]
        if types == [t] and self.chance(0.5, "iterate"):
            return f"iterate({name}, {arguments[0]}, {self.random.randint(0, 4)})"
        return applied(name, arguments)

    # Booleans and integers

    def comparison(self, *operators: str) -> Form:
        return lambda _, depth: self.operator(*operators)(self.integer_type(), depth)

    def equality(self, _: Type, depth: int) -> str:
        t = self.random.choice([*self.scope.values(), self.type()])
        t = pair_type(self.type(0), t) if self.chance(0.3, "tuples") else t
        return self.operator("==", "!=")(t, depth)

    def nth_bit(self, _: Type, depth: int) -> str:
        t = self.integer_type()
        i = self.random.randrange(t.width)
        index = i if self.chance(0.3, "bare-integers") else f"int({t.width}, {i})"
        return f"nth_bit({index}, {self.expression(t, depth)})"

    def shift(self, t: IntType, depth: int) -> str:
        farthest = t.width + 2 if self.chance(0.3, "corners") else t.width
        distance = 1 if self.chance(0.3) else self.random.randint(0, farthest)
        return f"({self.expression(t, depth)} {self.random.choice(('<<', '>>'))} {distance})"

    def resize(self, t: IntType, depth: int) -> str:
        return f"int({t.width}, {self.expression(int_type(self.random.randint(1, 4)), depth)})"

    # Lists

    def index(self, t: Type, depth: int) -> str:
        return f"{self.expression(list_type(t), depth)}[{self.position(depth)}]"

    def position(self, depth: int) -> str:
        return self.loose(int_type(self.random.choice((1, 1, 2, 3))), depth)

    def length(self, _: Type, depth: int) -> str:
        lists = [t for t in self.scope.values() if isinstance(t, ListType)]
        t = self.random.choice(lists or [list_type(self.type(0))])
        return f"(length {self.expression(t, depth)})"

    def cons(self, t: ListType, depth: int) -> str:
        return f"({self.loose(t.item, depth)} :: {self.expression(t, depth)})"
