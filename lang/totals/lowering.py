"""Lowering a program so that a num may be a `Sum`.

A sum has a code like any other value, but no circuit may read that code. Symbols arise only where
the analysis of ranges found no bound, so an operator that may meet a sum is a look-up. The rows of
all look-ups watch for sums.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from compile.core import tree as core
from compile.core.tree import Expr, project
from compile.recursion.normal_form import calls
from lang.analysis.domains import Domains
from lang.analysis.forms import Shape
from lang.analysis.unknowns import Unknown, misused
from lang.analysis.value_sets import ANY
from lang.lowering.lower import Lowering
from lang.lowering.nums import NO_PARAMETER, NumLowering
from lang.syntax import tree as s
from lang.syntax.types import NUM, Type
from lang.totals.places import Places, places_of, shifts
from lang.totals.sums import LISTED, SHARED, Place, Sum, operate


class SymbolicNums(NumLowering):
    def __init__(self, lowering: Lowering, domains: Domains) -> None:
        super().__init__(lowering, domains)
        self.look_up = self.watchful_look_up
        # Functions that call each other share a place, so even a bounded result may get a symbol.
        self.mutual = any([len(f.group) > 1 for f in domains.entries])

    def seen(self, e: s.Expr, count: int) -> Shape:
        return (ANY,) * count if self.mutual else super().seen(e, count)

    def watchful_look_up(
        self, e: s.Expr, name: str, row: Callable[..., Any], *rest: Any, **how: Any
    ) -> Expr:
        def symbolic_row(*values: Any) -> Any:
            if Sum not in map(type, values) or name == NO_PARAMETER:
                return row(*values)
            if Unknown in map(type, values):
                raise misused(e)
            return self.numbering.code(operate(e, name, values))  # 0 and 1 are their own codes.

        return self.lookups.look_up(e, name, symbolic_row, *rest, **how)


class SymbolicLowering(Lowering):
    """It can compute on sums, but makes none. A `CallGraph` makes its own at each call."""

    nums: SymbolicNums

    def num_lowering(self, domains: Domains) -> NumLowering:
        return SymbolicNums(self, domains)

    def equal(self, e: s.Expr, t: Type, left: Expr, right: Expr) -> Expr:
        """Codes that differ may still stand for equal values, if one of them is a sum."""
        bounded = s.operator(e) in ("==", "!=") and all([x.known for x in self.nums.seen(e, 1)])
        if not t.has_nums or (e in self.nums.domains.seen and bounded):
            return super().equal(e, t, left, right)
        if t is NUM:
            return self.nums.look_up(
                e, "==", lambda a, b: int(a == b), [left, right], [ANY, ANY], 1
            )
        left, right = self.bind(left), self.bind(right)
        tests = [super().equal(e, t, left, right)]
        for shift in shifts(self.layout, t):
            tests.append(self.equal(e, NUM, self.at(left, shift), self.at(right, shift)))
        return core.Op("==", 1, core.Tuple(tests), core.Const((1,) * len(tests)))

    def at(self, value: Expr, shift: int) -> Expr:
        """The num that has so many bits to its right."""
        return project(value, value.width - shift - self.nums.width, value.width - shift)


class CappedLowering(SymbolicLowering):
    """Whatever goes through one of the `places` is replaced by a symbol, unless it is below the
    cap. What the symbol stood for is forgotten, so the states and results are finitely many."""

    def __init__(self, places: Places, *arguments: Any) -> None:
        self.places = Places(places.caps)
        super().__init__(*arguments)

    def apply(self, e: s.Call, arguments: list[Expr]) -> Expr:
        places, _ = places_of(self.layout, e.function)
        capped = []
        for i, argument in enumerate(arguments):
            own = [place for place in places if place.argument == i]
            capped.append(self.bind(self.capped(e, argument, own)))
        return super().apply(e, arguments if e.times == 0 else capped)

    def body(self, f: s.Function, parameters: Sequence[core.Var]) -> Expr:
        body = super().body(f, parameters)
        _, places = places_of(self.layout, f)
        if self.places.caps.keys().isdisjoint(places):
            return body
        # A loop has finitely many results if it has finitely many states. So they are left as they
        # are, and a count that stays below its cap is listed at once.
        if len(f.group) == 1 and _is_loop(body, self.deeper[f].group):
            return body
        return self.returning(f, body, places)

    def returning(self, f: s.Function, e: Expr, places: list[Place]) -> Expr:
        """A body with each result capped. A recursive call at its end gives a result that is capped
        already. That call is left as it is, so that a loop stays a loop."""
        if isinstance(e, core.If):
            guard, then, otherwise = e.operands
            return core.If(
                guard, self.returning(f, then, places), self.returning(f, otherwise, places)
            )
        if isinstance(e, core.Let):
            return core.Let(e.steps, self.returning(f, e.body, places))
        if isinstance(e, core.Call) and e.label in self.deeper.values():
            return e
        result = core.Step("", e)
        return core.Let([result], self.capped(f.body, result, places))

    def capped(self, e: s.Expr, value: Expr, places: list[Place]) -> Expr:
        """The atom `value`, with a look-up at each of these places that gets a symbol."""
        nums, parts, start = self.nums, [], 0
        for place in places:
            if place in self.places.caps:
                stop = value.width - place.shift
                row = partial(self.symbol_at, place)
                old = [self.at(value, place.shift)]
                new = nums.lookups.look_up(e, f"cap {place}", row, old, [ANY], nums.width)
                parts += [project(value, start, stop - nums.width), new]
                start = stop
        if not parts:
            return value
        parts = [part for part in [*parts, project(value, start, value.width)] if part.width]
        return parts[0] if len(parts) == 1 else core.Tuple(parts)

    def symbol_at(self, place: Place, value: Any) -> int:
        return self.nums.numbering.code(self.places.split(place, value, SHARED)[0])

    def sum_in(self, main: Expr, shift: int, e: s.Expr) -> Expr:
        """A program for one num in the result of `main`. It gives its code if it is a sum, else 0.
        The row refuses nothing, since tables ask it also for values that evidence rules out."""
        nums, result = self.nums, core.Step("", main)

        def row(value: Any) -> int:
            return nums.numbering.code(value) if type(value) is Sum else 0

        test = nums.lookups.look_up(e, LISTED, row, [self.at(result, shift)], [ANY], nums.width)
        return core.Let([result], test)


def _is_loop(e: Expr, group: core.Group | None) -> bool:
    """Whether each call of the group is the last thing that a run of this body does."""
    assert group
    if isinstance(e, core.If):
        return _is_loop(e.operands[1], group) and _is_loop(e.operands[2], group)
    if isinstance(e, core.Let):
        steps, last = e.steps, e.body
        if steps and last is steps[-1]:
            steps, last = steps[:-1], steps[-1].definition
        return _is_loop(last, group) and not any([calls(step.definition, group) for step in steps])
    return True
