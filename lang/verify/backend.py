"""Running the implementation under test. However a run ends, none of its processes is left."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from bdd.support import textfile
from lang.verify.lifetime import Caller, running

MAX_OUTPUT = 64 * 2**20
SHOWN_BYTES = 2000
FILE, TREE, OUT = "{}", "{tree}", "{out}"  # in a command, these stand for paths

# Outside quotes, a shell would only drop a backslash before a letter or digit: it is no escape.
_SHELL_PIECE = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\(\w)|\\.""", re.DOTALL)
# On Windows nothing escapes, and an apostrophe within a word is part of a name.
_WINDOWS_PIECE = r""""([^"]*)"|(?<![^\s="'])'([^']*)'|([^\s"])"""
_WINDOWS_WORD = re.compile(f'((?:{_WINDOWS_PIECE})+)|"')


class BackendError(Exception):
    """A run that gave no answer. `said` is the end of what it printed."""

    def __init__(self, reason: str, said: str = "") -> None:
        super().__init__(reason, said)
        self.reason, self.said = reason, said


class TimeLimitError(BackendError):
    """The back end gave no answer in time."""


class StatusError(BackendError):
    """The back end itself reported an error, rather than being ended."""


class InProcess:
    """A back end in this process: from an input's text to its output. It has no time limit."""

    def __init__(self, function: Callable[[str], str]) -> None:
        self.function = function

    def run(self, text: str) -> str:
        try:
            output = self.function(text)
        except Exception as fault:
            raise StatusError(f"it raised {type(fault).__name__}", str(fault)) from None
        if not isinstance(output, str):
            raise BackendError(f"it returned {type(output).__name__}, not text")
        return output


class Command:
    """A back end in a process of its own. Raises ValueError for a command that cannot run."""

    SUFFIX, EXAMPLE = ".dice", "dice {}"
    PLACEHOLDERS = FILE, TREE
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
        self.uses = {mark for mark in self.PLACEHOLDERS if mark in " ".join(self.words[1:])}
        if not self.uses - {OUT}:
            raise ValueError(f"the command needs {{}} where the file goes, as in '{self.EXAMPLE}'")
        self.words[0] = os.path.expanduser(self.words[0])
        if not shutil.which(self.words[0]):
            raise ValueError(f"the command '{self.words[0]}' does not exist or is not executable")

    def line(self, path: str, tree: str = "", out: str = "circuit.nnf") -> list[str]:
        """The placeholders are filled in one pass, since a path may have braces."""
        paths = {FILE: as_argument(path), TREE: as_argument(tree), OUT: out}
        pattern = "|".join(map(re.escape, self.PLACEHOLDERS))
        return [re.sub(pattern, lambda found: paths[found[0]], word) for word in self.words]

    def run(self, text: str, path: str | None, tree: str) -> str:
        """The output for the file at `path`, or else for a temporary file with the text. With
        `{out}`, the output is the file that the command writes."""
        self.caller.check()
        with tempfile.TemporaryDirectory(prefix="pydice-", ignore_cleanup_errors=True) as folder:
            tree_path, out = os.path.join(folder, "input.tree"), os.path.join(folder, "circuit.nnf")
            if path is None:
                path = os.path.join(folder, "input" + self.SUFFIX)
                Path(path).write_bytes(text.encode())
            if tree:
                Path(tree_path).write_bytes(tree.encode())
            data, said = self.execute(self.line(path, tree_path, out))
            if OUT in self.uses:
                data = self.written(out, said)
            elif not data.strip():
                raise BackendError("it printed nothing on standard output", said)
        try:
            return textfile.decode(data)
        except textfile.UnreadableError:
            return data.decode(errors="replace")

    def written(self, out: str, said: str) -> bytes:
        if not os.path.isfile(out):
            raise BackendError(f"it wrote no file to {OUT}", said)
        try:
            return textfile.read_bytes(out, self.max_file_size)
        except textfile.UnreadableError as fault:
            raise BackendError(f"its file is unreadable: {fault}", said) from None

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
    """A model counter, or with `{out}` a compiler to circuits."""

    SUFFIX, EXAMPLE = ".cnf", "counter {}"
    PLACEHOLDERS = FILE, OUT
    STATUSES = 0, 10, 20  # SAT solvers exit with 10 if there is a model, and with 20 if not


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - SHOWN_BYTES))
    return file.read(SHOWN_BYTES).decode(errors="replace").strip()


# A command line as words, and back again. Windows paths keep their backslashes.


def as_argument(path: str) -> str:
    """The path, so written that no command takes it for a flag."""
    return os.path.join(os.curdir, path) if path.startswith("-") else path


def split(command: str) -> list[str]:
    """Raises ValueError for a quotation that is not closed."""
    if sys.platform != "win32" and not any(_SHELL_PIECE.findall(command)):
        return shlex.split(command)
    words = [match[1] for match in _WINDOWS_WORD.finditer(command)]
    if None in words:
        raise ValueError("no closing quotation")
    return [re.sub(_WINDOWS_PIECE, r"\1\2\3", word) for word in words]


def join(words: Sequence[str]) -> str:
    """The command that `split` takes apart into these words."""
    return " ".join([word if word in (FILE, TREE, OUT) else _quoted(word) for word in words])


def for_shell(words: Sequence[str]) -> str:
    """What to type in this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _quoted(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"""[^\s"']+""", word):
        return word
    return '"' + word.replace('"', '"\'"\'"') + '"'
