"""The pass *specialise*: let the rest of the program know all it cheaply can about a name.

A placeholder pays when it forgets something: many paths through a diagram end in a few values.
Then the placeholders number those values, and the name's bits become diagrams over that number, so
a value that cannot occur is never considered. Otherwise (a constant, a tiny diagram, a wide state
made from few flips, an integer with very many values) the name stands for its diagrams directly.
"""

from __future__ import annotations

from bdd.diagram import BOTTOM, FALSE, TRUE, reachable
from bdd.engine import Engine
from bdd.joint import Joint
from bdd.limits import LimitError
from compile.judgement import Bits, Cut
from compile.order import Order
from compile.placeholders import is_variable

# Listing a name's values may cost this many times what its diagrams did. Diagrams that stay uncut
# grow from step to step, so a name whose values are too many for now is cut a little later.
EFFORT = 256
MERGING = 8  # and the values may be at most this part of it: a long list's paths hardly merge


def name_values(engine: Engine, order: Order, bits: Bits) -> tuple[Bits, list[Cut]]:
    """What stands for `bits` from here on, and the cut that undoes it, if there is one."""
    if len(bits) == 1 and is_variable(engine, bits[0]):  # the commonest case, decided quickly
        return bits, []
    unknown = list(dict.fromkeys([bit for bit in bits if bit > TRUE]))
    inner = reachable(engine.nodes, unknown) - {FALSE, TRUE}
    if len({engine.nodes[u][0] for u in inner}) <= len(unknown):
        return bits, []
    budget = EFFORT * len(inner) // len(unknown)
    try:
        joint = Joint(engine.nodes, unknown, budget, budget // MERGING, engine.tick)
    except LimitError as fault:
        if fault.limit == "seconds":
            raise
        return bits, []
    values = sorted(joint.values)
    levels = [order.take(None) for _ in range((len(values) - 1).bit_length())]
    places = reversed(range(len(unknown)))
    decoded = {
        bit: _tree(engine, levels, [value >> place & 1 for value in values])
        for bit, place in zip(unknown, places, strict=True)
    }
    number = {value: k for k, value in enumerate(values)}
    rows = [(BOTTOM, number[r[1]], r[2]) if r[0] == BOTTOM else r for r in joint.rows]
    return tuple([decoded.get(bit, bit) for bit in bits]), [(levels[0], levels[-1], rows)]


def _tree(engine: Engine, levels: list[int], results: list[int]) -> int:
    """The diagram that gives `results[k]` when the variables at `levels` spell `k`."""
    make = engine.make
    for level in reversed(levels):
        pairs = zip(results[::2], results[1::2] + results[-1:], strict=False)
        results = [low if low == high else make(level, low, high) for low, high in pairs]
    return results[0]
