"""What can be wrong with a file that `bdd` reads, and where."""

from __future__ import annotations

from bdd.support.textfile import (
    MAX_FILE_SIZE,
    UnreadableError,
    decode,
    excerpt,
    line_and_column,
    printable,
    read_bytes,
)


class FormatError(ValueError):
    """A file that cannot be read as what it should be. `str` gives the whole report."""

    def __init__(self, message: str, name: str, text: str = "", offset: int | None = None) -> None:
        super().__init__(message, name)
        self.message = message
        self.name = name
        self.text = text
        self.offset = offset

    def __str__(self) -> str:
        return report("error", self.message, self.name, self.text, self.offset)


class OversizeError(FormatError):
    """The file may be sound, but a number in it passes a limit that no option raises."""


def read_text(path: str, max_size: int = MAX_FILE_SIZE) -> str:
    """Raises FormatError, or LimitError for a file that is too large."""
    try:
        return decode(read_bytes(path, max_size))
    except UnreadableError as fault:
        raise FormatError(str(fault), "<stdin>" if path == "-" else path) from None


def report(kind: str, message: str, name: str, text: str = "", offset: int | None = None) -> str:
    """`FILE:LINE:COLUMN: kind: message`, then the line with a caret."""
    if offset is None:
        return printable(f"{name}: {kind}: {message}")
    line, column = line_and_column(text, offset)
    return printable(f"{name}:{line}:{column}: {kind}: {message}") + "\n" + excerpt(text, offset)
