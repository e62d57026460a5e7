"""XMLBIF 0.3, as JavaBayes, Weka, pgmpy and aGrUM write it.

<VARIABLE TYPE="nature"> <NAME>Rain</NAME> <OUTCOME>yes</OUTCOME> ... </VARIABLE>
<DEFINITION> <FOR>Rain</FOR> <GIVEN>Cloudy</GIVEN> <TABLE>0.8 0.2 0.2 0.8</TABLE> </DEFINITION>
"""

from __future__ import annotations

from bdd.support.limits import Tick
from lang.networks.draft import Draft, Piece, Table
from lang.networks.xmltree import Element, parse_xml
from lang.support.errors import Source, clip, did_you_mean

_DEFINITION_PARTS = ("FOR", "GIVEN", "TABLE", "PROPERTY")


def parse(source: Source, tick: Tick) -> Draft:
    draft = Draft(source, tick)
    root = parse_xml(source, tick)
    if root.tag != "BIF":
        message = f"this is not XMLBIF: expected <BIF>, found <{clip(root.tag)}>"
        raise draft.error(message, root.offset)
    # Other versions order their tables differently, so a guess could be a wrong answer.
    if (version := root.attributes.get("VERSION", "0.3").strip()) != "0.3":
        raise draft.error(f"XMLBIF {clip(version)} is not supported, only 0.3", root.offset)
    for element in _only(draft, root, "NETWORK").children:
        tick()
        if element.tag == "VARIABLE":
            _variable(draft, element)
        elif element.tag == "DEFINITION":
            _definition(draft, element)
        elif element.tag == "PROBABILITY":
            hint = "XMLBIF 0.3 has <DEFINITION> in its place"
            raise draft.error("<PROBABILITY> is not supported", element.offset, hint)
    return draft


def _variable(draft: Draft, element: Element) -> None:
    name = _name(draft, _only(draft, element, "NAME"))
    kinds = [_name(draft, kind)[0] for kind in element.all("TYPE")]
    for kind in [element.attributes.get("TYPE", ""), *kinds]:
        if kind.strip().lower() not in ("", "nature", "chance", "discrete"):
            raise draft.unsupported(name[0], kind.strip().lower(), element.offset)
    for note in element.all("PROPERTY"):
        draft.note_property(name[0], ("".join([text for text, _ in note.text]), note.offset))
    draft.variables.append((name, [_name(draft, state) for state in element.all("OUTCOME")]))


def _definition(draft: Draft, element: Element) -> None:
    for part in element.children:
        if part.tag not in _DEFINITION_PARTS:
            hint = did_you_mean(part.tag, _DEFINITION_PARTS)
            raise draft.error(f"unexpected <{clip(part.tag)}> in <DEFINITION>", part.offset, hint)
    child = _name(draft, _only(draft, element, "FOR"))
    table = Table(child, [_name(draft, parent) for parent in element.all("GIVEN")])
    table.flat = [_text(draft, _only(draft, element, "TABLE"))]
    draft.tables.append(table)


def _only(draft: Draft, element: Element, tag: str) -> Element:
    found = element.all(tag)
    if not found:
        raise draft.error(f"this <{element.tag}> has no <{tag}>", element.offset)
    if len(found) > 1:
        raise draft.error(f"this <{element.tag}> has a second <{tag}>", found[1].offset)
    return found[0]


def _name(draft: Draft, element: Element) -> Piece:
    """A name without the indentation and line breaks of the XML."""
    text, offset = _text(draft, element)
    lines = text.replace("\t", " ").splitlines()
    name = " ".join([line.strip() for line in lines if line.strip()])
    return name, offset + len(text) - len(text.lstrip())


def _text(draft: Draft, element: Element) -> Piece:
    if element.children:
        inner = element.children[0]
        raise draft.error(f"unexpected <{clip(inner.tag)}> in <{element.tag}>", inner.offset)
    if not element.text:
        return "", element.offset
    parts: list[str] = []
    start = end = element.text[0][1]
    for text, offset in element.text:
        # Blanks in the place of a comment keep the offsets of the numbers after it true.
        if element.tag == "TABLE" and parts and (parts[-1][-1].isspace() or text[0].isspace()):
            text = " " * (offset - end) + text
        parts.append(text)
        end += len(text)
    return "".join(parts), start
