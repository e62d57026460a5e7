"""A file means the same, and its errors stand in the same place, however it was saved."""

import codecs
import gzip
import os
import unicodedata

import pytest
from dice_helpers import EXAMPLES

from bdd.support.console import write_file

PROGRAM = "// Qualité\nlet été = flip 0.25 in\n  let b = !été in b\n"
SAVED = {
    "utf-8": lambda text: text.encode(),
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_program(run, how):
    done = run(SAVED[how](PROGRAM), "--query", "été", name="P.DICE")
    assert done.out.splitlines()[1:] == ["été\ttrue\t0.25", "été\tfalse\t0.75"]
    done = run(SAVED[how](PROGRAM.replace("in b", "in c")))
    assert done.err.startswith("p.dice:3:19: error: unknown name 'c'")


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("extension", ["bif", "net", "xmlbif"])
def test_a_network(run, how, extension):
    text = (EXAMPLES / f"sprinkler.{extension}").read_text().replace("Rain", "Rosée")
    name = f"N.{extension.upper()}" + ".GZ" * (how == "gzip")
    done = run(SAVED[how](text), "--query", "Rosée", name=name)
    assert done.out == run(text, "--query", "Rosée", name=f"n.{extension}").out
    assert done.out.count("Rosée\t") == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (bytes(range(256)) * 4, "not text"),
        (gzip.compress(b"true", mtime=0)[:-6], "damaged or cut short"),
    ],
)
def test_what_is_not_text(run, content, words):
    done = run(content)
    assert done.status == 1 and words in done.err


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.html"
    path.write_text("old")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(OSError, match=r"out\.html"):
        write_file(str(path), "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
