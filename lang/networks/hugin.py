"""Hugin's NET language, as Hugin, GeNIe, SamIam, bnlearn, pgmpy and aGrUM write it.

    node Rain { states = ("yes" "no"); }
    potential (Rain | Cloudy) { data = ((0.8 0.2) (0.2 0.8)); }

Attributes that cannot change a probability (labels, positions, experience counts) are passed over.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from lang.networks.draft import Draft, DraftTable, Piece, intervals, labelled
from lang.networks.scanner import QUOTES, Scanner, names, with_intervals
from lang.support.errors import quote

_STRING = r'"[^"\\]*(?:\\(?s:.)[^"\\]*)*"'
_OTHER_NODES = ("continuous", "decision", "utility", "function", "temporal")
_KEYWORDS = ("net", "node", "potential", "discrete", "class", "instance", ";", *_OTHER_NODES)


def read_hugin(draft: Draft) -> None:
    scanner = Scanner(draft, r"(?:%|//)[^\n]*|/\*(?s:.*?)\*/", _STRING, "(){},;|=%")
    if scanner.accept("class"):  # Hugin wraps even a plain network in one
        scanner.until("{")
        while not scanner.accept("}"):
            _definition(scanner, in_class=True)
        if scanner.token.lower() == "class":
            raise draft.error("a file of several classes is not supported", scanner.offset)
        if scanner.token:
            raise scanner.expected(what="the end of the file")
    while scanner.token:
        if not scanner.skip_remark(_KEYWORDS):
            _definition(scanner, in_class=False)
    _join_parents(draft)


def _definition(scanner: Scanner, in_class: bool) -> None:
    scanner.accept("discrete")
    keyword, start = scanner.token.lower(), scanner.offset
    if scanner.accept("node"):
        _node(scanner)
    elif scanner.accept("potential"):
        _potential(scanner)
    elif scanner.accept("net"):
        scanner.until("{")
        for _ in _attributes(scanner):
            _value(scanner)
    elif keyword in _OTHER_NODES:
        scanner.take()
        scanner.accept("node")
        raise scanner.draft.unsupported(scanner.name("a name")[0], keyword, start)
    elif keyword == "instance":
        hint = "save the network flat, without classes"
        raise scanner.draft.error("instances of classes are not supported", start, hint)
    elif not scanner.accept(";"):
        if in_class and keyword:
            scanner.take()
            if scanner.accept("="):
                _value(scanner)
                return
            scanner.move_to(start)
        raise scanner.expected("node", "potential", "}" if in_class else "net")


def _attributes(scanner: Scanner) -> Iterator[Piece]:
    """The names in a block of `name = value;`, up to its `}`. The caller takes each value."""
    seen = set()
    while not scanner.accept("}"):
        name, offset = scanner.name("an attribute or '}'")
        name = name.lower()
        if name in seen and name in ("states", "state_values", "data"):
            raise scanner.draft.error(f"{quote(name)} is repeated", offset)
        seen.add(name)
        scanner.expect("=")
        yield name, offset
        if scanner.token != "}":
            scanner.expect(";")


def _value(scanner: Scanner) -> list[Piece]:
    """The tokens of any value, up to its `;`."""
    tokens, depth = [], 0
    while scanner.token not in ("", ";", "{", "}") and (depth or scanner.token != "="):
        depth += {"(": 1, ")": -1}.get(scanner.token, 0)
        tokens.append(scanner.take())
    if scanner.token not in (";", "}"):
        raise scanner.expected(";")
    return tokens


def _name(scanner: Scanner, ends: tuple[str, ...]) -> Piece:
    """aGrUM does not quote a name with spaces. Its words are on one line, before one of `ends`."""
    quoted = scanner.token.startswith(QUOTES)
    name, offset = scanner.name("the name of a node")
    more = re.compile(r'(?:[ \t]+[^\s"(){},;|=%/]+)++(?=\s*(.))').match(
        scanner.text, scanner.previous_end
    )
    if quoted or not more or more[1] not in ends:
        return name, offset
    scanner.move_to(more.end())
    return " ".join([name, *more[0].split()]), offset


def _join_parents(draft: Draft) -> None:
    """Spaces also part the parents, so their words are matched against the names of the nodes."""
    declared = {name for (name, _), _ in draft.variables}
    longest = max([name.count(" ") for name in declared], default=0) + 1
    for table in draft.tables if longest > 1 else ():
        words = table.parents
        readings: list[list[list[Piece]]] = [[[]]]  # for each count of words, at most two
        for end in range(1, len(words) + 1):
            draft.tick()
            found = []
            for start in range(max(0, end - longest), end):
                name = " ".join([word for word, _ in words[start:end]])
                if name in declared:
                    found += [[*before, (name, words[start][1])] for before in readings[start]]
            readings.append(found[:2])
        quoted = any(draft.source.text.startswith(QUOTES, offset) for _, offset in words)
        if len(readings[-1]) > 1 and not quoted:
            hint = "put each name in quotation marks"
            raise draft.error("these parents can be read in two ways", words[0][1], hint)
        if readings[-1] and not quoted:
            table.parents = readings[-1][0]


def _node(scanner: Scanner) -> None:
    name = _name(scanner, ("{",))
    scanner.expect("{")
    states: list[Piece] = []
    values: dict[str, list[Piece]] = {}
    for attribute, _ in _attributes(scanner):
        if attribute == "states":
            states = _states(scanner)
        else:
            values[attribute] = _value(scanner)
    spare = _spare_names(states, values)
    states = labelled(states, spare) if any(label for label, _ in states) or not spare else spare
    scanner.draft.variables.append((name, states))


def _states(scanner: Scanner) -> list[Piece]:
    """aGrUM does not quote states, even `[0;1)`: among those, only `);` ends the list."""
    scanner.expect("(")
    tokens = scanner.until(")", never=("{", "}"))
    if not any(text.startswith(QUOTES) for text, _ in tokens):
        while re.compile(r"[ \t]*[^\s;}%/]").match(scanner.text, scanner.previous_end):
            tokens += [(")", scanner.previous_end - 1), *scanner.until(")", never=("{", "}"))]
    return names(with_intervals(tokens))


def _spare_names(states: list[Piece], values: dict[str, list[Piece]]) -> list[Piece]:
    """Hugin may leave labels empty, and such states go by their values."""
    subtype = "".join([text for text, _ in values.get("subtype", [])]).lower()
    numbers = names(values.get("state_values", []), ("(", ")", ","))
    if subtype == "boolean" and len(states) == 2:
        return [("false", states[0][1]), ("true", states[1][1])]
    return intervals(numbers) if subtype == "interval" else numbers


def _potential(scanner: Scanner) -> None:
    start = scanner.offset
    scanner.expect("(")
    child = _name(scanner, ("|", ")"))
    if scanner.token != ")" and not scanner.accept("|"):
        raise scanner.expected("|", ")")
    table = DraftTable(child, names(scanner.until(")")))
    scanner.expect("{")
    modelled = False
    for attribute, offset in _attributes(scanner):
        if attribute == "data":
            table.flat = _data(scanner)
        elif names(_value(scanner), ("(", ")")) and attribute == "model_data":
            modelled, start = True, offset
    if modelled and not table.flat:
        message = f"the table of {quote(child[0])} is given by expressions, which are not supported"
        raise scanner.draft.error(message, start, "generate its 'data', and save the network again")
    if modelled:
        message = (
            "Hugin may compute this table from its model_data, but the numbers in 'data' are used"
        )
        scanner.draft.warn(message, start)
    scanner.draft.tables.append(table)


def _data(scanner: Scanner) -> list[Piece]:
    """The runs of numbers in nested parentheses."""
    groups, depth = [], 0
    while True:
        if scanner.accept("("):
            depth += 1
        elif depth and scanner.accept(")"):
            depth -= 1
        elif scanner.token not in ("", ")", ";", "{", "}"):
            if not scanner.accept(","):
                groups.append(scanner.numbers())
            continue
        elif depth:
            raise scanner.expected(")")
        if not depth:
            return groups
