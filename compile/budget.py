"""What a solver may spend: work, memory and time.

Work is counted in units of roughly a microsecond, so that a run can be repeated. Memory is counted
in nodes' worth. Both are charged before they are used, a small batch at a time.

What a solver keeps between turns is bounded apart from that: each `Cache` by a part of the node
limit, and whole cuts and plans by how many are `remembered`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import TypeVar

from bdd.support.limits import LimitError
from compile.settings import Settings

K = TypeVar("K")
T = TypeVar("T")

HEAD_START = 1 / 8  # the first steps may use this part of an allowance, for they fill the caches
CACHES = 10  # so many caches together may hold as much as the node limit


class OutOfWork(Exception):
    """Ends a solver's turn. It is no use trying again with less than it `needs`."""

    def __init__(self, needs: float) -> None:
        self.needs = needs


class Forecast(LimitError):
    """A solver gives up, since it expects to reach a limit. Another may find that it is wrong."""


class Budget:
    """What the solver whose turn it is has `spent` and `held`, and how much it may.

    `widest` has the origin and the names of the widest product that was planned and not finished.
    That explains a refusal better than any one step.
    """

    def __init__(self, settings: Settings) -> None:
        self.tick, self.max_nodes = settings.tick, settings.max_nodes
        self.widest: tuple[object, list[str]] | None = None
        self.begin_turn(inf, 0)

    def begin_turn(self, allowance: float, per_step: float) -> None:
        """`per_step` is the work that each step of the program can afford."""
        self.allowance, self.per_step = allowance, per_step
        self.spent = self.held = 0.0
        self.reach(1)

    def reach(self, progress: float) -> None:
        """A solver that has come only part of the way may have spent only that part of its
        allowance. So one that will not finish stops early."""
        self.progress = progress
        self.limit = self.allowance * max(progress, HEAD_START)

    def charge(self, work: float) -> None:
        self.tick()
        self.spent += work
        if self.spent > self.limit:  # this test spares the inner loops a call
            self.expect(0)

    def resume(self, spent: float) -> None:
        """Go on from work that is kept, and count it as `spent` in this turn."""
        self.spent = spent

    def expect(self, work: float) -> None:
        """Announce work that is to come, so that none is wasted on what cannot be finished."""
        if self.spent + work > self.limit:
            raise OutOfWork((self.spent + work) / max(self.progress, HEAD_START))

    def require(self, memory: float) -> None:
        """Refuse unless there is room for so much beside what is held."""
        if memory > self.max_nodes - self.held:
            raise LimitError("nodes", self.max_nodes)

    def hold(self, memory: float) -> None:
        """Take memory, or with a negative number give it back."""
        self.require(memory)
        self.held += memory

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """The turn does not end inside this block."""
        limit, self.limit = self.limit, inf
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def temporarily(self) -> Iterator[None]:
        """What is held inside this block is given back at its end."""
        held = self.held
        try:
            yield
        finally:
            self.held = held


class Cache(dict[K, T]):
    """Finished work, for later turns and queries. It is emptied when it has grown too large."""

    def __init__(self, budget: Budget) -> None:
        self.room, self.held = budget.max_nodes / CACHES, 0.0

    def keep(self, key: K, value: T, memory: float) -> T:
        if self.held > self.room:
            self.clear()
            self.held = 0
        self[key] = value
        self.held += 1 + memory
        return value
