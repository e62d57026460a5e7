"""The pass *interleave*: wide integers that meet are drawn bit beside bit.

To compare or add two integers drawn one after the other, a diagram must remember the whole first
one. With bits of equal significance side by side, it remembers a carry. So the wide draws of a
function are grouped by where their values flow, and each group shares a *band* of levels, with a
row for each bit and a column for each draw. Draws that never meet stay apart: interleaving them
would multiply their diagrams. Many draws that are only added up stay apart too, if a diagram can
afford to remember their sum.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from math import comb

from bdd.core.engine import BOTTOM
from bdd.core.joint import Substitution
from compile.core import tree as core
from compile.core.tree import Bits, Expr, Odds
from compile.diagrams.lets import Compiled
from compile.diagrams.rules import Compiler
from compile.diagrams.variables import Order

NARROW = 8  # a draw is wide if it has more random bits than this
TINY = 3  # a draw with no more random bits than this is never worth interleaving
MEMORABLE = 14  # a diagram can afford a node for each value of so many bits
FLIPS_PER_BIT = 3
CALLER = "caller"  # the group that reaches a function's parameters or result

Flow = tuple[Hashable, ...]  # for each bit of a value, a member of the group it comes from, or None


def random_bits(e: core.Uniform) -> int:
    _, first, last = e.label
    return (last - first).bit_length()


class Tally:
    """A group's wide draws, the most random bits in one, and how many operators take two values."""

    def __init__(self, draws: int = 0, bits: int = 0, meetings: int = 0) -> None:
        self.draws, self.bits, self.meetings = draws, bits, meetings

    def add(self, other: Tally) -> None:
        self.draws += other.draws
        self.meetings += other.meetings
        self.bits = max(self.bits, other.bits)

    def meet(self) -> bool:
        return self.draws > 1 and self.meetings > 0


class Groups:
    """A union-find over the wide draws and the calls in one function's body."""

    def __init__(
        self, function: core.Function, of: Callable[[core.Function], Groups], narrow: int
    ) -> None:
        self.of, self.narrow = of, narrow
        self.parent: dict[Hashable, Hashable] = {}
        self.tallies: dict[Hashable, Tally] = {CALLER: Tally()}  # by each group's root
        self.flows: dict[Expr, Flow] = {p: self.opaque(CALLER, p) for p in function.parameters}

    def find(self, member: Hashable) -> Hashable:
        while member in self.parent:
            above = self.parent[member]
            self.parent[member] = self.parent.get(above, above)  # halve the path
            member = self.parent[member]
        return member

    def join(self, members: Flow) -> Hashable:
        roots = {self.find(member) for member in set(members) if member is not None}
        root = CALLER if CALLER in roots else next(iter(roots), None)
        for other in roots - {root}:
            self.parent[other] = root
            self.tallies[root].add(self.tallies.pop(other))
        return root

    def opaque(self, member: Hashable, e: Expr) -> Flow:
        return (member if e.width > self.narrow else None,) * e.width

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
        own = Tally()
        if isinstance(e, core.Call):
            own = self.of(e.label).tallies[CALLER]
        elif isinstance(e, core.Uniform) and random_bits(e) > self.narrow:
            own = Tally(1, random_bits(e))
        elif len(parts) == 2 and all(map(any, parts)):
            own = Tally(meetings=1)
        if own.draws:
            self.tallies[e] = Tally()
            bits += (e,)
        group = self.join(bits)
        if group:
            self.tallies[group].add(own)
        return self.opaque(group, e)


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

        def take(place: int, odds: Odds) -> int:
            cell = (self.rows - 1 - place) * self.rows + column
            level = self.start + cell * FLIPS_PER_BIT + taken[place]
            taken[place] += 1
            order.roles[level] = odds
            order.interleaved.add(level)
            order.make_room()
            return level

        return take


class InterleavePass(Compiler):
    """Follows the calls under way, each with the bands of its own groups."""

    def c_prog(self, main: Expr) -> Compiled:
        self.groups: dict[core.Function, Groups] = {}
        self.frames: list[tuple[core.Call, dict[Tally, Band]]] = []
        self.frames.append((core.Call(core.Function("main", [], main), []), {}))
        return super().c_prog(main)

    def c_func(self, e: core.Call, arguments: Bits) -> Compiled:
        self.frames.append((e, {}))
        compiled = super().c_func(e, arguments)
        self.frames.pop()
        return compiled

    def levels_for(self, draw: core.Uniform) -> Callable[[int, Odds], int]:
        if random_bits(draw) > self.narrow() and self.order.last <= BOTTOM // 2:
            group, bands = self.group_of(draw)
            if self.deserves_band(group):
                band = bands.get(group)
                if band is None or band.used == band.rows or band.rows < draw.width:
                    band = bands[group] = Band(self.order, draw.width)
                return band.column(self.order)
        if random_bits(draw) > TINY:
            self.variants[InterleaveAll] = None
        return super().levels_for(draw)

    def narrow(self) -> int:
        return NARROW

    def deserves_band(self, group: Tally) -> bool:
        """In a band, a diagram remembers about two bits of each draw. Without one it remembers a
        whole draw, as in a sum, or all but the last if each draw meets each other."""
        remembered = group.bits
        if group.meetings >= comb(group.draws, 2):
            remembered *= group.draws - 1
        return group.meet() and (2 * (group.draws + 1) <= remembered or remembered > MEMORABLE)

    def groups_in(self, function: core.Function) -> Groups:
        if function not in self.groups:
            self.groups[function] = groups = Groups(function, self.groups_in, self.narrow())
            groups.join((CALLER, *groups.flow(function.body)))  # recurses, so not in `__init__`
        return self.groups[function]

    def group_of(self, site: Expr) -> tuple[Tally, dict[Tally, Band]]:
        """The group of a draw in the innermost call that its value does not leave."""
        for call, bands in reversed(self.frames):
            groups = self.groups_in(call.label)
            root = groups.find(site)
            if root != CALLER:  # a draw that is a row of a look-up is in no group
                return groups.tallies.get(root) or Tally(), bands
            site = call
        return groups.tallies[CALLER], self.frames[0][1]


class InterleaveAll(InterleavePass):
    """For draws that all meet each other, so that a diagram would have to remember several."""

    def narrow(self) -> int:
        return TINY

    def stand_in(self, value: Bits) -> tuple[Bits, list[Substitution]]:
        """Placeholders for an integer would lie in one block, and undo the interleaving."""
        return (value, []) if len(value) > TINY else super().stand_in(value)

    def deserves_band(self, group: Tally) -> bool:
        return group.meet()
