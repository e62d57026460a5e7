"""Seeded, well-typed programs, aimed at the faults that implementations of Dice have had.

A program is a few functions and a chain of `let`s. Some of these are plain random expressions; the
rest are *motifs*, shapes that would seldom come by chance. The interpreter then tries the program,
and one that is too costly, or that leaves what the features allow, gives way to the next.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from random import Random

from bdd.support.limits import LimitError
from lang.answers.values import Variable, all_keys
from lang.reference.interpreter import Interpreter
from lang.support.errors import DiceError
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.grammar import Pattern, destructure
from lang.syntax.printer import unparse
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
from lang.tools.export.json_tree import checked
from lang.verify.expressions import NAMES, binary, flip, let, retyped, unary
from lang.verify.nums import NumExpressions
from lang.verify.reference import step_limit

MAX_STEPS = 2500  # of the interpreter; counted, not timed, so that a seed means one program
MAX_RESULT_VALUES = 512  # the original prints a row for every value of the type

_SIMPLE_TYPE = r"(bool|int\(\d+\))"
_PAPER = (
    (rf"\({_SIMPLE_TYPE}, {_SIMPLE_TYPE}\)", r"(\1 × \2)"),
    (r"\bbool\b", "Bool"),
    ("&&", "∧"),
    (r"\|\|", "∨"),
    ("!(?!=)", "¬"),
)


def generate(seed: int, number: int, features: frozenset[str], options: Options) -> str:
    """The program with this number among those of a seed."""
    random = Random(f"{seed}/{number}")
    if options.recursion_limit is None:  # the interpreter needs one
        options = Options(max_list_length=options.max_list_length)
    while True:
        text = spell(random_program(random, features, options), random, features)
        if _is_suitable(text, random, features, options):
            return text


def random_program(random: Random, features: frozenset[str], options: Options) -> s.Program:
    return _Programs(random, features, options).program()


def spell(program: s.Program, random: Random, features: frozenset[str]) -> str:
    text = unparse(program, parenthesise="precedence" not in features)
    if random.random() < 0.25:
        text = re.sub(r"flip ([\d.e/-]+)", r"flip(\1)", text)
    if "long-tuples" in features and random.random() < 0.5:
        text = re.sub(
            rf"\({_SIMPLE_TYPE}, \({_SIMPLE_TYPE}, {_SIMPLE_TYPE}\)\)", r"(\1, \2, \3)", text
        )
    if "spellings" in features and random.random() < 0.3:
        for pattern, symbol in _PAPER:
            text = re.sub(pattern, symbol, text)
    return text


def is_small(t: Type, max_length: int) -> bool:
    """Whether the type will do for a result. A `num` is taken to have few values."""
    result = Variable("", retyped(t, NUM, int_type(3)))
    return all_keys(result, max_length, MAX_RESULT_VALUES) is not None


def _is_suitable(text: str, random: Random, features: frozenset[str], options: Options) -> bool:
    interpreter = Interpreter(options, step_limit(MAX_STEPS))
    try:
        outcomes = interpreter.run(checked(text, options).body, ())
    except DiceError:
        if "numbers" not in features:  # only a num constant can be invalid, or grow too long
            raise
        return False
    except LimitError:
        return False
    if "cut-offs" not in features and (interpreter.faults or not outcomes):
        return False
    return len(outcomes) > 1 or random.random() < 0.2  # a certain result tells little


class _Programs(NumExpressions):
    def __init__(self, random: Random, features: frozenset[str], options: Options) -> None:
        super().__init__(random, features, options.max_list_length)
        self.is_shallow = options.recursion_limit in range(4)  # so a function may recurse twice
        self.definitions: list[s.Function] = []

    def program(self) -> s.Program:
        bindings = list(self.drawn())
        for _ in range(self.random.choice((1, 1, 2, 2, 3, 4))):
            motif: Callable[[], Iterator[s.Binding]] = self.pick(
                (2, "", self.drawn),
                (6, "", self.computed),
                (2, "observe", self.observed),
                (6, "observe", self.probed),
                (4, "functions", self.called),
                (1, "functions", self.swapped),
                (1, "iterate", self.iterated),
                (1.2, "recursion", self.recursed),
                (1.2, "mutual-recursion", lambda: self.recursed(self.random.randint(2, 3))),
                (1.2, "shadowing", self.repeated),
                (1.5, "discrete", self.table),
                (2, "lists", self.listed),
                (1, "comparisons", self.compared),
                (0.7, "underflow", self.long_evidence),
                (1.5, "patterns", self.destructured),
                (1.5, "fold", self.folded),
            )
            bindings += motif()
        return s.Program(self.definitions, let(bindings, self.result()))

    def result(self) -> s.Expr:
        """The first name and the latest, as far as they fit, so that a wrong value is seen."""
        parts: list[tuple[s.Expr, Type]] = []
        first, *others = self.scope.items()
        for name, t in [first, *others[-2:]]:
            read: s.Expr = s.Name(0, 0, name)
            if isinstance(t, ListType) and not is_small(t, self.max_length):
                read, t = unary("head", read), t.item
            if is_small(t, self.max_length):
                parts.append((read, t))
        if not parts or self.chance(0.3):
            t = self.type(0)
            parts.append((self.expression(t, 2), t))
        result, whole = parts.pop()
        for part, t in reversed(parts):
            if self.chance(0.8, "tuples") and is_small(pair_type(t, whole), self.max_length):
                result, whole = s.Pair(0, 0, part, result), pair_type(t, whole)
            elif t is BOOL and self.chance(0.6):
                result = s.If(0, 0, part, result, self.draw(whole))
        return result

    def define(self, types: list[Type], t: Type, body: Callable[[], s.Expr]) -> s.Function:
        """A function whose `body` is made with only its parameters in scope."""
        outer, self.scope = self.scope, dict(zip(NAMES, types, strict=False))
        parameters = [s.parameter(0, name, own) for name, own in self.scope.items()]
        function = s.Function(0, self.next_function(), parameters, None, body())
        function.result = t if self.chance(0.5) else None
        self.scope = outer
        self.definitions.append(function)
        return function

    def next_function(self, later: int = 0) -> str:
        return f"f{len(self.definitions) + 1 + later}"

    def function(self, types: list[Type], t: Type) -> s.Function:
        form = self.pick(
            (3, "", self.expression), (1, "", self.block), (2, "observe", self.observing)
        )
        function = self.define(types, t, lambda: form(t, self.random.randint(1, 2)))
        self.functions.append((function, t))
        return function

    # Motifs. Each yields the bindings that it adds to the main chain.

    def drawn(self) -> Iterator[s.Binding]:
        t = self.type()
        yield self.bind(self.draw(t), t)

    def computed(self) -> Iterator[s.Binding]:
        t = self.random.choice([*self.scope.values(), self.type(), self.type()])
        yield self.bind(self.expression(t, self.random.randint(1, 3)), t)

    def observed(self) -> Iterator[s.Binding]:
        """An observation, mostly in one branch only."""
        e = self.observation(1)
        if self.chance(0.6):
            e = s.If(0, 0, self.leaf(BOOL), *self.random.sample([e, self.leaf(BOOL)], 2))
        yield self.unread(e)

    def probed(self) -> Iterator[s.Binding]:
        """A few operators whose operands often observe."""
        usual, self.observes = self.observes, 0.35
        for _ in range(3):
            t = self.type(0)
            yield self.bind(self.pick(*self.forms(t))(t, self.random.choice((0, 0, 1))), t)
        self.observes = usual

    def called(self) -> Iterator[s.Binding]:
        """Functions of which each calls the one before, and then calls of the last."""
        least = 0 if self.chance(0.3, "corners") else 1
        types = [self.type() for _ in range(self.random.randint(least, 3))]
        t = self.random.choice([*types, self.type()])
        function = self.function(types, t)
        for _ in range(self.random.choice((0, 1, 1, 2))):
            function = self.define(types, t, partial(self.calling, function, t))
            self.functions.append((function, t))
        yield from self.calls(function, t, self.random.randint(1, 3))

    def calling(self, function: s.Function, t: Type) -> s.Expr:
        bindings = list(self.calls(function, t, self.random.randint(1, 2)))
        first, last = s.Name(0, 0, bindings[0].name), s.Name(0, 0, bindings[-1].name)
        if len(bindings) == 1:
            return let(bindings, last if self.chance(0.7) else self.expression(t, 1))
        if t is BOOL:
            return let(bindings, binary(self.random.choice(("&&", "||")), first, last))
        return let(bindings, s.If(0, 0, self.leaf(BOOL), first, last))

    def calls(self, function: s.Function, t: Type, count: int) -> Iterator[s.Binding]:
        """Often with equal arguments: a back end may wrongly take such calls for one."""
        arguments: list[s.Expr] = []
        for _ in range(count):
            if not arguments or self.chance(0.4):
                depth = self.random.choice((0, 0, 1))
                arguments = [self.argument(p.type, depth) for p in function.parameters]
            yield self.bind(s.Call(0, 0, function.name, arguments), t, self.fresh_name())

    def swapped(self) -> Iterator[s.Binding]:
        """`f(b, a)`, where `a` and `b` also name the parameters: inlining may capture them."""
        own = self.type(0)
        t = self.random.choice((own, BOOL))
        function = self.function([own, own], t)
        for parameter in function.parameters:
            if self.scope.get(parameter.name) is not own:
                if parameter.name in self.scope and "shadowing" not in self.features:
                    return
                yield self.bind(self.draw(own), own, parameter.name)
        arguments: list[s.Expr] = [s.Name(0, 0, p.name) for p in reversed(function.parameters)]
        yield self.bind(s.Call(0, 0, function.name, arguments), t)

    def iterated(self) -> Iterator[s.Binding]:
        t = self.type()
        gives = retyped(t, NUM, self.integer_type()) if self.chance(0.2, "numbers") else t
        name = self.function([t], gives).name
        yield self.bind(s.Call(0, 0, name, [self.loose(t, 1)], self.random.randint(0, 6)), t)

    def recursed(self, count: int = 1) -> Iterator[s.Binding]:
        """Recursion on an integer or a list that shrinks, or until a coin says stop. With a `count`
        of functions, each calls any of them."""
        drivers: list[tuple[float, str, Type]] = [(0.5, "", BOOL), (1, "cut-offs", BOOL)]
        if "integers" in self.features:
            drivers += [(2, "addition", int_type(self.random.randint(1, 3)))]
            drivers += [(2, "lists", list_type(self.type(0)))]
        if {"addition", "comparisons"} <= self.features:
            drivers += [(2, "numbers", NUM)]
        driver = self.pick(*drivers)
        types = [driver, *[self.type(1) for _ in range(self.random.randint(0, 1))]]
        t = self.random.choice([*types, self.type(1)])
        names = [self.next_function(i) for i in range(count)]
        for _ in names:
            self.define(types, t, lambda: self.recursive_body(names, types, t)).result = t
        yield self.bind(
            s.Call(0, 0, self.random.choice(names), [self.loose(u, 1) for u in types]), t
        )

    def recursive_body(self, names: list[str], types: list[Type], t: Type) -> s.Expr:
        """It ends where `stop` holds. Otherwise it calls with `less` as the first argument."""
        driver, stop = types[0], self.draw(BOOL)
        less: s.Expr = s.Name(0, 0, NAMES[0])
        if isinstance(driver, IntType):
            stop = binary("==", less, s.Integer(0, 0, driver.width, 0))
            less = binary("-", less, s.Integer(0, 0, driver.width, 1))
        elif driver is NUM:
            stop = binary("<=", less, s.Integer(0, 0, None, 0))
            less = binary("-", less, s.Integer(0, 0, None, 1))
        elif isinstance(driver, ListType):
            stop = binary("==", unary("length", less), s.Integer(0, 0, self.length_type.width, 0))
            less = unary("tail", less)
        elif not self.chance(0.8, "cut-offs"):
            stop, less = less, s.Boolean(0, 0, True)
        base = self.loose(t, 1)
        if "recursion" not in self.features:
            names = [name for name in names if name != self.next_function()]
        count = 2 if self.is_shallow and self.chance(0.3) else 1
        calls = [
            s.Call(0, 0, self.random.choice(names), [less, *[self.loose(u, 1) for u in types[1:]]])
            for _ in range(count)
        ]
        if self.chance(0.3):
            return s.If(0, 0, stop, base, calls[0])
        bindings = [self.bind(call, t, self.fresh_name()) for call in calls]
        return s.If(0, 0, stop, base, let(bindings, self.expression(t, 2)))

    def repeated(self) -> Iterator[s.Binding]:
        """The same step several times over, as in a Markov chain, perhaps observed each time."""
        t = self.type(1)
        first = self.bind(self.draw(t), t)
        step = [self.bind(self.conditional(t, 1), t, first.name)]
        if self.chance(0.4, "observe"):
            step.append(self.unread(self.observation(1)))
        yield first
        yield from map(copy, step * self.random.randint(2, 4))

    def table(self) -> Iterator[s.Binding]:
        """Nodes of a Bayesian network: a `discrete` for each value of the parents, some alike."""
        for _ in range(self.random.randint(1, 3)):
            t = self.integer_type()
            if t.width < 4:
                known = [(n, u) for n, u in self.scope.items() if isinstance(u, IntType)]
                parents = self.random.sample(known, min(2, len(known)))
                yield self.bind(self.rows(parents, [self.discrete(t) for _ in range(3)]), t)

    def rows(self, parents: list[tuple[str, IntType]], draws: list[s.Expr]) -> s.Expr:
        if not parents:
            return self.random.choice(draws)
        (name, t), e = parents[0], self.rows(parents[1:], draws)
        for value in reversed(range(min(t.width + 1, 3) - 1)):
            guard = binary("==", s.Name(0, 0, name), s.Integer(0, 0, t.width, value))
            e = s.If(0, 0, guard, self.rows(parents[1:], draws), e)
        return e

    def listed(self) -> Iterator[s.Binding]:
        """A list whose length is random, and then its parts."""
        item = self.type(1 if self.chance(0.3) else 0)
        t = list_type(item)
        items = self.bind(s.If(0, 0, self.draw(BOOL), self.draw(t), self.expression(t, 1)), t)
        yield items
        parts = (1, "", ("head", item)), (1, "", ("tail", t)), (1, "integers", ("length", None))
        operator, own = self.pick(*parts)
        yield self.bind(unary(operator, s.Name(0, 0, items.name)), own or self.length_type)

    def destructured(self) -> Iterator[s.Binding]:
        """A pattern. A back end that drew the value again for each name would part them."""
        t, taken = pair_type(self.type(1), self.type(1)), set[str]()
        value = self.expression(t, 2)

        def halves(t: Type) -> list[Pattern]:
            assert isinstance(t, PairType)
            first, second = pattern(t.first), pattern(t.second)
            if isinstance(second, list) and self.chance(0.7, "long-tuples"):
                return [first, *second]
            return [first, second]

        def pattern(t: Type) -> Pattern:
            if isinstance(t, PairType) and self.chance(0.7):
                return halves(t)
            name = self.new_name()
            if name in taken or self.chance(0.15):
                return "_", 0
            taken.add(self.bind(value, t, name).name)
            return name, 0

        yield from destructure(0, halves(t), value)

    def folded(self) -> Iterator[s.Binding]:
        t, item = self.type(1), self.type(0)
        step = s.Name(0, 0, self.function([t, item], t).name)
        arguments = [step, self.loose(t, 1), self.loose(list_type(item), self.random.randint(0, 2))]
        yield self.bind(s.Call(0, 0, "fold", arguments), t)

    def compared(self) -> Iterator[s.Binding]:
        """A draw as an operand: rewriting `a <= b` to `a < b || a == b` would make it twice."""
        t = self.integer_type()
        operands = self.random.sample([self.draw(t), self.leaf(t)], 2)
        yield self.bind(binary(self.random.choice(("<=", ">", ">=")), *operands), BOOL)

    def long_evidence(self) -> Iterator[s.Binding]:
        """Many unlikely observations: their product is below the smallest float, about 1e-324."""
        iterated = "iterate" in self.features
        zeros, times = (4, self.random.randint(90, 120)) if iterated else (14, 26)
        odds = [flip(f"0.{'0' * zeros}{n}") for n in self.random.sample(range(100, 104), 2)]

        def seen(name: str) -> s.Binding:
            return self.unread(unary("observe", s.If(0, 0, s.Name(0, 0, name), *odds)))

        if iterated:
            body = let([seen(NAMES[0])], s.Name(0, 0, NAMES[0]))
            name = self.define([BOOL], BOOL, lambda: body).name
            yield self.bind(s.Call(0, 0, name, [self.leaf(BOOL)], times), BOOL)
        else:
            hidden = self.bind(self.leaf(BOOL), BOOL)
            yield from [hidden, *[seen(hidden.name) for _ in range(times)]]
