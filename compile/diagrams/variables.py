"""The diagrams' variables. Their levels are handed out from the top down, as a program is compiled.

Most are flips. A *placeholder* stands for a name while the rest of the program is compiled.
"""

from __future__ import annotations

from collections.abc import Hashable

from bdd.core.engine import FALSE, TRUE, Engine
from bdd.core.joint import SAME_LEVELS, Joint, Substitution
from bdd.support.limits import FRAMES_PER_VARIABLE, LimitError
from compile.core.tree import Bits, Chance, Odds
from compile.settings import Settings

SPARE = 16  # the stack is made ready for so many more variables at a time
CHUNK = 6  # bits that are substituted at once; a joint diagram can have a leaf for each value


class Indicator:
    """A variable that is not drawn, but shows by its presence that a run came by."""

    def __init__(self, tag: Hashable) -> None:
        self.tag = tag


Role = Odds | Chance | Indicator | None  # a variable is a flip, an indicator or a placeholder


class Order:
    """`cursor` is the last level taken on the way to the expression at hand, and `last` the lowest
    of all. Each new variable lies below the cursor, so no run can use one twice."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.room = settings, 0
        self.roles: dict[int, Role] = {}
        self.cursor = self.last = -1
        self.interleaved: set[int] = set()  # the levels in use that were reserved earlier

    def take(self, role: Role) -> int:
        """A new level, below all others."""
        self.cursor = self.last = level = self.last + 1
        self.roles[level] = role
        if level >= self.room:
            self.make_room()
        return level

    def make_room(self) -> None:
        """A recursion on a diagram goes as deep as there are variables, so the stack must grow."""
        count = len(self.roles)
        if count > self.settings.max_nodes:
            raise LimitError("nodes", self.settings.max_nodes)
        self.settings.reserve(FRAMES_PER_VARIABLE * (count + SPARE))
        self.room = self.last + SPARE

    def flip_levels(self) -> list[int]:
        return [level for level, role in self.roles.items() if isinstance(role, (tuple, Chance))]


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
