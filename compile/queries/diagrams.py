"""A compiled program, taken out of the engine: all that a query needs."""

from __future__ import annotations

from collections.abc import Hashable

from bdd.core.diagram import extract, support
from bdd.core.semiring import Field, T
from compile.core.tree import Expr
from compile.rules import Compiler
from compile.variables.order import Kind, Mark


class Diagrams:
    """`nodes` has children before parents, and the accepting diagram's nodes first.

    `kinds` says what the variable at each level is, and `faults` has the sites that a run can meet.
    """

    def __init__(self, compiler: Compiler, main: Expr) -> None:
        value, accept, fault = compiler.c_prog(main)
        nodes, kinds = compiler.engine.nodes, compiler.order.kinds
        self.nodes, (self.accept, *self.value) = extract(nodes, (accept, *value))
        self.kinds: dict[int, Kind] = {level: kinds[level] for level, _, _ in self.nodes[2:]}
        marks = [kinds[level] for level in support(nodes, [fault])]
        self.faults: set[Hashable] = {mark.tag for mark in marks if type(mark) is Mark}
        self.size = len(self.nodes) if self.kinds else len({self.accept, *self.value})
        compiler.engine.collect([])

    def weights(self, field: Field[T]) -> dict[int, tuple[T, T]]:
        """The paper's weight function. A mark is certainly true, so it changes no count."""
        known = {}
        for kind in set(self.kinds.values()):
            if_false, if_true = kind if isinstance(kind, tuple) else (0, 1)
            total = if_false + if_true
            known[kind] = field.ratio(if_false, total), field.ratio(if_true, total)
        return {level: known[kind] for level, kind in self.kinds.items()}
