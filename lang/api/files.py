"""Reading a model from a file, and telling its kind."""

from __future__ import annotations

import os
import re

from bdd.support import textfile
from lang.api.loaded import LoadedModel
from lang.support.errors import DiceError, Source
from lang.support.options import Options
from lang.support.watch import Watch

EXTENSIONS = {
    **{".bif": "bif", ".net": "net", ".hugin": "net"},
    **{".xml": "xmlbif", ".xmlbif": "xmlbif", ".bifxml": "xmlbif"},
}
_OPENINGS = {
    "<": "xmlbif",
    **dict.fromkeys(("network", "variable", "probability"), "bif"),
    **dict.fromkeys(("net", "node", "potential", "class"), "net"),
}


def read_model(path: str, kind: str | None, options: Options, watch: Watch) -> LoadedModel:
    watch.source.name = "<stdin>" if path == "-" else path
    with watch:
        extension = _extension(path)
        kind = kind or EXTENSIONS.get(extension)
        watch.source.text = read_text(path, options.max_file_size, may_be_xml=kind != "dice")
        return LoadedModel(watch, kind or guess_kind(extension, watch.source.text), options)


def read_text(path: str, max_size: int, may_be_xml: bool = False) -> str:
    """Raises DiceError, or the LimitError of `bdd`."""
    try:
        data, legacy = textfile.read_bytes(path, max_size), "cp1252"
        if may_be_xml and data.startswith(b"<?xml"):
            from lang.networks.xmltree import declared_encoding

            legacy = declared_encoding(data)
        return textfile.decode(data, legacy)
    except textfile.UnreadableError as fault:
        raise DiceError(str(fault)) from None


def read_program(path: str, source: Source, max_size: int) -> None:
    """Fill `source` with the program at `path`. Raises DiceError, or the LimitError of `bdd`."""
    extension = _extension(path)
    if extension not in EXTENSIONS:
        source.text = read_text(path, max_size)
        if guess_kind(extension, source.text) == "dice":
            return
    hint = "make a program of it with: python -m lang export FILE --to dice"
    raise DiceError("this is a network, not a Dice program", hint=hint)


def _extension(path: str) -> str:
    return os.path.splitext(path.lower().removesuffix(".gz"))[1]


def guess_kind(extension: str, text: str) -> str:
    """The default of `--from` where the name does not tell, as for standard input.

    No program begins as a network does: with a tag, or with one of these words and then a block.
    """
    if extension in (".cnf", ".wcnf", ".dimacs", ".nnf"):
        what = "circuit" if extension == ".nnf" else "CNF file"
        raise DiceError(f"this is a {what}", hint="count its models with: python -m bdd FILE")
    if extension != ".dice" and ("{" in text or "</" in text):
        start = re.match(r"(?:\s+|(?://|%).*|/\*(?s:.*?)\*/)*+(<|discrete\s+node\b|\w*)", text)
        assert start  # the pattern can match nothing at all
        return _OPENINGS.get("".join(start[1].lower().split()[-1:]), "dice")
    return "dice"
