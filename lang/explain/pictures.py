"""The page's drawings of diagrams. Equal ones are stored once, and all together are bounded."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction

from bdd.core.diagram import FALSE, TRUE, Node
from bdd.core.weighting import count_notes
from bdd.views.svg import MAX_NODES, to_svg
from compile.variables.order import Role

BUDGET = 2_000_000  # characters of SVG for the steps
CHARACTERS_A_NODE = 600
FEWEST_NODES = 9


class Pictures:
    """`expected` is how many are to come. They get smaller if the budget would not last."""

    def __init__(self, names: Mapping[int, str], roles: Mapping[int, Role], expected: int) -> None:
        self.names, self.roles, self.expected = names, roles, expected
        self.drawn: dict[str, int] = {}
        self.known: dict[Hashable, int] = {}
        self.room = BUDGET

    def draw(self, nodes: Sequence[Node], roots: Mapping[str, int]) -> int:
        """The picture's number."""
        share = self.room // max(1, self.expected)
        self.expected -= 1
        key = (*nodes, *roots.items())  # laying a picture out is dear, and many steps repeat one
        if key not in self.known:
            most = MAX_NODES if self.room > BUDGET * 0.8 else share // CHARACTERS_A_NODE
            most = max(FEWEST_NODES, min(MAX_NODES, most))
            self.known[key] = self._keep(to_svg(nodes, roots, self.names, max_nodes=most))
        return self.known[key]

    def draw_with_counts(self, nodes: Sequence[Node], roots: Mapping[str, int]) -> int:
        """For diagrams that hold only flips."""
        roles = {level: self.roles[level] for level, _, _ in nodes[2:]}
        chances = {at: Fraction(k[1], sum(k)) for at, k in roles.items() if isinstance(k, tuple)}
        notes = {FALSE: "0", TRUE: "1"} | count_notes(nodes, chances)
        return self._keep(to_svg(nodes, roots, self.names, notes))

    def _keep(self, svg: str) -> int:
        if svg not in self.drawn:
            self.room -= len(svg)
        return self.drawn.setdefault(svg, len(self.drawn))


def bit_roots(name: str, bits: Sequence[int]) -> dict[str, int]:
    return {name: bits[0]} if len(bits) == 1 else {f"{name}[{i}]": u for i, u in enumerate(bits)}
