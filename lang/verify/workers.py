"""The processes behind `--jobs`, and how a signal ends them.

A back end runs in a session of its own, where Ctrl-C does not reach it. Every signal that asks us
to end becomes an exception, so that the back end is ended and the findings so far are reported.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]

_stopped = _busy = False  # of a worker


@contextmanager
def workers(jobs: int) -> Iterator[Executor | None]:
    """An executor with so many processes, or none for one job. Leaving the block stops them."""
    heard = [n for n in SIGNALS if signal.getsignal(n) != signal.SIG_IGN]  # respect `nohup`
    if threading.current_thread() is not threading.main_thread():
        heard = []
    saved = {n: signal.signal(n, signal.default_int_handler) for n in heard}
    others = set(multiprocessing.active_children())
    pool = _Pool(jobs, initializer=_listen) if jobs > 1 else None
    try:
        yield pool
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        raise
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
        for n, handler in saved.items():
            signal.signal(n, handler)


class _Pool(ProcessPoolExecutor):
    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return super().submit(_unless_stopped, fn, *args, **kwargs)


def _listen() -> None:
    for n in SIGNALS:
        if signal.getsignal(n) != signal.SIG_IGN or n == signal.SIGTERM:
            signal.signal(n, _stop)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would wait for ever for a parent that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def _stop(number: int, frame: object) -> None:
    """Abandon the task at hand and all later ones. The worker stays, to be shut down in order."""
    global _stopped
    first, _stopped = not _stopped, True
    if first and _busy:
        raise KeyboardInterrupt


def _unless_stopped(task: Callable[..., T], /, *args: Any, **kwargs: Any) -> T:
    global _busy
    _busy = True
    try:
        if _stopped:
            raise KeyboardInterrupt
        return task(*args, **kwargs)
    finally:
        _busy = False
