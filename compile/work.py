"""Work, counted so that a run can be repeated; and what to blame when there is too much of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import inf

from bdd.support.limits import LimitError, Tick


class OutOfWork(Exception):
    """A solver has used up its allowance. It may be given a larger one later."""


class Meter:
    """Counts a solver's work, in units of roughly a microsecond's nodes or rows.

    Past the `allowance` it calls `exhausted`, which either raises or grants more.
    """

    def __init__(self, tick: Tick) -> None:
        self.tick = tick
        self.allow(inf, tick)

    def allow(self, allowance: float, exhausted: Callable[[], None]) -> None:
        self.spent, self.allowance, self.exhausted = 0.0, allowance, exhausted

    def charge(self, work: float) -> None:
        self.tick()
        self.spent += work
        while self.spent > self.allowance:
            self.exhausted()

    def expect(self, work: float) -> None:
        """Announce work before it begins, so that none is wasted on what cannot be finished."""
        while self.spent + work > self.allowance:
            self.exhausted()


class Refusal(LimitError):
    """A limit, with the `origin` of the step that reached it and the `names` needed at once."""

    def __init__(self, fault: LimitError, origin: object, names: Iterable[str]) -> None:
        super().__init__(fault.limit, fault.bound)
        self.origin = origin
        self.names = [name for name in dict.fromkeys(names) if name.strip("_")]
