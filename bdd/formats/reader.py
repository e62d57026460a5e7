"""What can be wrong with a file that `bdd` reads, and a reader of words that knows where."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import NoReturn

from bdd.support import textfile
from bdd.support.limits import LimitError, Tick

MAX_VARIABLES = 10_000_000

Place = tuple[int, int]  # the offset of a line, and the index of a word in it

INTEGER = re.compile(r"[-+]?[0-9]+")
_SHORT_INTEGERS = re.compile(r"(?:[-+]?[0-9]{1,18} )*+")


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


def read_text(path: str, max_size: int = textfile.MAX_FILE_SIZE) -> str:
    """Raises FormatError, or LimitError for a file that is too large."""
    try:
        return textfile.decode(textfile.read_bytes(path, max_size))
    except textfile.UnreadableError as fault:
        raise FormatError(str(fault), textfile.name_of(path)) from None


def report(kind: str, message: str, name: str, text: str = "", offset: int | None = None) -> str:
    """`FILE:LINE:COLUMN: kind: message`, then the line with a caret."""
    first = textfile.printable(f"{textfile.place(name, text, offset)}: {kind}: {message}")
    return first if offset is None else f"{first}\n{textfile.excerpt(text, offset)}"


class WordReader:
    """For formats that are lines of words. `line` is the offset of the one being read.

    Where a place is asked for, a plain index stands for that word of this line.
    """

    def __init__(self, text: str, name: str, tick: Tick) -> None:
        self.text, self.name, self.tick = text.replace("\N{MINUS SIGN}", "-"), name, tick
        self.line = 0

    def lines(self) -> Iterator[list[str]]:
        """The words of each line that has any."""
        for line in re.finditer(r"\S.*", self.text):
            self.tick()
            self.line = line.start()
            yield line[0].split()

    def offset(self, place: Place | int) -> int:
        """Where a word starts, or where its line ends if it is missing."""
        line, index = (self.line, place) if isinstance(place, int) else place
        end = (self.text + "\n").index("\n", line)
        word = next(islice(re.compile(r"\S+").finditer(self.text, line, end), index, None), None)
        return word.start() if word else end

    def fail(
        self, message: str, place: Place | int = 0, error: type[FormatError] = FormatError
    ) -> NoReturn:
        raise error(message, self.name, self.text, self.offset(place)) from None

    def integer(self, words: list[str], index: int, what: str) -> int:
        if index >= len(words):
            self.fail(f"expected {what} before the end of the line", index)
        if not INTEGER.fullmatch(words[index]):
            self.fail(f"expected {what}, not '{words[index][:30]}'", index)
        if len(words[index]) > 18:
            self.fail("this number passes the limit of 18 digits", index, OversizeError)
        return int(words[index])

    def integers(self, words: list[str], start: int, what: str = "a whole number") -> list[int]:
        """All the words from `start` on. One match for the whole line is quicker than one each."""
        if _SHORT_INTEGERS.fullmatch(" ".join([*words[start:], ""])):
            return list(map(int, words[start:]))
        return [self.integer(words, index, what) for index in range(start, len(words))]

    def check_size(self, variables: int, index: int) -> None:
        if variables > MAX_VARIABLES:
            self.fail(str(LimitError("variables", MAX_VARIABLES)), index, OversizeError)
