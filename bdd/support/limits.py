"""Bounds on a computation: nodes, time and the depth of Python's stack."""

from __future__ import annotations

import sys
import time
from _thread import allocate_lock
from collections.abc import Callable

MAX_NODES = 10_000_000
MAX_DEPTH = 100_000_000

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


class _DeepRecursion:
    """Lifts Python's recursion limit until the last thread has left the `with` block.

    From Python 3.11 a call from Python to Python takes no C stack, so depth costs only memory.
    Recursion through C (`map`, a generator, `f(*arguments)`, `__eq__`, `json`) is not safe.
    """

    def __init__(self) -> None:
        self._lock = allocate_lock()
        self._users = 0
        self._saved = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._saved = sys.getrecursionlimit()
                sys.setrecursionlimit(MAX_DEPTH)
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                sys.setrecursionlimit(self._saved)


deep_recursion = _DeepRecursion()
