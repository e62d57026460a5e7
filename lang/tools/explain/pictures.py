"""The page's drawings of diagrams. Equal ones are stored once, and all together are bounded."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from bdd.core.engine import FALSE, TRUE, Node
from bdd.core.weighting import count_notes
from bdd.views.svg import MANY_NODES, to_svg, with_marks
from compile.diagrams.variables import Role

BUDGET = 2_000_000  # characters of SVG for the steps
CHARACTERS_A_NODE = 600
FEWEST_NODES, FEW_ROOTS = 9, 7
SLIDE_NODES, SLIDE_ROWS, SLIDE_WIDTH, SLIDE_HEIGHT = 48, 14, 1150, 750


class Pictures:
    """`drawn` has the number of each SVG text."""

    def __init__(self) -> None:
        self.drawn: dict[str, int] = {}
        self.room = BUDGET

    def keep(self, svg: str) -> int:
        if svg not in self.drawn:
            self.room -= len(svg)
        return self.drawn.setdefault(svg, len(self.drawn))


class DiagramPictures(Pictures):
    """`expected` says how many are still to come. They get smaller if the budget would not last."""

    def __init__(self, names: Mapping[int, str], roles: Mapping[int, Role], expected: int) -> None:
        super().__init__()
        self.names, self.roles, self.expected = names, roles, expected
        self.known: dict[Hashable, str] = {}  # A layout takes long, and many steps are alike.

    def draw(self, nodes: Sequence[Node], roots: Mapping[str, int], new: frozenset[int]) -> int:
        """The picture's number. The `new` nodes are marked."""
        share = self.room // max(1, self.expected)
        self.expected -= 1
        key = tuple(nodes), tuple(roots.items())
        if key not in self.known:
            most = SLIDE_NODES if self.room > BUDGET * 0.8 else share // CHARACTERS_A_NODE
            most = max(FEWEST_NODES, min(SLIDE_NODES, most))
            self.known[key] = self._svg(nodes, roots, max_nodes=most)
        return self.keep(with_marks(self.known[key], new))

    def draw_with_counts(self, nodes: Sequence[Node], roots: Mapping[str, int]) -> int:
        """Draws diagrams that hold only flips, with the weighted count beside each node."""
        roles = {level: self.roles[level] for level, _, _ in nodes[2:]}
        chances = {at: Fraction(k[1], sum(k)) for at, k in roles.items() if isinstance(k, tuple)}
        notes = {FALSE: "0", TRUE: "1"} | count_notes(nodes, chances)
        return self.keep(self._svg(nodes, roots, notes=notes))

    def _svg(self, nodes: Sequence[Node], roots: Mapping[str, int], **options: Any) -> str:
        """Draws as many rows as a slide has room for, when its text is 12 px high."""
        options["short_false"] = len(nodes) > MANY_NODES
        rows = min(SLIDE_ROWS, len({level for level, _, _ in nodes[2:]}))
        while True:
            svg = to_svg(nodes, roots, self.names, max_rows=rows, **options)
            if svg.width > SLIDE_WIDTH and len(roots) > FEW_ROOTS and "max_roots" not in options:
                options["max_roots"] = FEW_ROOTS
                continue
            if rows <= 1 or (svg.width <= SLIDE_WIDTH and svg.height <= SLIDE_HEIGHT):
                return svg
            rows = rows - 1 if svg.width <= SLIDE_WIDTH else rows * 3 // 4
