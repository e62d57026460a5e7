"""Which places can cut a run off: those that some run reaches before any observation rejects it."""

from __future__ import annotations

from collections.abc import Hashable

from compile.elimination.inference import Joint
from compile.elimination.tables import Table
from compile.passes.split.network import Network

NEAR = 6  # tables


class Faults:
    """Decides the sites that a network has noted, and keeps its place if it is interrupted."""

    def __init__(self, network: Network) -> None:
        self.network, self.found, self.decided = network, set[Hashable](), 0
        self.near = NEAR
        self.joint: Joint | None = None

    def reachable(self) -> set[Hashable]:
        for site, position, condition in self.network.faults[self.decided :]:
            if site not in self.found and self._can_hold(position, condition):
                self.found.add(site)
            self.decided, self.near = self.decided + 1, NEAR
        return self.found

    def _can_hold(self, position: int, condition: Table) -> bool:
        """What the nearest tables rule out, all do. So a guard next to its site is soon found."""
        network = self.network
        while True:
            tables = [*network.tables[max(0, position - self.near) : position], condition]
            self.joint = self.joint or Joint(tables, (), network.context)
            possible, self.joint = bool(self.joint.weights(1)), None
            if not possible or self.near >= position:
                return possible
            self.near *= 8
