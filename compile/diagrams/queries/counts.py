"""A compiled program, taken out of the engine, and the weighted count of its accepting diagram."""

from __future__ import annotations

from collections.abc import Sequence

from bdd.core.count import node_counts
from bdd.core.engine import Node, extract
from bdd.core.semiring import Field
from bdd.support.limits import LimitError
from compile.arithmetic.weights import Weight
from compile.core.tree import Bits, Chance, Expr
from compile.diagrams.lets import Compiled
from compile.diagrams.rules import Compiler
from compile.diagrams.variables import Indicator, Role
from compile.settings import Settings, blamed


class ProgramDiagrams:
    """`nodes` has children before parents, and the accepting diagram's nodes first.

    `fault` has the fault diagram's nodes, with its root last. `roles` says what the variable at
    each level of either is, and `sites` has the site of each indicator's level.
    """

    def __init__(self, compiler: Compiler, compiled: Compiled) -> None:
        value, accept, fault = compiled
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

    def weights(self, field: Field[Weight]) -> dict[int, tuple[Weight, Weight]]:
        """The paper's weight function. An indicator is certainly false."""
        known = {}
        for role in set(self.roles.values()):
            if_false, if_true = role if isinstance(role, tuple) else (1, 0)
            total = if_false + if_true
            known[role] = field.ratio(if_false, total), field.ratio(if_true, total)
        return {level: known[role] for level, role in self.roles.items()}


def compile_program(compiler: Compiler, main: Expr) -> ProgramDiagrams:
    """Apply the rules. The engine is then emptied, and keeps only the compiled functions."""
    try:
        diagrams = ProgramDiagrams(compiler, compiler.c_prog(main))
    except LimitError as fault:
        raise blamed(fault, main.origin) from None
    finally:
        compiler.engine.collect([])
        compiler.figures["flips"] += len(compiler.order.flip_levels())
    compiler.figures["compilations"] += 1
    return diagrams


def statistics(compiler: Compiler) -> dict[str, int]:
    """The work that a compiler has done so far."""
    figures = compiler.figures | {"copies": compiler.templates.copies}
    for table, (hits, misses) in compiler.engine.statistics().items():
        figures |= {f"{table}_lookups": hits + misses, f"{table}_hits": hits}
    return figures


class Counts:
    """Diagrams with weights in one field, and the weighted count of each accepting node.

    The count of the root is the probability that a run is `accepted`.
    """

    def __init__(self, diagrams: ProgramDiagrams, field: Field[Weight], settings: Settings) -> None:
        self.diagrams, self.field, self.settings = diagrams, field, settings
        self.weights = self.weight_function()
        self.counts = self.count(diagrams.nodes[: diagrams.accept + 1])
        self.accepted = self.counts[diagrams.accept]

    def weight_function(self) -> dict[int, tuple[Weight, Weight]]:
        return self.diagrams.weights(self.field)

    def weighted(self, rows: list[Node]) -> list[Node]:
        """The rows, each with the key of its `weights` in front. That is its level."""
        return rows

    def count(self, nodes: list[Node]) -> list[Weight]:
        return node_counts(self.weighted(nodes), self.weights, self.field, tick=self.settings.tick)


def spread(bits: Sequence[int], unknown: Sequence[int], found: Bits) -> Bits:
    """The value of `bits` when the `unknown` ones among them come out as `found`."""
    outcome = dict(zip(unknown, found, strict=True))
    return tuple([outcome.get(bit, bit) for bit in bits])
