"""A compiled program, taken out of the engine: all that a query needs."""

from __future__ import annotations

from collections.abc import Hashable

from bdd.core.diagram import extract, support
from bdd.core.semiring import Field, T
from compile.core.tree import Chance, Expr
from compile.diagrams.rules import Compiler
from compile.diagrams.variables.order import Indicator, Role


class Diagrams:
    """`nodes` has children before parents, and the accepting diagram's nodes first.

    `roles` says what the variable at each level is, and `faults` has the sites that a run can meet.
    """

    def __init__(self, compiler: Compiler, main: Expr) -> None:
        value, accept, fault = compiler.c_prog(main)
        nodes, roles = compiler.engine.nodes, compiler.order.roles
        self.nodes, (self.accept, *self.value) = extract(nodes, (accept, *value))
        self.roles: dict[int, Role] = {level: roles[level] for level, _, _ in self.nodes[2:]}
        indicators = [roles[level] for level in support(nodes, [fault])]
        self.faults: set[Hashable] = {
            indicator.tag for indicator in indicators if type(indicator) is Indicator
        }
        self.size = len(self.nodes) if self.roles else len({self.accept, *self.value})

    @property
    def chances(self) -> list[Chance]:
        """The odds that depend on parameters."""
        return [role for role in dict.fromkeys(self.roles.values()) if type(role) is Chance]

    def weights(self, field: Field[T]) -> dict[int, tuple[T, T]]:
        """The paper's weight function. An indicator is certainly true, so it changes no count."""
        known = {}
        for role in set(self.roles.values()):
            if_false, if_true = role if isinstance(role, tuple) else (0, 1)
            total = if_false + if_true
            known[role] = field.ratio(if_false, total), field.ratio(if_true, total)
        return {level: known[role] for level, role in self.roles.items()}
