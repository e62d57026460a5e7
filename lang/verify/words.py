"""A command line as words, and back again. Windows paths keep their backslashes."""

from __future__ import annotations

import re
import shlex
import subprocess
import sys
from collections.abc import Sequence

# Outside quotes, a shell would only drop a backslash before a letter or digit: it is no escape.
_SHELL_PIECE = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\(\w)|\\.""", re.DOTALL)
# On Windows nothing escapes, and an apostrophe within a word is part of a name.
_WINDOWS_PIECE = r""""([^"]*)"|(?<![^\s="'])'([^']*)'|([^\s"])"""
_WINDOWS_WORD = re.compile(f'((?:{_WINDOWS_PIECE})+)|"')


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
    return " ".join([word if word == "{}" else _quoted(word) for word in words])


def for_shell(words: Sequence[str]) -> str:
    """What to type in this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _quoted(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"""[^\s"']+""", word):
        return word
    return '"' + word.replace('"', '"\'"\'"') + '"'
