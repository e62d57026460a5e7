"""The chain of steps that lowering writes, and the count of them."""

from __future__ import annotations

import bdd.support.limits
from compile.core import tree as core
from compile.core.tree import Const, Expr, Op
from lang.answers.cutoffs import Site
from lang.support.errors import DiceError
from lang.support.limits import refusal
from lang.support.options import Options
from lang.syntax import tree as s

MAX_DEPTH = 6  # of an operand; a deeper one becomes a step


class Chain:
    """New steps go to `steps`, and `written` counts them all. `size` counts calls as one diagram
    would unroll them, and `excess` is the refusal for a program that one diagram cannot hold."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.steps: list[core.Step] = []
        self.size = self.unrolled = self.written = 0
        self.excess: DiceError | None = None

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
        if max(self.size, self.unrolled) > most and (self.unrolled > most or not self.excess):
            self.excess = refusal(bdd.support.limits.LimitError("steps", most))
            self.excess.offset = e.start
            if self.unrolled > most:
                raise self.excess

    def cut_off(self, e: s.Expr, site: Site, condition: Expr, reject: bool = True) -> None:
        """Note the runs on which `condition` holds here, and as a rule reject them."""
        if not core.is_atom(condition):
            condition = self.bind(implicit(condition, e))
        effects = [core.Fault(condition, site, reject), core.Observe(Op("!", 1, condition))]
        for effect in effects[: 1 + reject]:
            self.bind(implicit(effect, e))

    def choice(self, e: s.Expr, guard: Expr, then: Expr, otherwise: Expr) -> Expr:
        if isinstance(guard, Const):
            return then if guard.label[0] else otherwise
        chosen = implicit(core.If(guard, then, otherwise), e)
        return self.bind(chosen) if chosen.depth >= MAX_DEPTH else chosen


def implicit(lowered: Expr, origin: s.Expr) -> Expr:
    lowered.origin, lowered.implicit = origin, True
    return lowered
