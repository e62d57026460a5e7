"""Everything that can be wrong with an input, and where."""

from __future__ import annotations

from collections.abc import Iterable

from bdd.support.numerals import counted as counted
from bdd.support.textfile import excerpt, place, printable


class Source:
    """A text, and the name that messages call it by."""

    def __init__(self, text: str, name: str = "<string>") -> None:
        self.text = text
        self.name = name

    def place(self, offset: int | None) -> str:
        """`FILE:LINE:COLUMN`, or the name alone for what concerns the whole text."""
        return place(self.name, self.text, offset)

    def warning(self, message: str, offset: int | None = None) -> str:
        return printable(f"{self.place(offset)}: warning: {message}")


class DiceError(Exception):
    """A fault in a program, a network or a query. `str` gives the whole report."""

    def __init__(
        self, message: str, source: Source | None = None, offset: int | None = None, hint: str = ""
    ) -> None:
        super().__init__(message)
        self.message = message
        self.source = source
        self.offset = offset
        self.hint = hint

    def __str__(self) -> str:
        where = f"{self.source.place(self.offset)}: " if self.source else ""
        lines = [printable(f"{where}error: {self.message}")]
        if self.source and self.offset is not None:
            lines.append(excerpt(self.source.text, self.offset))
        if self.hint:
            lines.append(printable(f"hint: {self.hint}"))
        return "\n".join(lines)


class LimitError(DiceError):
    """The input may be sound, but answering it would pass a limit."""

    limit = ""  # the name that a lower layer has for it


def clip(text: str, width: int = 60) -> str:
    """Users' text at a length that fits in a message."""
    return text if len(text) <= width else text[: width - 3] + "..."


def quote(value: object, width: int = 60) -> str:
    """Any value of a user's, for a message."""
    try:
        return f"'{clip(str(value).strip(), width)}'"
    except (ValueError, RecursionError):  # Python prints no very long number or very deep tuple
        return "this value"


def listing(opening: str, words: Iterable[str]) -> str:
    """A hint with the first few known words, or nothing if there are none."""
    listed = clip(", ".join(words), 200)
    return f"{opening}: {listed}" if listed else ""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint that names the nearest known word, or nothing if none is near."""
    import difflib

    folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold()[:100], folded, n=1)
    return f"did you mean '{clip(folded[near[0]])}'?" if near else ""
