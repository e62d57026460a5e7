"""Placeholders: variables that stand for a name while the rest of the program is compiled."""

from __future__ import annotations

from bdd.core.engine import FALSE, TRUE, Engine
from bdd.core.joint import SAME_LEVELS, Joint, Substitution
from compile.core.tree import Bits
from compile.diagrams.variables.order import Order

CHUNK = 6  # bits that are substituted at once; a joint diagram can have a leaf for each value


def is_variable(engine: Engine, bit: int) -> bool:
    """Whether a diagram is a constant or one literal, and so no larger than a placeholder."""
    _, low, high = engine.nodes[bit]
    return low <= TRUE and high <= TRUE


def bitwise(engine: Engine, order: Order, bits: Bits) -> tuple[Bits, list[Substitution]]:
    """The paper's way: a placeholder for each bit."""
    named: list[int] = []
    substitutions: list[Substitution] = []
    for start in range(0, len(bits), CHUNK):
        chunk = bits[start : start + CHUNK]
        joint = Joint(engine.nodes, chunk, engine.max_nodes, 2**CHUNK, engine.tick)
        levels = [order.take(None) for _ in chunk]
        named += [engine.make(level, FALSE, TRUE) for level in levels]
        substitutions.append((levels[0], levels[-1], joint.rows, SAME_LEVELS))
    return tuple(named), substitutions


def name_bits(engine: Engine, order: Order, bits: Bits) -> tuple[Bits, list[Substitution]]:
    """The same, for only those bits that are larger than a placeholder."""
    large = tuple(dict.fromkeys([bit for bit in bits if not is_variable(engine, bit)]))
    named, substitutions = bitwise(engine, order, large)
    standing_in = dict(zip(large, named, strict=True))
    return tuple([standing_in.get(bit, bit) for bit in bits]), substitutions
