"""The JSON node table, which docs/bdd.md describes. Nothing in a file is trusted."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NoReturn

from bdd.core.engine import TERMINALS, Node
from bdd.formats.reader import FormatError, OversizeError
from bdd.support.limits import LimitError
from bdd.support.numerals import format_exact, parse_exact

FORMAT = "pydice-bdd"
VERSION = 1
MAX_NESTING = 32

_NESTING = {"[": 1, "{": 1, "]": -1, "}": -1}
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', re.DOTALL)


NamedWeights = dict[str, tuple[Fraction, Fraction]]


def to_json(
    nodes: Sequence[Node],
    roots: Mapping[str, int],
    names: Mapping[int, str],
    weights: Mapping[int, tuple[int | Fraction, int | Fraction]] | None = None,
) -> str:
    """`nodes` as `extract` gives them. Every level in `names` becomes a variable, used or not.

    `weights` is by level, (if false, if true). A repeated name gets a suffix: `x`, `x#2`.
    """
    levels = sorted(names)
    position = {level: i for i, level in enumerate(levels)}
    variables = []
    for level, name in zip(levels, _distinct([names[level] for level in levels]), strict=True):
        variable: dict[str, object] = {"name": name}
        if weights and level in weights:
            variable["weights"] = [format_exact(weight) for weight in weights[level]]
        variables.append(json.dumps(variable))
    rows = [f"[{position[level]}, {low}, {high}]" for level, low, high in nodes[2:]]
    return (
        f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n'
        f'  "variables": {_array(variables)},\n'
        f'  "nodes": {_array(rows)},\n'
        f'  "roots": {json.dumps(dict(roots))}\n}}\n'
    )


def _array(items: Sequence[str]) -> str:
    return "[\n    " + ",\n    ".join(items) + "\n  ]" if items else "[]"


def _distinct(names: Sequence[str]) -> Iterable[str]:
    taken = set(names)
    uses: dict[str, int] = {}
    for name in names:
        uses[name] = uses.get(name, 0) + 1
        while uses[name] > 1 and f"{name}#{uses[name]}" in taken:
            uses[name] += 1
        yield name if uses[name] == 1 else f"{name}#{uses[name]}"


class NodeTable:
    """What a file has: the variables' `names` and `weights`, the `nodes`, and the named `roots`."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        table = self.parse()
        if not isinstance(table, dict) or table.get("format") != FORMAT:
            self.fail(f'this is not a node table: it lacks "format": "{FORMAT}"')
        if type(table.get("version")) is not int or table["version"] != VERSION:
            self.fail(f'"version" must be {VERSION}, the only one that this release reads')
        self.fields(table, "the table", {"format", "version", "variables", "nodes", "roots"})
        self.names: dict[str, None] = {}
        self.weights: NamedWeights = {}
        self.nodes: list[Node] = [*TERMINALS]
        self.read_variables(table["variables"])
        self.read_nodes(table["nodes"])
        self.roots: dict[str, int] = table["roots"]
        if not isinstance(self.roots, dict):
            self.fail('"roots" must be an object')
        last = len(self.nodes) - 1
        for label, root in self.roots.items():
            if type(root) is not int or not 0 <= root <= last:
                self.fail(f"the root {label[:60]!r} must be a node's number, 0 to {last}")

    def fail(self, message: str, offset: int | None = None) -> NoReturn:
        raise FormatError(message, self.name, self.text, offset) from None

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

    def read_variables(self, items: object) -> None:
        if not isinstance(items, list):
            self.fail('"variables" must be an array')
        for i, item in enumerate(items):
            self.fields(item, f"variables[{i}]", {"name"}, "weights")
            name = item["name"]
            if not isinstance(name, str) or name in self.names:
                self.fail(f"variables[{i}] needs a string for a name, and one of its own")
            self.names[name] = None
            if "weights" in item:
                self.weights[name] = self.pair(item["weights"], f"variables[{i}].weights")

    def pair(self, pair: object, place: str) -> tuple[Fraction, Fraction]:
        match pair:
            case [str(if_false), str(if_true)]:
                try:
                    return parse_exact(if_false), parse_exact(if_true)
                except ValueError as fault:
                    self.fail(f"{place}: {fault}")
                except LimitError as fault:
                    raise OversizeError(f"{place}: {fault}", self.name) from None
        self.fail(f'{place} must be two strings, such as ["7/10", "3/10"]')

    def read_nodes(self, rows: object) -> None:
        if not isinstance(rows, list):
            self.fail('"nodes" must be an array')
        for u, row in enumerate(rows, 2):
            place = f"nodes[{u - 2}] (node {u})"
            if not isinstance(row, list) or list(map(type, row)) != [int, int, int]:
                self.fail(f"{place} must be three integers: variable, low, high")
            level, low, high = row
            if not 0 <= level < len(self.names):
                self.fail(f"{place} tests variable {level}, which is not in the table")
            if not (0 <= low < u and 0 <= high < u):
                self.fail(f"{place} must come after its children, {low} and {high}")
            if level >= min(self.nodes[low][0], self.nodes[high][0]):
                self.fail(f"{place} must test an earlier variable than its children do")
            self.nodes.append((level, low, high))
