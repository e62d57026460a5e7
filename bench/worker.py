"""Runs a task in a forked process, under a cap on CPU time and memory.

The fork inherits every import, so none is timed. However it ends, it leaves no process behind.
"""

from __future__ import annotations

import contextlib
import gc
import math
import multiprocessing
import os
import resource
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import NamedTuple

from bench.problem import Answer
from lang import LimitError

MEMORY = 4 * 2**30
PATIENCE = 10  # a task that waits without computing is ended after this many times its cap


class Outcome(NamedTuple):
    """A task that times a process of its own sets `seconds` and `peak`, in bytes."""

    answer: Answer
    nodes: int | None = None
    seconds: float = 0.0
    peak: int | None = None


Task = Callable[[], Outcome]


class NoAnswerError(Exception):
    """`note` is what a table shows in the place of a time."""

    def __init__(self, note: str, detail: str = "") -> None:
        super().__init__(note, detail)
        self.note, self.detail = note, detail


class Worker:
    def __init__(self, task: Task, cap: float) -> None:
        self.task, self.cap = task, cap
        self.late = NoAnswerError(f"> {cap:g} s")

    def __enter__(self) -> Worker:
        self.pipe, far_end = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("fork").Process(
            None, self._serve, args=[far_end]
        )
        self.process.start()
        far_end.close()
        return self

    def __exit__(self, *exception: object) -> None:
        assert self.process.pid
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.pipe.close()

    def run(self) -> Outcome:
        """One round. Raises NoAnswerError."""
        self.pipe.send(None)
        if not self.pipe.poll(PATIENCE * self.cap):
            raise self.late
        try:
            reply: Outcome | NoAnswerError = self.pipe.recv()
        except EOFError:
            self.process.join()
            status = self.process.exitcode
            reply = NoAnswerError("failed", f"the process ended with status {status}")
            reply = self.late if status == -signal.SIGXCPU else reply
        if isinstance(reply, NoAnswerError):
            raise reply
        return reply

    def _serve(self, pipe: Connection) -> None:
        os.setsid()
        self.pipe.close()
        gc.freeze()  # the parent's objects are not the task's to scan
        _limit(resource.RLIMIT_CORE, 0)
        _limit(resource.RLIMIT_DATA, MEMORY)
        while True:
            pipe.recv()
            gc.collect()
            pipe.send(self._round())

    def _round(self) -> Outcome | NoAnswerError:
        # A process can be ended a little before its limit, and must then have passed the cap.
        _limit(resource.RLIMIT_CPU, math.ceil(_spent(resource.RUSAGE_SELF) + self.cap + 0.5))
        start = _spent(resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        reply: Outcome | NoAnswerError
        try:
            reply = self.task()
        except MemoryError:
            reply = NoAnswerError(f"> {MEMORY >> 30} GiB")
        except LimitError as fault:
            reply = NoAnswerError("refused", str(fault))
        except Exception as fault:
            reply = NoAnswerError("failed", f"{type(fault).__name__}: {fault}")
        seconds = _spent(resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN) - start
        if seconds > self.cap:
            return self.late
        if isinstance(reply, Outcome) and not reply.seconds:
            return reply._replace(seconds=seconds)
        return reply


def _limit(kind: int, soft: int) -> None:
    hard = resource.getrlimit(kind)[1]
    resource.setrlimit(kind, (soft if hard == resource.RLIM_INFINITY else min(soft, hard), hard))


def _spent(*who: int) -> float:
    return sum([usage.ru_utime + usage.ru_stime for usage in map(resource.getrusage, who)])
