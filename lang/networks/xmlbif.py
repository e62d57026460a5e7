"""XMLBIF 0.3, as JavaBayes, Weka, pgmpy and aGrUM write it.

<VARIABLE TYPE="nature"> <NAME>Rain</NAME> <OUTCOME>yes</OUTCOME> ... </VARIABLE>
<DEFINITION> <FOR>Rain</FOR> <GIVEN>Cloudy</GIVEN> <TABLE>0.8 0.2 0.2 0.8</TABLE> </DEFINITION>
"""

from __future__ import annotations

from lang.networks.draft import Draft, DraftTable, Piece
from lang.networks.xmltree import Element
from lang.support.errors import clip, did_you_mean

_DEFINITION_PARTS = ("FOR", "GIVEN", "TABLE", "PROPERTY")


def read_xmlbif(draft: Draft, root: Element) -> None:
    # Other versions order their tables differently, so a guess could be a wrong answer.
    if (version := root.attributes.get("VERSION", "0.3").strip()) != "0.3":
        raise draft.error(f"XMLBIF {clip(version)} is not supported, only 0.3", root.offset)
    for element in root.only("NETWORK").children:
        draft.tick()
        if element.tag == "VARIABLE":
            _variable(draft, element)
        elif element.tag == "DEFINITION":
            _definition(draft, element)
        elif element.tag == "PROBABILITY":
            hint = "XMLBIF 0.3 has <DEFINITION> in its place"
            raise draft.error("<PROBABILITY> is not supported", element.offset, hint)


def _variable(draft: Draft, element: Element) -> None:
    name = _name(element.only("NAME"))
    kinds = [_name(kind)[0] for kind in element.all("TYPE")]
    for kind in [element.attributes.get("TYPE", ""), *kinds]:
        if kind.strip().lower() not in ("", "nature", "chance", "discrete"):
            raise draft.unsupported(name[0], kind.strip().lower(), element.offset)
    for note in element.all("PROPERTY"):
        draft.note_property(name[0], ("".join([text for text, _ in note.text]), note.offset))
    draft.variables.append((name, [_name(state) for state in element.all("OUTCOME")]))


def _definition(draft: Draft, element: Element) -> None:
    for part in element.children:
        if part.tag not in _DEFINITION_PARTS:
            hint = did_you_mean(part.tag, _DEFINITION_PARTS)
            raise draft.error(f"unexpected <{clip(part.tag)}> in <DEFINITION>", part.offset, hint)
    child = _name(element.only("FOR"))
    table = DraftTable(child, [_name(parent) for parent in element.all("GIVEN")])
    table.flat = [element.only("TABLE").content()]
    draft.tables.append(table)


def _name(element: Element) -> Piece:
    """A name without the indentation and line breaks of the XML."""
    text, offset = element.content()
    lines = text.replace("\t", " ").splitlines()
    name = " ".join([line.strip() for line in lines if line.strip()])
    return name, offset + len(text) - len(text.lstrip())
