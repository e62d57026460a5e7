"""Reading a file for the commands that take programs only: `repl` and `verify`."""

from __future__ import annotations

import os

from bdd.support import textfile
from lang.api.model import EXTENSIONS
from lang.support.errors import DiceError, Source
from lang.support.options import guess_kind


def read_program(path: str, source: Source, max_size: int) -> None:
    """Fill `source` with the text at `path`. Raises DiceError, or the LimitError of `bdd`."""
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    if extension not in EXTENSIONS:
        try:
            source.text = textfile.decode(textfile.read_bytes(path, max_size))
        except textfile.UnreadableError as fault:
            raise DiceError(str(fault)) from None
        if guess_kind(extension, source.text) == "dice":
            return
    hint = "make a program of it with: python -m lang export FILE --to dice"
    raise DiceError("this is a network, not a Dice program", hint=hint)
