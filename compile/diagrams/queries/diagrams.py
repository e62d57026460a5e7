"""A compiled program, taken out of the engine: all that a query needs."""

from __future__ import annotations

from bdd.core.engine import extract
from bdd.core.semiring import Field, T
from compile.core.tree import Chance, Expr
from compile.diagrams.rules import Compiler
from compile.diagrams.variables.order import Indicator, Role


class Diagrams:
    """`nodes` has children before parents, and the accepting diagram's nodes first.

    `fault` has the fault diagram's nodes, with its root last. `roles` says what the variable at
    each level of either is, and `sites` has the site of each indicator's level.
    """

    def __init__(self, compiler: Compiler, main: Expr) -> None:
        value, accept, fault = compiler.c_prog(main)
        nodes, roles = compiler.engine.nodes, compiler.order.roles
        self.nodes, (self.accept, *self.value) = extract(nodes, (accept, *value))
        self.fault = extract(nodes, [fault])[0]
        tested = {level: roles[level] for level, _, _ in self.fault[2:]}
        self.roles: dict[int, Role] = {level: roles[level] for level, _, _ in self.nodes[2:]}
        self.roles |= tested
        self.sites = {level: role.tag for level, role in tested.items() if type(role) is Indicator}
        self.size = len(self.nodes) if self.nodes[2:] else len({self.accept, *self.value})

    @property
    def chances(self) -> list[Chance]:
        """The odds that depend on parameters."""
        return [role for role in dict.fromkeys(self.roles.values()) if type(role) is Chance]

    def weights(self, field: Field[T]) -> dict[int, tuple[T, T]]:
        """The paper's weight function. An indicator is certainly false."""
        known = {}
        for role in set(self.roles.values()):
            if_false, if_true = role if isinstance(role, tuple) else (1, 0)
            total = if_false + if_true
            known[role] = field.ratio(if_false, total), field.ratio(if_true, total)
        return {level: known[role] for level, role in self.roles.items()}
