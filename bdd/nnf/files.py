"""The files of compilers to d-DNNF: c2d's format, which dsharp writes too, and d4's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NoReturn

from bdd.formats.dimacs import MAX_VARIABLES
from bdd.formats.errors import FormatError, OversizeError
from bdd.nnf.gates import AND, LITERAL, OR, Gate, Gates, below
from bdd.support.limits import LimitError, Tick, no_tick

_D4_KINDS = {"o": OR, "a": AND, "t": AND, "f": OR}
_OPENING = re.compile(r"(?i)(?:\s+|c.*)*+(?:(nnf)\b|[oatf][ \t]+[0-9])")
_NUMBERS = re.compile(r"(?:[-+]?[0-9]{1,18} )*+")
_HEADER = "'nnf NODES EDGES VARIABLES'"


def is_circuit(text: str) -> bool:
    return bool(_OPENING.match(text))


def to_c2d(gates: Gates, variables: int) -> str:
    lines = [f"nnf {len(gates)} {sum([len(gate[2]) for gate in gates])} {variables}"]
    for kind, label, children in gates:
        numbers = [label] * (kind != AND) + [len(children), *children] * (kind != LITERAL)
        lines.append(" ".join([kind, *map(str, numbers)]))
    return "\n".join([*lines, ""])


class CircuitFile:
    """`gates` are those that the root reaches. Reading raises FormatError.

    `guess` has the words of a warning if the file does not say how many `variables` there are.
    """

    def __init__(self, text: str, name: str = "<string>", tick: Tick = no_tick) -> None:
        self.text, self.name, self.tick = text.replace("\N{MINUS SIGN}", "-"), name, tick
        self.gates: list[Gate] = []
        self.places: list[tuple[int, int]] = []  # of each gate: its offset, and its node's number
        self.variables = self.line = 0
        opening = _OPENING.match(text)
        self.guess = ""
        if opening and not opening[1]:
            self.read_d4()
            self.guess = (
                "a file of d4 does not give the number of variables, so it is taken to be "
                f"{self.variables:,}, the highest that the file mentions"
            )
        else:
            self.read_c2d()

    def error(self, gate: int, message: str) -> FormatError:
        offset, node = self.places[gate]
        return FormatError(f"node {node} {message}", self.name, self.text, offset)

    def fail(self, message: str, word: int = 0, error: type[FormatError] = FormatError) -> NoReturn:
        """At a word of the current line, or at its end."""
        before = re.compile(rf"(?:[^\S\n]*+\S++){{0,{word}}}+[^\S\n]*").match(self.text, self.line)
        raise error(message, self.name, self.text, before.end() if before else self.line)

    def lines(self) -> Iterator[list[str]]:
        for line in re.finditer(r"\S.*", self.text):
            self.tick()
            self.line = line.start()
            if line[0][0] not in "cC":
                yield line[0].split()

    def numbers(self, words: list[str], start: int) -> list[int]:
        text = " ".join([*words[start:], ""])
        if (good := _NUMBERS.match(text)) and good.end() < len(text):
            i = start + good[0].count(" ")
            self.fail(f"expected a whole number of at most 18 digits, not '{words[i][:30]}'", i)
        return list(map(int, words[start:]))

    def add(self, gate: Gate, node: int) -> int:
        self.gates.append(gate)
        self.places.append((self.line, node))
        return len(self.gates) - 1

    def read_c2d(self) -> None:
        """The header's number of edges is not checked, since compilers count them differently."""
        lines = self.lines()
        words = next(lines, [""])
        if words[0].lower() != "nnf":
            self.fail(f"expected the header {_HEADER}, or a node of d4 such as 'o 1 0'")
        header = self.numbers(words, 1)
        if len(header) != 3 or min(header) < 0:
            self.fail(f"expected the header {_HEADER}", 1)
        (promised, _, self.variables), first = header, self.line
        if self.variables > MAX_VARIABLES:
            self.fail(str(LimitError("variables", MAX_VARIABLES)), 3, OversizeError)
        for node, words in enumerate(lines):
            if node == promised:
                self.fail(f"this is a node more than the header's {promised:,}")
            self.add(self.c2d_gate(words, node), node)
        if not promised:  # dsharp's circuit for a formula without clauses
            self.add((AND, 0, ()), 0)
        if len(self.gates) < promised:
            self.line = first
            self.fail(
                f"the header promises {promised:,} nodes, but the file has {len(self.gates):,}", 1
            )
        self.gates, kept = below(self.gates, [len(self.gates) - 1])
        self.places = [self.places[old] for old in kept]

    def c2d_gate(self, words: list[str], node: int) -> Gate:
        kind = words[0].upper()
        if kind not in (LITERAL, AND, OR):
            self.fail(f"expected L, A or O, not '{words[0][:30]}'")
        numbers = [0] * (kind == AND) + self.numbers(words, 1) + [0] * (kind == LITERAL)
        if len(numbers) < 2 or len(numbers) != 2 + numbers[1] or (kind == LITERAL and numbers[1]):
            form = {LITERAL: "L LITERAL", AND: "A COUNT CHILDREN", OR: "O VARIABLE COUNT CHILDREN"}
            self.fail(f"expected '{form[kind]}'" + ", with that many children" * (kind != LITERAL))
        label, _, *children = numbers
        if abs(label) > self.variables or (label == 0 if kind == LITERAL else label < 0):
            self.fail(f"there is no such variable: the header declares {self.variables:,}", 1)
        for i, child in enumerate(children):
            if not 0 <= child < node:
                message = f"the children of node {node} must come before it, and {child} does not"
                self.fail(message, len(words) - len(children) + i)
        return kind, label, tuple(children)

    def read_d4(self) -> None:
        nodes: dict[int, tuple[str, int]] = {}  # each one's letter and offset
        edges: dict[int, list[tuple[int, list[int], int]]] = {}  # targets, literals and offsets
        for words in self.lines():
            letter = words[0].lower()
            numbers = self.numbers(words, int(letter in _D4_KINDS))
            if letter in _D4_KINDS and len(numbers) > 2 and not numbers[-1]:
                message = "a node with more numbers than 'o 1 0' is from a certified circuit"
                self.fail(f"{message}, which is not read; run d4 without -drat", 2)
            if len(words) < 3 or numbers[-1] or 0 in numbers[:-1] or min(numbers[:2]) < 0:
                self.fail("expected a node such as 'o 1 0', or an edge 'FROM TO LITERALS 0'")
            if letter not in _D4_KINDS:
                edges.setdefault(numbers[0], []).append((numbers[1], numbers[2:-1], self.line))
                self.variables = max([self.variables, *map(abs, numbers[2:])])
            elif numbers[0] in nodes:
                self.fail("a node is declared once, as in 'o 1 0'", 1)
            else:
                nodes[numbers[0]] = letter, self.line
            if self.variables > MAX_VARIABLES:
                self.fail(str(LimitError("variables", MAX_VARIABLES)), 2, OversizeError)
        for source, own in edges.items():
            for target, _, self.line in own:
                for word, node in enumerate((source, target)):
                    if node not in nodes:
                        self.fail(f"node {node} is not declared", word)
                if nodes[source][0] in "tf":
                    self.fail(f"node {source} is a constant, so no edge can leave it")
        if 1 not in nodes:
            self.fail("node 1, the root, is not declared")
        self.sort(nodes, edges)

    def sort(
        self, nodes: dict[int, tuple[str, int]], edges: dict[int, list[tuple[int, list[int], int]]]
    ) -> None:
        """Depth first from the root. An edge with literals becomes an AND of its own."""
        made: dict[int, int] = {}
        leaves: dict[int, int] = {}  # the gate of each literal
        path = {1: iter(edges.get(1, ()))}  # with the edges that each has yet to follow
        while path:
            self.tick()
            node = next(reversed(path))
            for target, _, self.line in path[node]:
                if target in path:
                    self.fail(f"this edge closes a cycle through node {target}", 1)
                if target not in made:
                    path[target] = iter(edges.get(target, ()))
                    break
            else:
                children = []
                for target, literals, self.line in edges.get(node, ()):
                    for x in literals:
                        if x not in leaves:
                            leaves[x] = self.add((LITERAL, x, ()), node)
                    parts = [made[target], *[leaves[x] for x in literals]]
                    children.append(
                        self.add((AND, 0, tuple(parts)), node) if literals else parts[0]
                    )
                letter, self.line = nodes[node]
                if letter in "oa" and not children and node == 1 and len(nodes) > 1:
                    self.fail("the root has no edge; is the file cut short?")
                made[node] = self.add((_D4_KINDS[letter], 0, tuple(children)), node)
                path.popitem()
