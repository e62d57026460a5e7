"""Reading the JSON node table.

Nothing in the file is trusted. Its nodes are checked for order and rebuilt through the unique
table, so what comes out is reduced even if the file is not.
"""

from __future__ import annotations

import json
import os
import re
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from bdd.core.engine import TERMINALS, Node
from bdd.formats.errors import FormatError, OversizeError, read_text
from bdd.formats.nodetable import FORMAT, VERSION
from bdd.manager import Function, Manager
from bdd.support.limits import MAX_NODES, LimitError
from bdd.support.numerals import parse_exact
from bdd.support.textfile import MAX_FILE_SIZE

MAX_NESTING = 32

_NESTING = {"[": 1, "{": 1, "]": -1, "}": -1}
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', re.DOTALL)


NamedWeights = dict[str, tuple[Fraction, Fraction]]


class Loaded(NamedTuple):
    manager: Manager
    roots: dict[str, Function]
    weights: NamedWeights


def load(
    path: str | os.PathLike[str], *, max_nodes: int = MAX_NODES, max_file_size: int = MAX_FILE_SIZE
) -> Loaded:
    """A new manager, with the named functions and the weights of a node table file."""
    name = os.fspath(path)
    return _Reader(read_text(name, max_file_size), name).read(max_nodes)


def loads(text: str, *, max_nodes: int = MAX_NODES) -> Loaded:
    """As `load`, from a string. Both raise FormatError, or LimitError for a table too big."""
    return _Reader(text.removeprefix("\ufeff"), "<string>").read(max_nodes)


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self.text = text
        self.name = name

    def fail(self, message: str, offset: int | None = None) -> NoReturn:
        raise FormatError(message, self.name, self.text, offset) from None

    def read(self, max_nodes: int) -> Loaded:
        table = self.parse()
        if not isinstance(table, dict) or table.get("format") != FORMAT:
            self.fail(f'this is not a node table: it lacks "format": "{FORMAT}"')
        if type(table.get("version")) is not int or table["version"] != VERSION:
            self.fail(f'"version" must be {VERSION}, the only one that this release reads')
        self.fields(table, "the table", {"format", "version", "variables", "nodes", "roots"})
        names, weights = self.variables(table["variables"])
        nodes = self.nodes(table["nodes"], len(names))
        if not isinstance(table["roots"], dict):
            self.fail('"roots" must be an object')
        for label, root in table["roots"].items():
            if type(root) is not int or not 0 <= root < len(nodes):
                self.fail(f"the root {label[:60]!r} must be a node's number, 0 to {len(nodes) - 1}")
        manager = Manager(names, max_nodes=max_nodes)
        found = manager._adopt(nodes, table["roots"].values(), dict(enumerate(names)))
        return Loaded(manager, dict(zip(table["roots"], found, strict=True)), weights)

    def parse(self) -> Any:
        depth = 0  # checked first, since `json` recurses in C
        for token in _STRING_OR_BRACKET.finditer(self.text):
            depth += _NESTING.get(token[0], 0)
            if depth > MAX_NESTING:
                self.fail("this is nested too deeply for a node table", token.start())
        try:
            return json.loads(self.text, object_pairs_hook=self.members, parse_int=self.integer)
        except json.JSONDecodeError as fault:
            self.fail(f"this is not JSON: {fault.msg.removesuffix(' at').lower()}", fault.pos)

    def members(self, pairs: list[tuple[str, object]]) -> dict[str, object]:
        members: dict[str, object] = {}
        for key, value in pairs:
            if key in members:
                self.fail(f"the key {key[:60]!r} is repeated")
            members[key] = value
        return members

    def integer(self, digits: str) -> int:
        if len(digits) > 18:
            self.fail("this number is too long (a weight goes in quotes)", self.text.find(digits))
        return int(digits)

    def fields(self, item: object, place: str, needed: set[str], *optional: str) -> None:
        if not isinstance(item, dict):
            self.fail(f"{place} must be an object")
        if missing := needed - item.keys():
            self.fail(f'{place} lacks "{min(missing)}"')
        if unknown := [key for key in item if key not in (*needed, *optional)]:
            self.fail(f"{place} has an unknown field, {unknown[0][:60]!r}")

    def variables(self, items: object) -> tuple[list[str], NamedWeights]:
        if not isinstance(items, list):
            self.fail('"variables" must be an array')
        names: dict[str, None] = {}
        weights = {}
        for i, item in enumerate(items):
            self.fields(item, f"variables[{i}]", {"name"}, "weights")
            name = item["name"]
            if not isinstance(name, str) or name in names:
                self.fail(f"variables[{i}] needs a string for a name, and one of its own")
            names[name] = None
            if "weights" in item:
                weights[name] = self.weights(item["weights"], f"variables[{i}].weights")
        return list(names), weights

    def weights(self, pair: object, place: str) -> tuple[Fraction, Fraction]:
        match pair:
            case [str(if_false), str(if_true)]:
                try:
                    return parse_exact(if_false), parse_exact(if_true)
                except ValueError as fault:
                    self.fail(f"{place}: {fault}")
                except LimitError as fault:
                    raise OversizeError(f"{place}: {fault}", self.name) from None
        self.fail(f'{place} must be two strings, such as ["7/10", "3/10"]')

    def nodes(self, rows: object, variables: int) -> list[Node]:
        if not isinstance(rows, list):
            self.fail('"nodes" must be an array')
        nodes: list[Node] = [*TERMINALS]
        for u, row in enumerate(rows, 2):
            place = f"nodes[{u - 2}] (node {u})"
            if not isinstance(row, list) or list(map(type, row)) != [int, int, int]:
                self.fail(f"{place} must be three integers: variable, low, high")
            level, low, high = row
            if not 0 <= level < variables:
                self.fail(f"{place} tests variable {level}, which is not in the table")
            if not (0 <= low < u and 0 <= high < u):
                self.fail(f"{place} must come after its children, {low} and {high}")
            if level >= min(nodes[low][0], nodes[high][0]):
                self.fail(f"{place} must test an earlier variable than its children do")
            nodes.append((level, low, high))
        return nodes
