"""XML as a tree of elements that know their places.

Nothing is fetched and nothing is expanded: a DTD is passed over, and an entity definition refused.
"""

from __future__ import annotations

import codecs
import re
from xml.parsers import expat

from bdd.support.limits import Tick
from lang.networks.draft import Piece, plain_spaces
from lang.support.errors import DiceError, LimitError, Source, clip

MAX_DECLARED_ATTRIBUTES = 1000  # expat goes through them at every element

_LISTS = ("TABLE", "PROBABILITIES", "PARAMETERS", "PARENTS", "RESULTINGSTATES")
_CODE_PAGES = r"cp(?:437|8..|9..|125.)|iso8859-(?!1$).*|(?:koi8|mac-|tis-|shift_jis|euc_|gb|big5).*"


def declared_encoding(data: bytes) -> str:
    """The code page to try on XML that is not Unicode: the declared one, or else Windows-1252.

    That also stands in for ASCII and Latin-1, as it does in browsers.
    """
    declared = re.match(rb"""(?i)\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""", data[:1000])
    try:
        name = codecs.lookup(declared[1].decode()).name if declared else ""
    except LookupError:
        name = ""
    return name if re.fullmatch(_CODE_PAGES, name) else "cp1252"


class Element:
    """Tags and the names of attributes are in capitals, without a namespace prefix."""

    __slots__ = ("tag", "attributes", "offset", "children", "text", "source")

    def __init__(self, tag: str, attributes: dict[str, str], offset: int, source: Source) -> None:
        self.tag = tag.rpartition(":")[2].upper()
        self.attributes = {name.upper(): value for name, value in attributes.items()}
        self.offset, self.source = offset, source
        self.children: list[Element] = []
        self.text: list[Piece] = []

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def only(self, tag: str) -> Element:
        found = self.all(tag)
        if not found:
            raise self.error(f"this <{self.tag}> has no <{tag}>")
        if len(found) > 1:
            raise found[1].error(f"this <{self.tag}> has a second <{tag}>")
        return found[0]

    def content(self) -> Piece:
        """The text of an element that has nothing else."""
        for inner in self.children:
            raise inner.error(f"unexpected <{clip(inner.tag)}> in <{self.tag}>")
        if not self.text:
            return "", self.offset
        parts: list[str] = []
        start = end = self.text[0][1]
        for text, offset in self.text:
            # Blanks in the place of a comment keep the offsets of the numbers after it true.
            if self.tag in _LISTS and parts and (parts[-1][-1].isspace() or text[0].isspace()):
                text = " " * (offset - end) + text
            parts.append(text)
            end += len(text)
        return "".join(parts), start

    def error(self, message: str) -> DiceError:
        return DiceError(message, self.source, self.offset)


def _mended(text: str) -> str:
    """The text at the same length, without what some releases of pyAgrum write that is no XML:
    comments with one dash at each end, and descriptions with a bare `<` or `&`."""
    text = re.sub(r"<!-(?!-)[^<>]*->", lambda remark: " " * len(remark[0]), text)
    description = (
        r"(?m)(?<=<PROPERTY>description = )(?:(?!<PROPERTY>|</PROPERTY>).)*+(?=</PROPERTY>)"
    )
    return re.sub(description, lambda words: " " * len(words[0]), text)


class XmlReader:
    def __init__(self, source: Source, tick: Tick) -> None:
        self._source, self._tick = source, tick
        text = _mended(plain_spaces(source.text)).lstrip()  # nothing may precede a declaration
        self._data = text.encode("utf-8", "surrogatepass")
        self._byte, self._character = 0, len(source.text) - len(text)
        self._open = [Element("", {}, 0, source)]
        self._declared_attributes = 0
        self._parser = expat.ParserCreate("utf-8")  # whatever it declares, it is decoded already

    def root(self) -> Element:
        parser = self._parser
        parser.specified_attributes = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self._open.pop()
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._entity_definition
        parser.SkippedEntityHandler = self._unknown_entity
        parser.AttlistDeclHandler = self._attribute_declaration
        try:
            parser.Parse(self._data, True)
        except expat.ExpatError as fault:
            reason, hint = expat.ErrorString(fault.code), ""
            if reason in (expat.errors.XML_ERROR_TAG_MISMATCH, expat.errors.XML_ERROR_NO_ELEMENTS):
                inner = self._open[-1]
                place = self._source.place(inner.offset)
                hint = f"<{clip(inner.tag)}> at {place} is still open" if inner.tag else ""
            raise DiceError(f"malformed XML: {reason}", self._source, self._here(), hint) from None
        return self._open[0].children[0]

    def _here(self) -> int:
        """The parser's place, in characters. It counts bytes, and only moves forward."""
        self._tick()
        byte = max(self._byte, self._parser.CurrentByteIndex)
        self._character += len(self._data[self._byte : byte].decode("utf-8", "ignore"))
        self._byte = byte
        return self._character

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, self._here(), self._source)
        self._open[-1].children.append(element)
        self._open.append(element)

    def _text(self, text: str) -> None:
        self._open[-1].text.append((text, self._here()))

    def _entity_definition(self, *_: object) -> None:
        offset = max(0, self._source.text.rfind("<!ENTITY", 0, self._here()))
        hint = "write the entity's text where it is used"
        raise DiceError("XML entity definitions are not allowed", self._source, offset, hint)

    def _unknown_entity(self, name: str, _: bool) -> None:
        raise DiceError(f"unknown XML entity '{clip(name)}'", self._source, self._here())

    def _attribute_declaration(self, *_: object) -> None:
        self._declared_attributes += 1
        if self._declared_attributes > MAX_DECLARED_ATTRIBUTES:
            message = f"the DTD passes the limit of {MAX_DECLARED_ATTRIBUTES:,} attributes"
            raise LimitError(message, self._source, self._here())
