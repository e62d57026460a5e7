"""A program's diagrams, as ordinary functions of the `bdd` library."""

from __future__ import annotations

from fractions import Fraction
from functools import reduce
from operator import and_

import bdd
from bdd.views.svg import MANY_NODES
from bdd.views.tables import TableView
from lang.answers.values import joint_key
from lang.display.formats import plain
from lang.display.preview import brief
from lang.engines.lowered_question import LoweredQuestion
from lang.engines.named import NamedDiagrams, shown_roots
from lang.support.errors import clip

MAX_ROWS = 40  # of the text


class Diagrams:
    """The paper's (φ, γ, w): a function of the flips for each bit of the `value`, one that says
    which runs to `accept`, and the flips' `weights`. All live in a `manager` of their own."""

    def __init__(self, question: LoweredQuestion) -> None:
        self._question, named = question, NamedDiagrams.of(question)
        self.manager, roots, weights = bdd.loads(
            named.node_table(), max_nodes=question.model.options.max_nodes
        )
        self.weights: dict[str, tuple[Fraction, Fraction]] = weights
        self.value = tuple([roots[label] for label in named.value])
        self.accept = roots["accept"]
        self.warnings = question.model.warnings + question.warnings + named.warnings()

    def equals(self, value: object) -> bdd.Function:
        """The function that is true where the result has this value."""
        question, layout = self._question, self._question.compilation.layout
        length = question.model.options.max_list_length
        several = len(question.variables) > 1
        if (keys := joint_key(question.variables, value if several else (value,), length)) is None:
            raise KeyError(value)
        pairs = zip(question.variables, keys, strict=True)
        bits = [bit for variable, key in pairs for bit in layout.bits(variable.type, key)]
        wanted = [f if bit else ~f for f, bit in zip(self.value, bits, strict=True)]
        return reduce(and_, wanted, self.manager.true)

    def __repr__(self) -> str:
        """A row for each node, from the top down, with its weighted count."""
        roots = self._roots()
        found: dict[bdd.Function, tuple[str, bdd.Function, bdd.Function]] = {}
        todo = list(roots.values())
        for f in todo:
            if f not in found and (top := f.split()) and len(found) < MAX_ROWS:
                found[f] = top
                todo += top[1:]
        size = self.manager.size(*roots.values())

        def name(f: bdd.Function) -> str:
            return str(f.node) if f.node > 1 else "FT"[f.node]

        rows = [
            (f.node, x, name(low), name(high), brief(f.count(self.weights, bdd.WIDE)))
            for f, (x, low, high) in sorted(found.items(), key=lambda row: -row[0].node)
        ]
        lines = [plain(clip(", ".join([f"{label}: {name(f)}" for label, f in roots.items()]), 400))]
        if rows:
            lines.append(repr(TableView(("node", "flip", "low", "high", "count"), rows)))
        if size - 2 > len(rows):  # the two terminals have no row
            lines.append(f"... of {size:,} nodes")
        return "\n".join(lines)

    def _repr_svg_(self) -> str:
        roots = self._roots()
        short = self.manager.size(*roots.values()) > MANY_NODES
        return self.manager.to_svg(roots, self.weights, short_false=short)

    def _roots(self) -> dict[str, bdd.Function]:
        return shown_roots(self._question, self.value, self.accept)
