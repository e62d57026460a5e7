"""Seeded, well-typed programs, aimed at the faults that implementations of Dice have had.

A program is a few functions and a chain of `let`s. Some of these are plain random expressions; the
rest are *motifs*, shapes that would seldom come by chance. The interpreter then tries the program,
and one that is too costly, or that leaves what the features allow, gives way to the next.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from random import Random

from bdd.support.limits import LimitError
from lang.answers.values import Variable, all_keys
from lang.reference.interpreter import Interpreter
from lang.support.errors import DiceError, Source
from lang.support.options import Options
from lang.syntax.parser import parse
from lang.syntax.printer import unparse
from lang.syntax.tree import Program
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
from lang.verify.expressions import NAMES, Signature, applied, choice, retyped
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


def random_program(random: Random, features: frozenset[str], options: Options) -> Program:
    return parse(Source(_Programs(random, features, options).program()))


def spell(program: Program, random: Random, features: frozenset[str]) -> str:
    """In the printer's layout, and now and then in another spelling."""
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
    """`main` has the top-level `let`s so far, and the functions too if they `read_outer` names."""

    def __init__(self, random: Random, features: frozenset[str], options: Options) -> None:
        super().__init__(random, features, options.max_list_length)
        self.is_shallow = options.recursion_limit in range(4)  # so a function may recurse twice
        self.read_outer = self.chance(0.5, "outer-names")
        self.main: list[str] = []
        self.definitions = self.main if self.read_outer else []
        self.defined = 0

    def program(self) -> str:
        self.drawn()
        for _ in range(self.random.choice((1, 1, 2, 2, 3, 4))):
            motif: Callable[[], None] = self.pick(
                (2, "", self.drawn),
                (7, "", self.computed),
                (7, "observe", self.probed),
                (5, "functions", self.called),
                (1, "functions", self.swapped),
                (1, "iterate", self.iterated),
                (1.2, "recursion", self.recursed),
                (1.2, "mutual-recursion", lambda: self.recursed(3)),
                (1.2, "shadowing", self.repeated),
                (1.5, "discrete", self.table),
                (2, "lists", self.listed),
                (0.7, "underflow", self.long_evidence),
                (1.5, "patterns", self.destructured),
                (1.5, "fold", self.folded),
            )
            motif()
        above = [] if self.read_outer else self.definitions
        return "".join([*above, *self.main, self.result()])

    def result(self) -> str:
        """The first name and the latest, as far as they fit, so that a wrong value is seen."""
        parts = []
        first, *others = self.scope.items()
        for read, t in [first, *others[-2:]]:
            if isinstance(t, ListType) and not is_small(t, self.max_length):
                read, t = f"(head {read})", t.item
            if is_small(t, self.max_length):
                parts.append((read, t))
        if not parts or self.chance(0.3):
            t = self.type(0)
            parts.append((self.expression(t, 2), t))
        result, whole = parts.pop()
        for part, t in reversed(parts):
            if self.chance(0.8, "tuples") and is_small(pair_type(t, whole), self.max_length):
                result, whole = f"({part}, {result})", pair_type(t, whole)
            elif t is BOOL and self.chance(0.6):
                result = choice(part, result, self.draw(whole))
        return result

    def step(self, value: str, t: Type, name: str = "") -> str:
        """Add a top-level `let`, and give its name."""
        name = name or self.new_name()
        self.main.append(self.bind(value, t, name))
        return name

    def define(
        self, types: list[Type], t: Type, body: Callable[[], str], recurses: bool = False
    ) -> Signature:
        outer, own = self.scope, dict(zip(NAMES, types, strict=False))
        self.scope = outer | own if self.read_outer else dict(own)
        function = Signature(f"f{self.defined + 1}", types, t)
        head = applied(function.name, [f"{name}: {u}" for name, u in own.items()])
        declared = f": {t}" if recurses or self.chance(0.5) else ""
        self.definitions.append(f"fun {head}{declared} {{ {body()} }} ")
        self.scope, self.defined = outer, self.defined + 1
        return function

    def function(self, types: list[Type], t: Type) -> Signature:
        form = self.pick(
            (2, "", self.expression),
            (2, "", self.noisy),
            (1, "", self.block),
            (2, "observe", self.observing),
        )
        self.functions.append(self.define(types, t, partial(form, t, self.random.randint(1, 2))))
        return self.functions[-1]

    # Motifs. Each adds some steps to the program.

    def drawn(self) -> None:
        t = self.type()
        self.step(self.draw(t), t)

    def computed(self) -> None:
        t = self.random.choice([*self.scope.values(), self.type(), self.type()])
        self.step(self.expression(t, self.random.randint(1, 3)), t)

    def probed(self) -> None:
        """A few operators whose operands often observe."""
        usual, self.observes = self.observes, 0.35
        for t in (BOOL, self.type(0), self.type(0)):
            self.step(self.pick(*self.forms(t))(t, self.random.choice((0, 0, 1))), t)
        self.observes = usual

    def called(self) -> None:
        """Functions of which each calls the one before, and then calls of the last."""
        least = 0 if self.chance(0.3, "corners") else 1
        types = [self.type() for _ in range(self.random.randint(least, 3))]
        t = self.random.choice([*types, self.type()])
        function = self.function(types, t)
        for _ in range(self.random.randint(0, 3)):
            function = self.define(types, t, partial(self.calling, function))
            self.functions.append(function)
        for call in self.calls(function, self.random.choice((1, 2, 2, 2))):
            self.step(call, t, self.fresh_name())

    def calling(self, function: Signature) -> str:
        first, second = self.calls(function, 2)
        if self.chance(0.5):
            return first
        if function.result is BOOL:
            return f"{first} {self.random.choice(('&&', '||'))} {second}"
        name = self.fresh_name()
        return self.bind(first, function.result, name) + choice(self.leaf(BOOL), name, second)

    def calls(self, function: Signature, count: int) -> list[str]:
        """Often with equal arguments: a back end may wrongly take such calls for one."""
        calls: list[str] = []
        for _ in range(count):
            depth = self.random.choice((0, 0, 1))
            call = applied(function.name, [self.argument(t, depth) for t in function.parameters])
            calls.append(calls[-1] if calls and self.chance(0.6) else call)
        return calls

    def swapped(self) -> None:
        """`f(b, a)`, where `a` and `b` also name the parameters: inlining may capture them."""
        own = self.type(0)
        function = self.function([own, own], self.random.choice((own, BOOL)))
        for name in "ab":
            if self.scope.get(name) is not own:
                if name in self.scope and "shadowing" not in self.features:
                    return
                self.step(self.draw(own), own, name)
        self.step(f"{function.name}(b, a)", function.result)

    def iterated(self) -> None:
        t = self.type()
        gives = retyped(t, NUM, self.integer_type()) if self.chance(0.2, "numbers") else t
        name = self.function([t], gives).name
        self.step(f"iterate({name}, {self.loose(t, 1)}, {self.random.randint(0, 6)})", t)

    def recursed(self, most: int = 1) -> None:
        """Recursion on a number or a list that shrinks, or until a coin says stop. Of several
        functions, each calls any of them."""
        drivers: list[tuple[float, str, Type]] = [(0.5, "", BOOL), (1, "cut-offs", BOOL)]
        if "integers" in self.features:
            drivers += [(2, "addition", int_type(self.random.randint(1, 3)))]
            drivers += [(2, "lists", list_type(self.type(0)))]
        if {"addition", "comparisons"} <= self.features:
            drivers += [(2, "numbers", NUM)]
        types = [self.pick(*drivers), *[self.type(1) for _ in range(self.random.randint(0, 1))]]
        t = self.random.choice([*types, self.type(1)])
        count = self.random.randint(min(2, most), most)
        names = [f"f{self.defined + 1 + i}" for i in range(count)]
        for name in names:
            callees = [other for other in names if other != name or "recursion" in self.features]
            self.define(types, t, partial(self.recursive_body, callees, types, t), recurses=True)
        self.step(applied(self.random.choice(names), [self.loose(u, 1) for u in types]), t)

    def recursive_body(self, callees: list[str], types: list[Type], t: Type) -> str:
        """It ends where `stop` holds. Otherwise it calls with `less` in the place of `a`."""
        driver, stop, less = types[0], "a", "true"
        if isinstance(driver, IntType):
            stop, less = f"a == int({driver.width}, 0)", f"a - int({driver.width}, 1)"
        elif driver is NUM:
            stop, less = "a <= 0", "a - 1"
        elif isinstance(driver, ListType):
            stop, less = f"(length a) == int({self.length_type.width}, 0)", "tail a"
        elif self.chance(0.8, "cut-offs"):
            stop, less = self.draw(BOOL), "a"
        base, steps = self.loose(t, 1), ""
        for _ in range(2 if self.is_shallow and self.chance(0.3) else 1):
            arguments = [less, *[self.loose(u, 1) for u in types[1:]]]
            call = applied(self.random.choice(callees), arguments)
            if not steps and self.chance(0.3):
                return choice(stop, base, call)
            steps += self.bind(call, t, self.fresh_name())
        return choice(stop, base, steps + self.expression(t, 2))

    def repeated(self) -> None:
        """The same step several times over, as in a Markov chain, perhaps observed each time."""
        t = self.type(1)
        name = self.step(self.draw(t), t)
        step = self.bind(self.conditional(t, 1), t, name)
        if self.chance(0.4, "observe"):
            step += self.unread(self.observation(1))
        self.main.append(step * self.random.randint(2, 4))

    def table(self) -> None:
        """Nodes of a Bayesian network: a `discrete` for each value of the parents, some alike."""
        for _ in range(self.random.randint(1, 3)):
            t = self.integer_type()
            if t.width < 4:
                known = [(n, u) for n, u in self.scope.items() if isinstance(u, IntType)]
                parents = self.random.sample(known, min(2, len(known)))
                self.step(self.rows(parents, [self.discrete(t) for _ in range(3)]), t)

    def rows(self, parents: list[tuple[str, IntType]], draws: list[str]) -> str:
        if not parents:
            return self.random.choice(draws)
        (name, t), e = parents[0], self.rows(parents[1:], draws)
        for value in reversed(range(min(t.width, 2))):
            e = choice(f"{name} == int({t.width}, {value})", self.rows(parents[1:], draws), e)
        return e

    def listed(self) -> None:
        """A list whose length is random, and then a part of it."""
        t = list_type(item := self.type(1 if self.chance(0.3) else 0))
        name = self.step(choice(self.draw(BOOL), self.draw(t), self.expression(t, 1)), t)
        operator, own = self.pick(
            (1, "", ("head", item)),
            (1, "", ("tail", t)),
            (1, "integers", ("length", self.length_type)),
        )
        self.step(f"{operator} {name}", own)

    def destructured(self) -> None:
        """A pattern. A back end that drew the value again for each name would part them."""
        t, taken = pair_type(self.type(1), self.type(1)), set[str]()
        value = self.expression(t, 2)

        def pattern(t: Type) -> str:
            if isinstance(t, PairType) and self.chance(0.7):
                return self.compound(t, pattern)
            name = self.new_name()
            if name in taken or self.chance(0.15):
                return "_"
            taken.add(name)
            self.scope[name] = t
            return name

        self.main.append(f"let {self.compound(t, pattern)} = {value} in ")

    def folded(self) -> None:
        t, item = self.type(1), self.type(0)
        name = self.function([t, item], t).name
        items = self.loose(list_type(item), self.random.randint(0, 2))
        self.step(f"fold({name}, {self.loose(t, 1)}, {items})", t)

    def long_evidence(self) -> None:
        """Many unlikely observations: their product is below the smallest float, about 1e-324."""
        if "iterate" in self.features:
            seen = self.unread("observe if a then flip 0.0000102 else flip 0.0000101")
            name = self.define([BOOL], BOOL, lambda: f"{seen}a").name
            self.step(f"iterate({name}, {self.leaf(BOOL)}, {self.random.randint(90, 120)})", BOOL)
        else:
            name, rare = self.step(self.leaf(BOOL), BOOL), f"flip 0.{'0' * 14}10"
            for _ in range(26):
                self.main.append(self.unread(f"observe if {name} then {rare}2 else {rare}1"))
