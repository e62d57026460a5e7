"""Hugin's NET language, as Hugin, GeNIe, SamIam, bnlearn, pgmpy and aGrUM write it.

    node Rain { states = ("yes" "no"); }
    potential (Rain | Cloudy) { data = ((0.8 0.2) (0.2 0.8)); }

Attributes that cannot change a probability (labels, positions, experience counts) are passed over.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from bdd.support.limits import Tick
from lang.networks.draft import Draft, Piece, Table, quote
from lang.networks.scanner import QUOTES, Scanner, names
from lang.support.errors import Source

_STRING = r'"[^"\\]*(?:\\(?s:.)[^"\\]*)*"'
_OTHER_NODES = ("continuous", "decision", "utility", "function", "temporal")


def parse(source: Source, tick: Tick) -> Draft:
    draft = Draft(source, tick)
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
        _definition(scanner, in_class=False)
    return draft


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
        depth += (scanner.token == "(") - (scanner.token == ")")
        tokens.append(scanner.take())
    if scanner.token not in (";", "}"):
        raise scanner.expected(";")
    return tokens


def _node(scanner: Scanner) -> None:
    name = _unescaped(scanner.name("the name of a node"))
    scanner.expect("{")
    states: list[Piece] = []
    values: dict[str, list[Piece]] = {}
    for attribute, _ in _attributes(scanner):
        if attribute == "states":
            states = _states(scanner)
        else:
            values[attribute] = _value(scanner)
    if not any(label for label, _ in states):
        states = _unlabelled(states, values)
    scanner.draft.variables.append((name, states))


def _states(scanner: Scanner) -> list[Piece]:
    """aGrUM does not quote states, even `[0;1)`: among those, only `);` ends the list."""
    scanner.expect("(")
    tokens = scanner.until(")", never=("{", "}"))
    if not any(text.startswith(QUOTES) for text, _ in tokens):
        while re.compile(r"[ \t]*[^\s;}%/]").match(scanner.text, scanner.previous_end):
            tokens += [(")", scanner.previous_end - 1), *scanner.until(")", never=("{", "}"))]
    return [_unescaped(state) for state in names(tokens)]


def _unescaped(name: Piece) -> Piece:
    return re.sub(r'\\(["\\])', r"\1", name[0]), name[1]


def _unlabelled(states: list[Piece], values: dict[str, list[Piece]]) -> list[Piece]:
    """Hugin may leave every label empty: such states go by their values, or else by number."""
    subtype = "".join([text for text, _ in values.get("subtype", [])]).lower()
    numbers = names(values.get("state_values", []), ("(", ")", ","))
    if subtype == "interval" and numbers:
        bounds = zip(numbers, numbers[1:], strict=False)
        return [(f"{low} - {high}", offset) for (low, offset), (high, _) in bounds]
    if subtype == "boolean" and len(states) == 2:
        return [("false", states[0][1]), ("true", states[1][1])]
    return numbers or [(str(index), offset) for index, (_, offset) in enumerate(states)]


def _potential(scanner: Scanner) -> None:
    start = scanner.offset
    scanner.expect("(")
    child = _unescaped(scanner.name("the name of a node"))
    if scanner.token != ")" and not scanner.accept("|"):
        raise scanner.expected("|", ")")
    table = Table(child, [_unescaped(parent) for parent in names(scanner.until(")"))])
    scanner.expect("{")
    modelled = False
    for attribute, offset in _attributes(scanner):
        if attribute == "data":
            table.flat = _data(scanner)
        else:
            if attribute == "model_data":
                modelled, start = True, offset
            _value(scanner)
    if modelled and not table.flat:
        message = f"the table of {quote(child[0])} is given by expressions, which are not supported"
        raise scanner.draft.error(message, start, "generate its 'data', and save the network again")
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
