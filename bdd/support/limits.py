"""Bounds on a computation: nodes, time and the depth of Python's stack."""

from __future__ import annotations

import sys
import time
from _thread import allocate_lock
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")

MAX_NODES = 10_000_000
KEPT_RESULTS = 8
MAX_DEPTH = 100_000_000
SPARE_FRAMES = 500  # that any caller is expected to have left
FRAMES_PER_VARIABLE = 3  # a recursion on a diagram may run another inside it

# Long loops call a tick now and then. It may raise, to stop them.
Tick = Callable[[], None]


class LimitError(Exception):
    """A computation was refused: it needs more than `bound` of what `limit` names."""

    def __init__(self, limit: str, bound: float) -> None:
        super().__init__(limit, bound)
        self.limit = limit
        self.bound = bound

    def __str__(self) -> str:
        return f"the limit on {self.limit} ({self.bound:,}) was reached"


def remembered(recent: dict[Any, T], key: Hashable, make: Callable[[], T]) -> T:
    """What `make` gives, unless it is among the few results that were asked for last."""
    found = recent[key] = recent.pop(key) if key in recent else make()
    if len(recent) > KEPT_RESULTS:
        del recent[next(iter(recent))]
    return found


def no_tick() -> None:
    """The tick of a computation that nobody watches."""


def deadline(seconds: float | None) -> Tick:
    """A tick that raises once `seconds` have passed."""
    if seconds is None:
        return no_tick
    end = time.monotonic() + seconds

    def tick() -> None:
        if time.monotonic() > end:
            raise LimitError("seconds", seconds)

    return tick


class _Stack:
    """Python's recursion limit, which all threads share. It is lifted only as far as some block
    has asked, and restored when the last thread has left such a block.

    From Python 3.11 a call from Python to Python takes no C stack, so depth costs only memory.
    Recursion through C (`map`, a generator, `f(*arguments)`, `__eq__`, `json`) is not safe. That is
    also why the limit must stay low when it can: it protects other threads' recursions.
    """

    def __init__(self) -> None:
        self._lock = allocate_lock()
        self._users = self._saved = self._extra = 0

    def enter(self) -> None:
        with self._lock:
            self._users += 1

    def lift(self, frames: int) -> None:
        """Between `enter` and `leave`, allow a recursion of so many frames."""
        with self._lock:
            if frames > max(SPARE_FRAMES, self._extra) and self._users:
                self._saved = self._saved or sys.getrecursionlimit()
                self._extra = min(frames, MAX_DEPTH)
                sys.setrecursionlimit(self._saved + self._extra)

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if self._saved and not self._users:
                sys.setrecursionlimit(self._saved)
                self._saved = self._extra = 0


stack = _Stack()


class StackRoom:
    """`with StackRoom(frames):` makes room for so many frames of recursion."""

    def __init__(self, frames: int) -> None:
        self.frames = frames

    def __enter__(self) -> None:
        stack.enter()
        stack.lift(self.frames)

    def __exit__(self, *exception: object) -> None:
        stack.leave()


deep_recursion = StackRoom(MAX_DEPTH)  # where the depth is not known
