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
    **{".xml": "xmlbif", ".xmlbif": "xmlbif", ".bifxml": "xmlbif", ".xdsl": "xdsl"},
}
_OPENINGS = {
    "<": "xmlbif",
    **dict.fromkeys(("network", "variable", "probability"), "bif"),
    **dict.fromkeys(("net", "node", "potential", "class"), "net"),
}
_REMARKS = r"(?:\s+|(?://|[%#]).*|/\*(?s:.*?)\*/)*+"
_UAI_REMARKS = r"(?:\s+|(?:#|//|c\b).*)*+"
_IN_GENIE = "open it in GeNIe, and save it as .xdsl"
_NETICA = "a Netica network", _IN_GENIE
# Formats that are not read, by how they begin
_FOREIGN = {
    r"bnet\s+\w+\s*\{": _NETICA,
    r"belief\s+network\b": (
        "a network in the DSC format",
        f"{_IN_GENIE}; or in R, with bnlearn: write.bif('FILE.bif', read.dsc('FILE.dsc'))",
    ),
    rf"net\s+\w+\s*\{{{_REMARKS}(?:node\s+\w+\s*\{{\s*)?(?:HEADER|TYPE)\s*=": (
        "a network in GeNIe's old DSL format",
        _IN_GENIE,
    ),
    rf"BAYES\s{_UAI_REMARKS}[0-9]": (
        "a network in the UAI format",
        "in pydice's source, run: python examples/uai_to_bif.py FILE.uai > FILE.bif; but if "
        "pyAgrum wrote the file, let pyAgrum save it as BIF, for it has its own order of rows",
    ),
    rf"MARKOV\s{_UAI_REMARKS}[0-9]": (
        "a Markov network in the UAI format",
        "write it as a Dice program: a uniform draw for each variable, and for each factor an "
        "'observe flip W' with the weight of the values drawn, scaled to at most 1",
    ),
}


def read_model(path: str, kind: str | None, options: Options, watch: Watch) -> LoadedModel:
    watch.source.name = textfile.name_of(path)
    with watch:
        extension = _extension(path)
        kind = kind or EXTENSIONS.get(extension)
        if extension == ".neta":  # it is not text
            raise _foreign(_NETICA[0], "save it as .dne in Netica; then " + _IN_GENIE)
        watch.source.text = read_text(path, options.max_file_size, may_be_xml=kind != "dice")
        if kind:
            _refuse_foreign(watch.source.text)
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


def _refuse_foreign(text: str) -> None:
    first = re.match(f"{_REMARKS}{_UAI_REMARKS}(?=bnet|net|belief|BAYES|MARKOV)", text)
    for opening, words in _FOREIGN.items():
        if first and re.compile(opening).match(text, first.end()):
            raise _foreign(*words)


def _foreign(what: str, hint: str) -> DiceError:
    return DiceError(f"this is {what}, which cannot be read", hint=hint)


def _extension(path: str) -> str:
    return os.path.splitext(path.lower().removesuffix(".gz"))[1]


def guess_kind(extension: str, text: str) -> str:
    """The default of `--from` where the name does not tell, as for standard input.

    No program begins as a network does: with a tag, or with one of these words and then a block.
    """
    if extension in (".cnf", ".wcnf", ".dimacs", ".nnf"):
        what = "circuit" if extension == ".nnf" else "CNF file"
        raise DiceError(f"this is a {what}", hint="count its models with: python -m bdd FILE")
    _refuse_foreign(text)
    if extension != ".dice" and ("{" in text or "</" in text):
        start = re.match(_REMARKS + r"(<|discrete\s+node\b|\w*)", text)
        assert start  # the pattern can match nothing at all
        return _OPENINGS.get("".join(start[1].lower().split()[-1:]), "dice")
    return "dice"
