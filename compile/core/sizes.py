"""How long a program's runs are."""

from __future__ import annotations

from compile.arithmetic.loops import UNBOUNDED
from compile.core import tree as core
from compile.core.tree import Expr

DRAWS = (core.Flip, core.Discrete, core.Uniform)


class Degrees:
    """The most draws on any run, which is the most factors in a term of the answer."""

    def __init__(self) -> None:
        self.known: dict[Expr | core.Function, int] = {}

    def of(self, e: Expr) -> int:
        if isinstance(e, core.Let):
            for step in e.steps:
                if step not in self.known:  # the queries share their steps
                    self.known[step] = self.of(step.definition)
            return sum([self.known[step] for step in e.steps]) + self.of(e.body)
        if isinstance(e, core.If):
            guard, then, otherwise = e.operands
            return self.of(guard) + max(self.of(then), self.of(otherwise))
        degree = int(is_draw(e))
        if isinstance(e, core.Call):
            if (function := e.label) not in self.known:
                self.known[function] = UNBOUNDED if function.group else self.of(function.body)
            degree = self.known[function]
        for operand in e.operands:
            degree += self.of(operand)
        return degree


def is_draw(e: Expr) -> bool:
    return type(e) in DRAWS or (type(e) is core.Lookup and e.label.random)
