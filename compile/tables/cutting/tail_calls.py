"""`if g then f(a) else f(b)` is `f(if g then a else b)`: one call, where there seemed to be two.

A recursion that is written this way would otherwise double in size with each level.
"""

from __future__ import annotations

from compile.core import tree as core
from compile.core.tree import Expr, Step


class TailCalls:
    def __init__(self) -> None:
        self.known: dict[core.If, core.Let | None] = {}

    def merged(self, e: core.If) -> core.Let | None:
        """The same as one call, if both branches end in a call of one function."""
        if e not in self.known:
            self.known[e] = self._merge(e)
        return self.known[e]

    def _merge(self, e: core.If) -> core.Let | None:
        guard, then, otherwise = e.operands
        if not (first := self._tail(then)) or not (second := self._tail(otherwise)):
            return None
        if first[1].label is not second[1].label:
            return None
        drawn = Step("", guard)
        pairs = zip(first[1].operands, second[1].operands, strict=True)
        arguments = [Step("", core.If(drawn, a, b)) for a, b in pairs]
        for step in (drawn, *arguments):
            step.origin = e.origin
        steps = [drawn, *first[0], *second[0], *arguments]
        return core.Let(steps, core.Call(first[1].label, arguments))

    def _tail(self, e: Expr | None) -> tuple[list[Step], core.Call] | None:
        """The call that ends a branch, and the steps before it, which must have no effects."""
        if type(e) is core.If:
            e = self.merged(e)
        if type(e) is core.Let and not any([step.definition.effects for step in e.steps]):
            inner = self._tail(e.body)
            return ([*e.steps, *inner[0]], inner[1]) if inner else None
        return ([], e) if type(e) is core.Call else None
