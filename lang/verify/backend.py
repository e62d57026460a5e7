"""Running the implementation under test. However a run ends, none of its processes is left."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO

from bdd.support import textfile
from lang.verify.lifetime import Caller, running
from lang.verify.words import split

MAX_OUTPUT = 64 * 2**20
SHOWN_BYTES = 2000
PLACEHOLDER, OUT = "{}", "{out}"


class BackendError(Exception):
    """A run that gave no answer. `said` is the end of what it printed."""

    def __init__(self, reason: str, said: str = "") -> None:
        super().__init__(reason, said)
        self.reason, self.said = reason, said


class TimeLimitError(BackendError):
    pass


class StatusError(BackendError):
    """The back end itself reported an error, rather than being ended."""


class Function:
    """A back end in this process: from a program's text to its output. It has no time limit."""

    def __init__(self, function: Callable[[str], str]) -> None:
        self.function = function

    def run(self, program: str, path: str | None) -> str:
        try:
            output = self.function(program)
        except Exception as fault:
            raise StatusError(f"it raised {type(fault).__name__}", str(fault)) from None
        if not isinstance(output, str):
            raise BackendError(f"it returned {type(output).__name__}, not text")
        return output


class Command:
    """A back end in a process of its own. Raises ValueError for a command that cannot run."""

    SUFFIX, EXAMPLE = ".dice", "dice {}"
    STATUSES: tuple[int, ...] = (0,)  # of a run that has answered

    def __init__(
        self, command: str | Sequence[str], timeout: float, max_file_size: int = MAX_OUTPUT
    ) -> None:
        try:
            words = split(command) if isinstance(command, str) else command
        except ValueError as fault:
            raise ValueError(f"cannot split the command into words: {str(fault).lower()}") from None
        self.words, self.timeout = [os.fspath(word) for word in words], timeout
        self.max_file_size, self.caller = max_file_size, Caller()
        if not any([PLACEHOLDER in word for word in self.words[1:]]):
            raise ValueError(f"the command needs {{}} where the file goes, as in '{self.EXAMPLE}'")
        self.words[0] = os.path.expanduser(self.words[0])
        if not shutil.which(self.words[0]):
            raise ValueError(f"the command '{self.words[0]}' does not exist or is not executable")

    def line(self, path: str) -> list[str]:
        return [word.replace(PLACEHOLDER, as_argument(path)) for word in self.words]

    def run(self, program: str, path: str | None) -> str:
        """The output for the file at `path`, or else for a temporary file with the program."""
        self.caller.check()
        with tempfile.TemporaryDirectory(prefix="pydice-", ignore_cleanup_errors=True) as folder:
            if path is None:
                path = os.path.join(folder, "input" + self.SUFFIX)
                with open(path, "wb") as file:
                    file.write(program.encode())
            data = self.output(path, folder)
        try:
            return textfile.decode(data)
        except textfile.UnreadableError:
            return data.decode(errors="replace")

    def output(self, path: str, folder: str) -> bytes:
        data, said = self.execute(self.line(path))
        if not data.strip():
            raise BackendError("it printed nothing on standard output", said)
        return data

    def execute(self, words: list[str]) -> tuple[bytes, str]:
        """Its standard output; and the end of its standard error, or else of that output."""
        # Files, not pipes: a pipe stays open for as long as any child of the command holds it.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            with ExitStack() as stack:
                try:
                    process = stack.enter_context(running(words, out, errors))
                except OSError as fault:
                    raise BackendError(f"it could not be started: {fault.strerror}") from None
                status = self._wait(process, (out, errors))
            said = _tail(errors) or _tail(out)
            if status < 0:
                reason = f"it was ended by signal {-status} ({signal.strsignal(-status)})"
                raise BackendError(reason, said)
            if status not in self.STATUSES:
                raise StatusError(f"it ended with status {status}", said)
            out.seek(0)
            return out.read(MAX_OUTPUT), said

    def _wait(self, process: subprocess.Popen[bytes], files: Sequence[IO[bytes]]) -> int:
        start = time.monotonic()
        while True:
            status, spent = process.poll(), time.monotonic() - start
            if sum([os.fstat(file.fileno()).st_size for file in files]) > MAX_OUTPUT:
                raise BackendError(f"it printed more than {MAX_OUTPUT >> 20} MiB")
            if status is not None:
                return status
            if spent > self.timeout:
                raise TimeLimitError(f"it gave no answer in {self.timeout:g} s")
            self.caller.check()
            time.sleep(min(0.001 + spent / 20, 0.05))


class CounterCommand(Command):
    """A model counter. With `{out}` it is a compiler, and its output is the file that it writes."""

    SUFFIX, EXAMPLE = ".cnf", "counter {}"
    STATUSES = 0, 10, 20  # as SAT solvers say that there is a model, or none

    @property
    def writes_file(self) -> bool:
        return any([OUT in word for word in self.words[1:]])

    def line(self, path: str, out: str = "circuit.nnf") -> list[str]:
        paths = {PLACEHOLDER: as_argument(path), OUT: out}  # in one pass: a path may have braces
        return [re.sub(r"\{(out)?\}", lambda found: paths[found[0]], word) for word in self.words]

    def output(self, path: str, folder: str) -> bytes:
        if not self.writes_file:
            return super().output(path, folder)
        out = os.path.join(folder, "circuit.nnf")
        _, said = self.execute(self.line(path, out))
        if not os.path.isfile(out):
            raise BackendError(f"it wrote no file to {OUT}", said)
        try:
            return textfile.read_bytes(out, self.max_file_size)
        except textfile.UnreadableError as fault:
            raise BackendError(f"its file is unreadable: {fault}", said) from None


def as_argument(path: str) -> str:
    """The path, so written that no command takes it for a flag."""
    return os.path.join(os.curdir, path) if path.startswith("-") else path


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - SHOWN_BYTES))
    return file.read(SHOWN_BYTES).decode(errors="replace").strip()
