"""Text files, long numerals, and how a command ends."""

import gzip
import os
import sys
from fractions import Fraction

import pytest

from bdd import LimitError
from bdd.support import console
from bdd.support.numerals import format_exact, parse_exact
from bdd.support.textfile import UnreadableError, decode, excerpt, line_and_column, read_bytes


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_decoding(encoding, line_end):
    assert decode(f"café{line_end}€{line_end}".encode(encoding)) == "café\n€\n"


def test_what_cannot_be_read(tmp_path):
    path = tmp_path / "file"
    for missing in path, tmp_path:
        with pytest.raises(UnreadableError, match="cannot read"):
            read_bytes(str(missing))
    path.write_bytes(gzip.compress(b"x" * 5000))
    assert read_bytes(str(path)) == b"x" * 5000
    with pytest.raises(LimitError, match="bytes"):
        read_bytes(str(path), max_size=1000)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(UnreadableError, match="damaged"):
        read_bytes(str(path))
    with pytest.raises(UnreadableError, match="not text"):
        decode(bytes(64))


def test_places():
    assert line_and_column("ab\ncd", 4) == (2, 2)
    assert excerpt("ab\n\t\x1bd\ne", 5) == "   ?d\n    ^"
    line, caret = excerpt("a" * 999 + "!" + "a" * 999, 999).split("\n")
    assert len(line) < 120
    assert line.index("!") == caret.index("^")


@pytest.mark.parametrize("text", ["0.3", ".3", "+3e-1", "30.E-2", "3/10", "06/20"])
def test_numerals(text):
    assert parse_exact(text) == Fraction(3, 10)


@pytest.mark.parametrize("text", ["", ".", "e5", "1/0", "1/2/3", "0,3", "1_0", "nan", "٣", "1.2.3"])
def test_not_numerals(text):
    with pytest.raises(ValueError, match="expected a number|denominator"):
        parse_exact(text)


@pytest.mark.parametrize("text", ["1e10001", "1e-" + "9" * 5000, "1" * 100_001], ids=len)
def test_huge_numerals_are_refused(text):
    with pytest.raises(LimitError):
        parse_exact(text)


def test_long_numerals_leave_the_digit_limit_alone():
    limit = sys.get_int_max_str_digits()
    text, number = "-" + "9" * 9000 + "/1" + "0" * 20_000, Fraction(1 - 10**9000, 10**20_000)
    assert format_exact(number) == text
    assert parse_exact(text) == number
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [(KeyboardInterrupt, 130, "interrupted"), (MemoryError, 3, "out of memory")],
)
def test_a_command_ends_cleanly(fault, status, words, capsys):
    def command():
        raise fault

    assert console.run(command) == status
    assert words in capsys.readouterr().err


def test_a_failed_write_leaves_the_file_whole(tmp_path, monkeypatch):
    def fail(*paths):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out"
    console.write_file(str(path), "é")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(OSError, match="No space"):
        console.write_file(str(path), "new")
    assert path.read_bytes() == "é".encode()
    assert list(tmp_path.iterdir()) == [path]
