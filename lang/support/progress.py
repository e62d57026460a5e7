"""A line on the terminal that shows a long run is alive."""

from __future__ import annotations

import sys
import time

QUIET_SECONDS = 1.0
REFRESH_SECONDS = 0.1


class ProgressLine:
    """Shows nothing in the first second, and nothing at all unless standard error is a terminal."""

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
