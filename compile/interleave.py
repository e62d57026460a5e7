"""The pass *interleave*: wide integers that meet are drawn bit beside bit.

To compare or add two integers drawn one after the other, a diagram must remember the whole first
one. With bits of equal significance side by side, it remembers a carry. So the wide draws of a
function are grouped by where their values flow, and each group shares a *band* of levels, with a
row for each bit and a column for each draw. Draws that never meet stay apart: interleaving them
would multiply their diagrams.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable

from bdd.diagram import BOTTOM
from compile import core
from compile.core import Expr, Odds
from compile.order import Order

NARROW = 8  # a draw is wide if it has more random bits than this
FLIPS_PER_BIT = 3
CALLER = "caller"  # the group that reaches a function's parameters or result

Flow = tuple[Hashable, ...]  # for each bit of a value, a member of the group it comes from, or None


def is_wide(e: core.Uniform) -> bool:
    _, first, last = e.label
    return (last - first).bit_length() > NARROW


class Groups:
    """A union-find over the wide draws and the calls in one function's body."""

    def __init__(self, function: core.Function) -> None:
        self.parent: dict[Hashable, Hashable] = {}
        self.flows: dict[Expr, Flow] = {p: self.opaque(CALLER, p) for p in function.parameters}
        self.join((CALLER, *self.flow(function.body)))

    def find(self, member: Hashable) -> Hashable:
        while member in self.parent:
            above = self.parent[member]
            self.parent[member] = member = self.parent.get(above, above)
        return member

    def join(self, members: Flow) -> Hashable:
        roots = {self.find(member) for member in set(members) if member is not None}
        root = CALLER if CALLER in roots else next(iter(roots), None)
        self.parent.update(dict.fromkeys(roots - {root}, root))
        return root

    def opaque(self, member: Hashable, e: Expr) -> Flow:
        return (member if e.width > NARROW else None,) * e.width

    def flow(self, e: Expr) -> Flow:
        if isinstance(e, core.Var):
            return self.flows[e]
        if isinstance(e, core.Let):
            for step in e.steps:
                self.flows[step] = self.flow(step.definition)
            return self.flow(e.body)
        parts = [self.flow(operand) for operand in e.operands]
        if isinstance(e, core.If):
            return tuple([self.join(pair) for pair in zip(parts[1], parts[2], strict=True)])
        bits = tuple([member for part in parts for member in part])
        if isinstance(e, core.Tuple):
            return bits
        if isinstance(e, core.Slice):
            return bits[slice(*e.label)]
        draws = isinstance(e, core.Call) or (isinstance(e, core.Uniform) and is_wide(e))
        return self.opaque(self.join((*bits, e if draws else None)), e)


class Band:
    """Reserved levels. It has no more columns than rows, for past that it would cost more than
    it saves: a diagram may have to remember a bit about each column."""

    def __init__(self, order: Order, rows: int) -> None:
        self.rows, self.used = rows, 0
        self.start = order.last + 1
        self.end = order.last = order.last + rows * rows * FLIPS_PER_BIT

    def column(self, order: Order) -> Callable[[int, Odds], int]:
        column, taken = self.used, [0] * self.rows
        self.used += 1
        order.cursor = max(order.cursor, self.end)
        order.interleaved += 1

        def take(place: int, odds: Odds) -> int:
            cell = (self.rows - 1 - place) * self.rows + column
            level = self.start + cell * FLIPS_PER_BIT + taken[place]
            taken[place] += 1
            order.kinds[level] = odds
            return level

        return take


class Interleaver:
    """Follows the calls under way, each with the bands of its own groups."""

    def __init__(self, main: Expr, order: Order, enabled: bool) -> None:
        self.order, self.enabled = order, enabled
        self.groups: dict[core.Function, Groups] = {}
        self.frames: list[tuple[core.Call, dict[Hashable, Band]]] = []
        self.enter(core.Call(core.Function("main", [], main), []))

    def enter(self, call: core.Call) -> None:
        self.frames.append((call, {}))

    def leave(self) -> None:
        self.frames.pop()

    def levels_for(self, draw: core.Uniform) -> Callable[[int, Odds], int]:
        """Gives the levels of a draw's flips, by the place of their bit."""
        if not self.enabled or not is_wide(draw) or self.order.last > BOTTOM // 2:
            return lambda _, odds: self.order.take(odds)
        group, bands = self.group_of(draw)
        band = bands.get(group)
        if band is None or band.used == band.rows or band.rows < draw.width:
            band = bands[group] = Band(self.order, draw.width)
        return band.column(self.order)

    def group_of(self, site: Expr) -> tuple[Hashable, dict[Hashable, Band]]:
        """The group of a draw in the innermost call that its value does not leave."""
        for call, bands in reversed(self.frames):
            if call.label not in self.groups:
                self.groups[call.label] = Groups(call.label)
            group = self.groups[call.label].find(site)
            if group != CALLER:
                return group, bands
            site = call
        return CALLER, self.frames[0][1]
