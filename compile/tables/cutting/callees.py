"""A call is a look-up in the function's table, or else its body is cut in place.

A look-up sums the body once for each row of arguments, and keeps the result. Nested calls then cost
what their recurrence does. Cutting in place costs the whole unrolled body at each call, but serves
all arguments at once, and keeps the parts of a tuple apart. As in the problem of renting or buying
skis, a function is cut in place until that has cost as much as its table would.
"""

from __future__ import annotations

from collections import Counter

from bdd.support.limits import LimitError
from compile.budget import Cache
from compile.core import tree as core
from compile.core.liveness import free_variables
from compile.core.tree import Expr, Function, Step
from compile.runs.context import Context, Outcomes

# A table ties the parts of a tuple together. So each bit of a tuple beyond the first few doubles
# the table's price, but only so many times.
SMALL_TUPLE, TUPLE_PENALTY = 4, 8


class Callees:
    """What is known of the functions, for all queries."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.outcomes: Cache[tuple[Function, tuple[int, ...]], Outcomes] = Cache(context.budget)
        self.more_values_than: dict[Function, int] = {}
        self._merged: dict[core.If, core.Let | None] = {}
        self.calls = 0  # bodies that were cut for the query under way
        self._sizes: dict[Function, tuple[int, int]] = {}
        self._rent: Counter[Function] = Counter()
        self._branches: dict[core.Let, Function] = {}

    def size(self, function: Function) -> tuple[int, int]:
        """How many expressions it has with all calls unrolled, and with only its longest chain of
        calls. The first is the cost of cutting it in place, the second that of a table's row."""
        if function not in self._sizes:
            own = unrolled = deepest = 0
            todo: list[Expr] = [] if function.group else [function.body]
            for e in todo:
                own += 1
                e = (self.merged(e) or e) if type(e) is core.If else e
                todo += e.operands
                if type(e) is core.Let:
                    todo += [e.body, *[step.definition for step in e.steps]]
                elif type(e) is core.Call:
                    below = self.size(e.label)
                    unrolled, deepest = unrolled + below[0], max(deepest, below[1])
            self._sizes[function] = own + unrolled, own + deepest
        return self._sizes[function]

    def worth_a_table(self, function: Function, rows: int) -> bool:
        """Whether a table for so many `rows` of arguments costs no more than cutting the function
        in place has cost, this call included. If not, this call is added to that rent."""
        unrolled, distinct = self.size(function)
        price = rows * distinct
        if function.parts > 1:
            price <<= min(TUPLE_PENALTY, max(0, function.width - SMALL_TUPLE))
        if rows <= self.context.step_work and self._rent[function] + unrolled >= price:
            return True
        self._rent[function] += unrolled
        return False

    def enter(self) -> None:
        """Count a body that is about to be cut."""
        self.calls += 1
        self.context.budget.charge(10)
        if self.calls > self.context.settings.max_unrolled:
            raise LimitError("steps", self.context.settings.max_unrolled)

    def of_branch(self, e: core.Let) -> Function:
        """A branch as a function of the names that it reads."""
        if e not in self._branches:
            self._branches[e] = Function("", [*dict.fromkeys(free_variables(e))], e)
        return self._branches[e]

    def merged(self, e: core.If) -> core.Let | None:
        """`if g then f(a) else f(b)` as `f(if g then a else b)`; None for any other `if`.

        A recursion that is written the first way would otherwise double in size with each level.
        """
        if e not in self._merged:
            self._merged[e] = self._merge(e)
        return self._merged[e]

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
