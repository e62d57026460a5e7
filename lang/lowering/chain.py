"""The chain of steps that lowering writes, and the pieces that its rules make them of."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, repeat
from math import comb
from operator import mul
from typing import TYPE_CHECKING, Any

import bdd.support.limits
from bdd.support.limits import Tick
from compile.core import tree as core
from compile.core.tree import Const, Expr, Op, project
from lang.answers.cutoffs import Site
from lang.lowering.layout import Layout
from lang.support.errors import DiceError
from lang.support.limits import refusal
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.numbers import Num
from lang.syntax.types import BOOL, NUM, IntType, Type

if TYPE_CHECKING:
    from compile.arithmetic.polynomial import Polynomial

MAX_DEPTH = 6  # of an operand; a deeper one becomes a step
NEGATED = {"!=": "==", "<=": ">", ">=": "<", "<=>": "^"}


class Chain(ABC):
    """New steps go to `steps`, and `written` counts them all. `size` counts calls as one diagram
    would unroll them, and `excess` is the refusal for a program that one diagram cannot hold.

    For each parameter that is `left_open`, `unknowns` has a polynomial for each of its outcomes.
    `chances` has the odds of those that are one probability.
    """

    def __init__(self, options: Options, tick: Tick, left_open: list[s.Parameter]) -> None:
        self.options, self.tick = options, tick
        self.layout = Layout(options.encoding == "one-hot", options.max_list_length)
        self.steps: list[core.Step] = []
        self.size = self.unrolled = self.written = 0
        self.excess: DiceError | None = None
        self.current: s.Function | None = None  # whose body is being lowered
        self.movable: set[Expr] = set()  # steps that may leave the branch that they are in
        self.unknowns: dict[s.Parameter, tuple[Polynomial, ...]] = {}
        self.chances: dict[s.Parameter, core.Chance] = {}
        for p in left_open:
            from compile.arithmetic.polynomial import unknowns

            self.unknowns[p] = unknowns(p.name, len(p.probabilities) if p.is_list else 2)
            if not p.is_list:
                self.chances[p] = core.Chance(self.unknowns[p][0], self.unknowns[p][1])
        self.binomials: dict[tuple[core.Chance, int], tuple[Any, ...]] = {}

    @abstractmethod
    def lower(self, e: s.Expr) -> Expr:
        """The core expression for `e`, after the steps that it needs."""

    def operand(self, e: s.Expr) -> Expr:
        lowered = self.lower(e)
        if lowered.effects or lowered.depth >= MAX_DEPTH or type(lowered) is core.Call:
            return self.bind(lowered)
        return lowered

    def bind(self, definition: Expr, name: str = "") -> Expr:
        """An atom with the value of `definition`."""
        if core.is_atom(definition):
            return definition
        step = core.Step(name, definition)
        self.steps.append(step)
        self.written += 1
        return step

    def named(self, lowered: Expr, origin: s.Expr) -> Expr:
        lowered.origin = lowered.origin or origin
        return self.bind(lowered)

    def end_block(self, e: s.Expr, body: Expr, outer: list[core.Step]) -> Expr:
        """`body` after the steps made for it. New steps go to the `outer` chain again."""
        steps, self.steps = self.steps, outer
        if steps:
            body = core.Let(steps, body)
            body.origin = e
        return body

    def unroll(self, e: s.Expr, steps: int, below: int = 0) -> None:
        """Count steps that are about to be written out, each with a call of the size `below`."""
        most = self.options.max_unrolled
        self.size, self.unrolled = self.size + steps * (1 + below), self.unrolled + steps
        if self.unrolled > most or (self.size > most and not self.excess):
            self.excess = refusal(bdd.support.limits.LimitError("steps", most))
            self.excess.offset = e.start
            if self.unrolled > most:
                raise self.excess

    def cut_off(self, e: s.Expr, site: Site, condition: Expr, reject: bool = True) -> None:
        """Note the runs on which `condition` holds here, and as a rule reject them."""
        if not core.is_atom(condition):
            condition = self.bind(implicit(condition, e))
        self.bind(implicit(core.Fault(condition, site, reject), e))
        if reject:
            self.bind(implicit(core.Observe(Op("!", 1, condition)), e))

    def choice(self, e: s.Expr, guard: Expr, then: Expr, otherwise: Expr) -> Expr:
        if isinstance(guard, Const):
            return then if guard.label[0] else otherwise
        chosen = implicit(core.If(guard, then, otherwise), e)
        return self.bind(chosen) if chosen.depth >= MAX_DEPTH else chosen

    def equal(self, e: s.Expr, t: Type, left: Expr, right: Expr) -> Expr:
        """Equal values have equal bits, since each num has one code."""
        return Op("==", 1, left, right)

    def comparison(self, operator: str, left: Expr, right: Expr) -> Expr:
        if operator in NEGATED:
            return Op("!", 1, Op(NEGATED[operator], 1, left, right))
        return Op(operator, 1, left, right)

    # The circuits are binary, so one-hot integers are converted on the way in and out

    def binary_of(self, e: Expr, t: Type) -> Expr:
        if not self.layout.one_hot or t is BOOL or t is NUM:
            return e
        if isinstance(t, IntType):
            return Op("first_true", t.width, e)
        e, at, parts = self.bind(e), 0, []
        for leaf in self.layout.leaves(t):
            part = project(e, at, at := at + self.layout.width(leaf))
            parts.append(self.binary_of(part, leaf))
        return core.Tuple(parts)

    def encoded(self, e: Expr) -> Expr:
        return Op("one_hot", 1 << e.width, e) if self.layout.one_hot else e

    # Draws

    def drawer(self, e: s.Draw, operands: Sequence[Any], width: int) -> Callable[[], Expr]:
        """Makes a draw in `width` binary digits, on numbers that are known to be sound. The weights
        of a `discrete` are whole numbers. For a parameter that is left open, they are polynomials,
        and a probability is a `Chance`.

        Equal draws can share the arithmetic, but each needs an expression of its own.
        """
        match e.kind, operands:
            case "flip", [core.Chance() as chance]:
                return partial(core.Flip, chance)
            case "flip", [p]:
                return partial(core.coin, (p.denominator - p.numerator, p.numerator))
            case "uniform", [low, high]:
                if high - low == 1:
                    return partial(core.number, low, width)
                return partial(core.Uniform, width, low, high - 1)
            case "binomial", [trials, 0 | 1 as p]:
                return partial(core.number, trials * p, width)
            case "binomial", [trials, p]:
                weights = self.binomial_weights(e, trials, p)
            case "discrete", _:
                weights = tuple(operands)
            case _:
                raise NotImplementedError(e.kind)
        return partial(core.Discrete, weights, width, self.layout.one_hot and e.type is not NUM)

    def binomial_weights(self, e: s.Draw, n: int, chance: Num | core.Chance) -> tuple[Any, ...]:
        """C(n, k) p^k q^(n-k) for each k. A `discrete` takes n flips, where a sum would take n²."""
        if isinstance(chance, core.Chance):
            if (chance, n) not in self.binomials:  # equal draws must share their polynomials
                self.unroll(e, n * n // 64)  # the coefficients have about n² bits in all
                one: Any = 1
                qs, ps = [[*accumulate(repeat(x, n), mul, initial=one)] for x in chance.sides]
                terms = [comb(n, k) * ps[k] * qs[n - k] for k in range(n + 1)]
                self.binomials[chance, n] = tuple(terms)
            return self.binomials[chance, n]
        p, q = chance.numerator, chance.denominator - chance.numerator
        self.unroll(e, n * n * (p + q).bit_length() // 512)  # a step for 64 bytes of weights
        weights = [q**n]
        for k in range(n):
            self.tick()
            weights.append(weights[-1] * (n - k) * p // ((k + 1) * q))
        return tuple(weights)


def implicit(lowered: Expr, origin: s.Expr) -> Expr:
    lowered.origin, lowered.implicit = origin, True
    return lowered
