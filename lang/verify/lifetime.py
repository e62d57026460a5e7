"""What ends a back end when we cannot, because a signal has ended us.

No signal handler is involved: a library must not install one, a thread cannot, and SIGKILL has
none. Both devices here rest on what the system does for a dead process: it closes its files.
So if we fork without `exec` during a run, the guard waits for that copy of us too.
"""

from __future__ import annotations

import os
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import parent_process
from subprocess import DEVNULL, PIPE, Popen
from typing import IO

if sys.platform != "win32":
    import fcntl

Stream = IO[bytes] | int | None

SHELL = "/bin/sh"

# The new process gives the guard its number and only then becomes the back end, so there is no
# moment at which our death would go unnoticed. The guard's second `read` returns when we are gone.
_ANNOUNCE = 'echo $$ >&0 && exec "$@" </dev/null'
_GUARD = 'read group || exit; read nothing; kill -9 "-$group"'


@contextmanager
def running(words: Sequence[str], out: IO[bytes], errors: IO[bytes]) -> Iterator[Popen[bytes]]:
    """A process whose whole group ends with the block, or with us. Raises OSError."""
    with ExitStack() as stack:
        guard = None
        if sys.platform != "win32" and os.path.exists(SHELL):
            guard = stack.enter_context(_start([SHELL, "-c", _GUARD], PIPE, DEVNULL, DEVNULL))
            words = [SHELL, "-c", _ANNOUNCE, "sh", *words]
        process = _start(words, guard.stdin if guard else DEVNULL, out, errors)
        try:
            yield process
        finally:
            _end(process)
            if guard:  # not reached if `_end` is interrupted: the guard then does its work
                guard.kill()


def _start(words: Sequence[str], given: Stream, out: Stream, errors: Stream) -> Popen[bytes]:
    """In a session of its own, where signals to our group do not reach it."""
    return Popen(words, stdin=given, stdout=out, stderr=errors, start_new_session=True)


def _end(process: Popen[bytes]) -> None:
    """End the process and its children: it leads a process group of its own."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


class Caller:
    """Tells an executor's workers, which may outlive the caller, whether it is still waiting.

    It holds a lock on a file for that long. Unlike a pipe, a lock is not inherited by a fork.
    """

    def __init__(self) -> None:
        self.pid, self.path = os.getpid(), ""
        self.has_left = self.was_seen = False

    @contextmanager
    def waiting(self) -> Iterator[None]:
        with tempfile.NamedTemporaryFile(prefix="pydice-") as file:
            if sys.platform != "win32":
                with suppress(OSError):  # some file systems have no locks
                    fcntl.lockf(file, fcntl.LOCK_EX)
                    self.path = file.name
            try:
                yield
            finally:
                self.has_left = True

    def check(self) -> None:
        """Raises CancelledError if nobody waits for the answer any more."""
        if self.has_left or (self.path and self.pid != os.getpid() and self._is_unlocked()):
            raise CancelledError

    def _is_unlocked(self) -> bool:
        try:
            with open(self.path, "rb") as file:
                self.was_seen = True
                if sys.platform != "win32":
                    fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except FileNotFoundError:
            # A worker on another machine never sees the file, but the caller's own child would.
            parent = parent_process()
            return self.was_seen or (parent is not None and parent.pid == self.pid)
        except OSError:
            return False
        return True
