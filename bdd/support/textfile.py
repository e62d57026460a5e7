"""Text files as people save them, and places in them. Every reader of users' files starts here."""

from __future__ import annotations

import codecs
import sys
from io import BufferedIOBase

from bdd.support.limits import LimitError

MAX_FILE_SIZE = 32 * 2**20
EXCERPT_WIDTH = 100

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class UnreadableError(Exception):
    """A file that is missing, damaged or not text. The message does not repeat its name."""


def name_of(path: str) -> str:
    """What messages call a file."""
    return "<stdin>" if path == "-" else path


def read_bytes(path: str, max_size: int = MAX_FILE_SIZE) -> bytes:
    """The contents of a file, or of standard input for `-`, unpacked if they are gzipped."""
    try:
        if path == "-" and sys.stdin is None:
            raise UnreadableError("standard input is closed")
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = _read_at_most(file, max_size)
    except (OSError, ValueError) as fault:
        reason = getattr(fault, "strerror", None) or str(fault)
        raise UnreadableError(f"cannot read it: {reason.lower()}") from None
    return _gunzip(data, max_size) if data.startswith(b"\x1f\x8b") else data


def _read_at_most(file: BufferedIOBase, max_size: int) -> bytes:
    data = bytearray()
    while piece := file.read(2**20):
        data += piece
        if len(data) > max_size:
            raise LimitError("bytes", max_size)
    return bytes(data)


def _gunzip(data: bytes, max_size: int) -> bytes:
    import gzip
    import io
    import zlib

    try:
        return _read_at_most(gzip.GzipFile(fileobj=io.BytesIO(data)), max_size)
    except (OSError, EOFError, zlib.error):
        raise UnreadableError("the gzip data is damaged or cut short") from None


def decode(data: bytes, legacy: str = "cp1252") -> str:
    """Text from UTF-8, UTF-16 or UTF-32; failing those, from the `legacy` code page."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * data[:200].count(0) > len(data[:200]):  # UTF-16 without a mark
        little_endian = data[1:200:2].count(0) > data[:200:2].count(0)
        encoding = "utf-16-le" if little_endian else "utf-16-be"
    for attempt in (encoding, legacy) if encoding == "utf-8" else (encoding,):
        try:
            text = data.decode(attempt)
        except UnicodeError:
            continue
        if "\0" not in text:
            return normalise(text)
    raise UnreadableError("this is not text in UTF-8, UTF-16 or Windows-1252")


def normalise(text: str) -> str:
    """Text with `\\n` line ends, composed accents, and no byte-order or end-of-file mark."""
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    import unicodedata

    for line_end in "\x85\u2028\u2029":
        text = text.replace(line_end, "\n")
    return unicodedata.normalize("NFC", text)


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    """Both count from 1, the column in characters."""
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)


def place(name: str, text: str, offset: int | None) -> str:
    """`FILE:LINE:COLUMN`, or the name alone for what concerns the whole text."""
    if offset is None:
        return name
    line, column = line_and_column(text, offset)
    return f"{name}:{line}:{column}"


def printable(text: str) -> str:
    """The text with nothing in it that a terminal would act on, at the same length."""
    return "".join([c if c.isprintable() else " " if c.isspace() else "?" for c in text])


def excerpt(text: str, offset: int) -> str:
    """The line around `offset`, clipped if it is long, and a caret under that place."""
    start = text.rfind("\n", 0, offset) + 1
    end = text.find("\n", offset)
    end = len(text) if end < 0 else end
    left = max(start, min(offset - EXCERPT_WIDTH // 2, end - EXCERPT_WIDTH))
    right = min(end, left + EXCERPT_WIDTH)
    before, after = printable(text[left:offset]), printable(text[offset:right])
    if left > start:
        before = "..." + before
    if right < end:
        after += "..."
    return f"  {before}{after}\n  {' ' * len(before)}^"
