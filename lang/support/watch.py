"""What surrounds all work on a model: its lock, its deadline, its timings, and room to recurse."""

from __future__ import annotations

import sys
import time
from _thread import RLock
from collections.abc import Callable

import bdd.support.limits
from bdd.support.limits import stack
from lang.support.errors import DiceError, Source
from lang.support.limits import refusal

QUIET_SECONDS, REFRESH_SECONDS = 1.0, 0.1  # of the progress line


class Watch:
    """Work runs inside `with watch:`. The outermost block has `timeout` seconds.

    Errors leave it as DiceErrors that know their source. `seconds` has the time of each phase, and
    `on_tick` is told the current one now and then, with any `detail` behind it. `cheaper` is advice
    on flags that would make this program cost less.
    """

    def __init__(self, source: Source, timeout: float | None) -> None:
        self.source, self.timeout = source, timeout
        self.on_tick: Callable[[str], None] | None = None
        self.detail = ""
        self.cheaper = ""
        self.seconds: dict[str, float] = {}
        self._lock = RLock()
        self._phases: list[str] = []
        self._next = ""
        self._since = 0.0
        self._frames: dict[str, int] = {}
        self._deadline = bdd.support.limits.no_tick

    def tick(self) -> None:
        if self.timeout:
            self._deadline()
        if self.on_tick:
            self.on_tick(self._phases[-1] + self.detail)

    def reserve(self, frames: int, purpose: str = "syntax") -> None:
        """Room to recurse, for this block and all later ones. Different purposes add up."""
        if frames > self._frames.get(purpose, 0):
            self._frames[purpose] = frames + frames // 4
            stack.lift(sum(self._frames.values()))

    def phase(self, name: str) -> Watch:
        """`with watch.phase(name):` is `with watch:`, and the time counts towards that phase."""
        self._next = name
        return self

    def __enter__(self) -> None:
        self._lock.acquire()
        if not self._phases:
            stack.enter()
            stack.lift(sum(self._frames.values()))
            self._deadline = bdd.support.limits.deadline(self.timeout)
        self._charge()
        self._phases.append(self._next or (self._phases[-1] if self._phases else ""))
        self._next = ""

    def __exit__(self, kind: object, fault: BaseException | None, traceback: object) -> None:
        self._charge()
        self._phases.pop()
        if not self._phases:
            stack.leave()
        self._lock.release()
        if isinstance(fault, bdd.support.limits.LimitError):
            error = refusal(fault, self.source, self.cheaper)
            error.limit = fault.limit
            raise error from None
        if isinstance(fault, DiceError):
            fault.source = fault.source or self.source

    def _charge(self) -> None:
        now = time.perf_counter()
        if self._phases and (name := self._phases[-1]):
            self.seconds[name] = self.seconds.get(name, 0.0) + now - self._since
        self._since = now


class ProgressLine:
    """An `on_tick` that shows that a long run is alive, if standard error is a terminal."""

    def __init__(self) -> None:
        self.start = time.monotonic()
        self.due = self.start + QUIET_SECONDS if sys.stderr.isatty() else float("inf")
        self.width = 0

    def show(self, doing: str) -> None:
        now = time.monotonic()
        if now >= self.due:
            self.due = now + REFRESH_SECONDS
            self._write(f"{now - self.start:5.1f} s  {doing}")

    def clear(self) -> None:
        if self.width:
            self._write("")

    def _write(self, text: str) -> None:
        print(f"\r{text:{self.width}}\r", end="", file=sys.stderr, flush=True)
        self.width = len(text)
