"""The variable order: levels are handed out from the top down, as the program is compiled."""

from __future__ import annotations

from collections.abc import Hashable

from bdd.support.limits import FRAMES_PER_VARIABLE, LimitError
from compile.core.tree import Chance, Odds
from compile.settings import Settings

SPARE = 16  # variables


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
        self.reserved_uses = 0  # how many draws took levels that were reserved earlier

    def take(self, role: Role) -> int:
        """A new level, below all others."""
        self.cursor = self.last = level = self.last + 1
        self.roles[level] = role
        if level >= self.room:
            self.make_room()
        return level

    def make_room(self) -> None:
        """On the stack, for diagrams as deep as there are variables, and for a few more."""
        count = len(self.roles)
        if count > self.settings.max_nodes:
            raise LimitError("nodes", self.settings.max_nodes)
        self.settings.reserve(FRAMES_PER_VARIABLE * (count + SPARE))
        self.room = self.last + SPARE

    def flip_levels(self) -> list[int]:
        return [level for level, role in self.roles.items() if isinstance(role, (tuple, Chance))]
