"""The pass *specialise*: let the rest of the program know all it cheaply can about a name.

A placeholder pays when it merges paths: many paths through a diagram end in a few values.
Then the placeholders number those values, and the name's bits become diagrams over that number, so
a value that cannot occur is never considered. Otherwise (a constant, a tiny diagram, a wide state
made from few flips, an integer with very many values) the name stands for its diagrams directly.
Parts of a value that share no variable are judged apart.
"""

from __future__ import annotations

from bdd.core.engine import BOTTOM, FALSE, TRUE, Engine
from bdd.core.joint import SAME_LEVELS, Joint, Substitution
from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.tree import Bits
from compile.diagrams.rules import Compiler
from compile.diagrams.variables import Order, bitwise, is_variable

# Listing a name's values may cost this many times what its diagrams did. Without a placeholder they
# grow from step to step, so a name whose values are too many for now gets one a little later.
EFFORT = 256
MERGING = 8  # a placeholder pays only if the paths outnumber the values by about this factor
VARIABLES_PER_BIT = 6  # a placeholder for each bit pays if it replaces more variables than this


class SpecialisePass(Compiler):
    def computed_on(self, body: core.Expr) -> list[core.Var]:
        self.variants[NoPlaceholders] = None
        parts = body.operands if type(body) is core.Tuple else (body,)
        return [] if all(map(core.is_atom, parts)) else super().computed_on(body)

    def stand_in(self, value: Bits) -> tuple[Bits, list[Substitution]]:
        if len(value) == 1 and is_variable(self.engine, value[0]):  # the commonest case
            return value, []
        standing_in: dict[int, int] = {}
        substitutions = []
        for part in _independent_parts(self.engine, value):
            # Placeholders lie in one block, so they would undo the interleaving of wide draws.
            shallow = len(part.levels) <= VARIABLES_PER_BIT * len(part.bits)
            if shallow and part.levels <= self.order.interleaved:
                continue
            if len(part.levels) > len(part.bits):
                named, more = _name_part(self.engine, self.order, part)
                standing_in.update(zip(part.bits, named, strict=True))
                substitutions += more
        return tuple([standing_in.get(bit, bit) for bit in value]), substitutions

    def stand_in_for_arguments(self, arguments: Bits) -> tuple[Bits, list[Substitution]]:
        return arguments, []  # so a function is compiled once for each shape of its arguments


class NoPlaceholders(SpecialisePass):
    """For many names that are all functions of the same few flips, as in a flood through a graph.
    Placeholders would have later steps consider joint values that never occur."""

    excludes = ("schedule",)  # whose estimates are all about placeholders

    def stand_in(self, value: Bits) -> tuple[Bits, list[Substitution]]:
        return value, []


class _Part:
    """Some of a value's bits, with the levels that they test and the number of their nodes."""

    def __init__(self, bit: int) -> None:
        self.bits, self.levels, self.size = [bit], set[int](), 0


def _independent_parts(engine: Engine, bits: Bits) -> list[_Part]:
    """The distinct unknown bits, in groups that share no variable. Their values would multiply."""
    nodes, seen = engine.nodes, {FALSE, TRUE}
    position = {bit: i for i, bit in enumerate(bits) if bit > TRUE}
    owner: dict[int, _Part] = {}
    for bit in position:
        part, todo, levels = _Part(bit), [bit], set()
        while todo:
            level, low, high = nodes[u := todo.pop()]
            levels.add(level)
            if u not in seen:
                seen.add(u)
                part.size += 1
                todo += (low, high)
        part.levels = levels - {BOTTOM}
        # The largest takes in the others, so that no level changes its owner often.
        parts = [part, *{owner[level] for level in part.levels if level in owner}]
        largest = max(parts, key=lambda other: len(other.levels))
        for other in parts:
            if other is part or other is not largest:
                owner.update(dict.fromkeys(other.levels, largest))
            if other is not largest:
                largest.bits += other.bits
                largest.levels |= other.levels
                largest.size += other.size
    found = list({owner[nodes[bit][0]]: None for bit in position})
    for part in found:
        part.bits.sort(key=position.__getitem__)
    return found


def _name_part(engine: Engine, order: Order, part: _Part) -> tuple[Bits, list[Substitution]]:
    bits = tuple(part.bits)
    budget = EFFORT * part.size // len(bits)
    try:
        joint = Joint(engine.nodes, bits, budget, budget // MERGING, engine.tick)
    except LimitError as fault:
        if fault.limit == "seconds":
            raise
        # Too many values to list. A placeholder for each bit still pays if it replaces very many,
        # unless it would undo an interleaving.
        if len(part.levels) > VARIABLES_PER_BIT * len(bits) and not order.interleaved:
            return bitwise(engine, order, bits)
        return bits, []
    values = sorted(joint.values)
    levels = [order.take(None) for _ in range((len(values) - 1).bit_length())]
    decoded = [
        _tree(engine, levels, [value >> place & 1 for value in values])
        for place in reversed(range(len(bits)))
    ]
    number = {value: k for k, value in enumerate(values)}
    rows = [(BOTTOM, number[r[1]], r[2]) if r[0] == BOTTOM else r for r in joint.rows]
    return tuple(decoded), [(levels[0], levels[-1], rows, SAME_LEVELS)]


def _tree(engine: Engine, levels: list[int], results: list[int]) -> int:
    """The diagram that gives `results[k]` when the variables at `levels` spell `k`."""
    make = engine.make
    for level in reversed(levels):
        pairs = zip(results[::2], results[1::2] + results[-1:], strict=False)
        results = [low if low == high else make(level, low, high) for low, high in pairs]
    return results[0]
