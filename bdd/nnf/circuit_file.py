"""The files of compilers to d-DNNF: the format of c2d and dsharp, and that of d4 and Ganak."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from bdd.formats.reader import FormatError, WordReader
from bdd.nnf.gates import AND, LITERAL, OR, Gate, Gates, below
from bdd.support.graphs import components
from bdd.support.limits import Tick, no_tick

_C2D_FORMS = {
    LITERAL: "'L LITERAL'",
    AND: "'A COUNT CHILDREN', with that many children",
    OR: "'O VARIABLE COUNT CHILDREN', with that many children",
}
_D4_KINDS = {"o": OR, "a": AND, "t": AND, "f": OR}
_OPENING = re.compile(r"(?i)(?:\s+|c.*)*+(?:(nnf)\b|[oatf][ \t]+[0-9])")
_D4_LINE = "expected a node such as 'o 1 0', or an edge 'FROM TO LITERALS 0'"
_HEADER = "'nnf NODES EDGES VARIABLES'"


def is_circuit(text: str) -> bool:
    return bool(_OPENING.match(text))


def to_c2d(gates: Gates, variables: int) -> str:
    lines = [f"nnf {len(gates)} {sum([len(gate[2]) for gate in gates])} {variables}"]
    for kind, label, children in gates:
        if kind == LITERAL:
            lines.append(f"L {label}")
        else:
            opening = "A" if kind == AND else f"O {label}"
            lines.append(" ".join(map(str, [opening, len(children), *children])))
    return "\n".join([*lines, ""])


class _Edge(NamedTuple):
    """Of a d4 file: a child that is the conjunction of the node `target` and the `literals`."""

    target: int
    literals: list[int]
    line: int


class CircuitFile(WordReader):
    """`gates` are those that the root reaches. Reading raises FormatError.

    `guess` has the words of a warning if the file does not say how many `variables` there are.
    """

    def __init__(self, text: str, name: str = "<string>", tick: Tick = no_tick) -> None:
        super().__init__(text, name, tick)
        self.gates: list[Gate] = []
        self.places: list[tuple[int, int]] = []  # of each gate: its offset, and its node's number
        self.variables, self.guess = 0, ""
        opening = _OPENING.match(text)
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

    def lines(self) -> Iterator[list[str]]:
        return (words for words in super().lines() if words[0][0] not in "cC")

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
        header = self.integers(words, 1)
        if len(header) != 3 or min(header) < 0:
            self.fail(f"expected the header {_HEADER}", 1)
        (promised, _, self.variables), first = header, self.line
        self.check_size(self.variables, 3)
        for node, words in enumerate(lines):
            if node == promised:
                self.fail(f"this is a node more than the header's {promised:,}")
            self.add(self.c2d_gate(words, node), node)
        if not promised:  # dsharp's circuit for a formula without clauses
            self.add((AND, 0, ()), 0)
        if len(self.gates) < promised:
            found = f"the file has {len(self.gates):,}"
            self.fail(f"the header promises {promised:,} nodes, but {found}", (first, 1))
        self.gates, kept = below(self.gates, [len(self.gates) - 1])
        self.places = [self.places[old] for old in kept]

    def c2d_gate(self, words: list[str], node: int) -> Gate:
        kind = words[0].upper()
        if kind not in _C2D_FORMS:
            self.fail(f"expected L, A or O, not '{words[0][:30]}'")
        numbers = self.integers(words, 1)
        if kind == AND:
            numbers.insert(0, 0)  # it has no label
        elif kind == LITERAL:
            numbers.insert(1, 0)  # it has no children
        if len(numbers) < 2 or len(numbers) != 2 + numbers[1]:
            self.fail(f"expected {_C2D_FORMS[kind]}")
        label, _, *children = numbers
        if abs(label) > self.variables or (label == 0 if kind == LITERAL else label < 0):
            self.fail(f"there is no such variable: the header declares {self.variables:,}", 1)
        for i, child in enumerate(children):
            if not 0 <= child < node:
                message = f"the children of node {node} must come before it, and {child} does not"
                self.fail(message, len(words) - len(children) + i)
        return kind, label, tuple(children)

    def read_d4(self) -> None:
        self.nodes: dict[int, tuple[str, int]] = {}  # each one's letter and offset
        self.edges: dict[int, list[_Edge]] = {}
        for words in self.lines():
            if words[0].lower() in _D4_KINDS:
                self.d4_node(words)
            else:
                self.d4_edge(words)
        for source, edges in self.edges.items():
            for target, _, line in edges:
                for word, node in enumerate((source, target)):
                    if node not in self.nodes:
                        self.fail(f"node {node} is not declared", (line, word))
                if self.nodes[source][0] in "tf":
                    self.fail(f"node {source} is a constant, so no edge can leave it", (line, 0))
        self.d4_gates(self.d4_root())

    def d4_node(self, words: list[str]) -> None:
        match self.integers(words, 1):
            case [node, 0] if node in self.nodes:
                self.fail("a node is declared once, as in 'o 1 0'", 1)
            case [node, 0] if node >= 0:
                self.nodes[node] = words[0].lower(), self.line
            case [_, _, *_, 0]:
                message = "a node with more numbers than 'o 1 0' is from a certified circuit"
                self.fail(f"{message}, which is not read; run d4 without -drat", 2)
            case _:
                self.fail(_D4_LINE)

    def d4_edge(self, words: list[str]) -> None:
        match self.integers(words, 0):
            case [source, target, *literals, 0] if 0 not in literals:
                self.edges.setdefault(source, []).append(_Edge(target, literals, self.line))
                self.variables = max([self.variables, *map(abs, literals)])
                self.check_size(self.variables, 2)
            case _:
                self.fail(_D4_LINE)

    def d4_root(self) -> int:
        """The node without a parent, apart from constants that are declared and never used.

        Ganak also leaves nodes behind from searches that it gave up. But it declares its root
        first, and then false and true as the nodes 0 and 1, so its files leave no doubt.
        """
        first, *others = self.nodes
        children = {edge.target for edges in self.edges.values() for edge in edges}
        roots = [] if first in children else [first]
        if roots and others[:2] == [0, 1] and self.nodes[0][0] + self.nodes[1][0] == "ft":
            others = [0, 1]
        roots += [node for node in others if node not in children and self.nodes[node][0] in "oa"]
        if len(roots) > 1:
            message = f"the root is unclear: nodes {roots[0]} and {roots[1]} both have no parent"
            self.fail(message, (self.nodes[roots[1]][1], 1))
        if not roots:
            self.fail("there is no root, for every gate has a parent", (self.nodes[first][1], 1))
        letter, line = self.nodes[roots[0]]
        if letter in "oa" and others and roots[0] not in self.edges:
            self.fail("the root has no edge; is the file cut short?", (line, 0))
        return roots[0]

    def d4_gates(self, root: int) -> None:
        """Children before their parents. An edge with literals becomes an AND of its own."""
        made: dict[int, int] = {}  # the gate of each node
        leaves: dict[int, int] = {}  # the gate of each literal
        targets = {node: [edge.target for edge in self.edges.get(node, ())] for node in self.nodes}
        for node, *others in components([root], targets.__getitem__, self.tick):
            if others or node in targets[node]:
                edges = self.edges[others[-1] if others else node]
                target, _, line = next(edge for edge in edges if edge.target not in made)
                self.fail(f"this edge closes a cycle through node {target}", (line, 1))
            children = []
            for target, literals, line in self.edges.get(node, ()):
                self.line = line
                for x in literals:
                    if x not in leaves:
                        leaves[x] = self.add((LITERAL, x, ()), node)
                parts = (made[target], *[leaves[x] for x in literals])
                children.append(self.add((AND, 0, parts), node) if literals else made[target])
            letter, self.line = self.nodes[node]
            made[node] = self.add((_D4_KINDS[letter], 0, tuple(children)), node)
