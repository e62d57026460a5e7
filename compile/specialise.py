"""The pass *specialise*: let the rest of the program know all it cheaply can about a name.

A placeholder pays when it forgets something: many paths through a diagram end in a few values.
Then the placeholders number those values, and the name's bits become diagrams over that number, so
a value that cannot occur is never considered. Otherwise (a constant, a tiny diagram, a wide state
made from few flips, an integer with very many values) the name stands for its diagrams directly.
"""

from __future__ import annotations

from bdd.diagram import TRUE, extract
from bdd.engine import Engine
from bdd.joint import Joint, State
from bdd.limits import LimitError
from compile.circuits import Bits
from compile.order import Order
from compile.placeholders import Cut, is_variable, renumber

# Listing a name's values may cost this many times what its diagrams did. Diagrams that stay uncut
# grow from step to step, so a name whose values are too many for now is cut a little later.
EFFORT = 256


def name_values(engine: Engine, order: Order, bits: Bits) -> tuple[Bits, list[Cut]]:
    """What stands for `bits` from here on, and the cut that undoes it, if there is one."""
    if all([is_variable(engine, bit) for bit in bits]):
        return bits, []
    unknown = list(dict.fromkeys([bit for bit in bits if bit > TRUE]))
    nodes, roots = extract(engine.nodes, unknown)
    variables = len({level for level, _, _ in nodes[2:]})
    if variables <= len(unknown):
        return bits, []
    budget = EFFORT * len(nodes) // len(unknown)
    joint = Joint(nodes, len(unknown), budget, budget // 8, engine.tick)
    try:
        joint.add((*roots, TRUE))
    except LimitError as fault:
        if fault.limit == "seconds":
            raise
        return bits, []
    values = sorted(joint.leaves)
    levels = [order.take(None) for _ in range((len(values) - 1).bit_length())]
    decoded = dict(zip(unknown, _decode(engine, levels, values), strict=False))
    number = {value: k for k, value in enumerate(values)}
    cut = (levels[0], levels[-1], renumber(joint, [number[leaf] for leaf in joint.leaves]))
    return tuple([decoded.get(bit, bit) for bit in bits]), [cut]


def _decode(engine: Engine, levels: list[int], values: list[State]) -> State:
    """Diagrams that give `values[k]` when the variables at `levels` spell `k`."""
    if len(values) == 1:
        return values[0]
    half = 1 << len(levels) - 1
    lows = _decode(engine, levels[1:], values[:half])
    if len(values) <= half:
        return lows
    highs = _decode(engine, levels[1:], values[half:])
    return tuple([engine.make(levels[0], a, b) for a, b in zip(lows, highs, strict=True)])
