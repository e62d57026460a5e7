"""What a circuit is made of: a list of gates, children first and the root last.

A gate is `(kind, label, children)`, as a line of c2d's files is. A literal's label is the literal,
a variable's number with a sign. An OR's label is the variable that it decides, or 0. An AND without
children is true, and an OR without children false.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from bdd.core.engine import FALSE, TRUE, Engine, Node
from bdd.core.semiring import T
from bdd.support.limits import Tick, no_tick

LITERAL, AND, OR = "L", "A", "O"

Gate = tuple[str, int, tuple[int, ...]]
Gates = Sequence[Gate]


class Builder:
    """Makes each gate once, and leaves out constants. FALSE and TRUE come first, as in diagrams."""

    def __init__(self) -> None:
        self.gates: list[Gate] = [(OR, 0, ()), (AND, 0, ())]
        self.unique = {gate: i for i, gate in enumerate(self.gates)}

    def make(self, gate: Gate) -> int:
        if gate not in self.unique:
            self.unique[gate] = len(self.gates)
            self.gates.append(gate)
        return self.unique[gate]

    def literal(self, literal: int) -> int:
        return self.make((LITERAL, literal, ()))

    def join(self, kind: str, children: Iterable[int], decided: int = 0) -> int:
        neutral, absorbing = (TRUE, FALSE) if kind == AND else (FALSE, TRUE)
        kept = tuple([child for child in children if child != neutral])
        if absorbing in kept:
            return absorbing
        return kept[0] if len(kept) == 1 else self.make((kind, decided if kept else 0, kept))

    def decision(self, variable: int, low: Iterable[int], high: Iterable[int]) -> int:
        """(¬x ∧ low) ∨ (x ∧ high), where each side is a conjunction."""
        if_false = self.join(AND, [self.literal(-variable), *low])
        return self.join(OR, [if_false, self.join(AND, [self.literal(variable), *high])], variable)

    def circuit(self, root: int) -> list[Gate]:
        return below(self.gates, [root])[0]


def below(gates: Gates, roots: Sequence[int]) -> tuple[list[Gate], dict[int, int]]:
    """The gates that `roots` reach as a list of their own, and the new number of each."""
    needed = set(roots)
    for i in range(max(roots), -1, -1):
        if i in needed:
            needed.update(gates[i][2])
    number = {old: new for new, old in enumerate(sorted(needed))}
    kept = [gates[old] for old in number]
    return [(kind, x, tuple([number[c] for c in children])) for kind, x, children in kept], number


def fold(gates: Gates, rule: Callable[[int, list[T]], T], tick: Tick = no_tick) -> T:
    """One pass from the leaves up: `rule` gets a gate's number and its children's values.

    A value may be as large as the set of all variables, so it is dropped after its last use.
    """
    last_use = {child: i for i, gate in enumerate(gates) for child in gate[2]}
    values: list[Any] = []
    for i, (_, _, children) in enumerate(gates):
        tick()
        values.append(rule(i, [values[child] for child in children]))
        for child in children:
            if last_use[child] == i:
                values[child] = None
    root: T = values[-1]
    return root


def positions(gates: Gates, others: Iterable[int] = ()) -> dict[int, int]:
    """The variables, numbered as gates first use them, and then any `others`.

    Compilers write a gate soon after its children, so the variables below it lie close together.
    """
    used = [gates[child] for gate in gates for child in gate[2]]
    found = [abs(label) for kind, label, _ in [*used, *gates] if kind == LITERAL]
    return {variable: i for i, variable in enumerate(dict.fromkeys([*found, *others]))}


def conditioned(gates: Gates, literals: Container[int], tick: Tick = no_tick) -> list[Gate]:
    """With these literals true. That keeps a circuit decomposable and deterministic."""
    builder = Builder()

    def rule(i: int, children: list[int]) -> int:
        kind, label, _ = gates[i]
        if kind != LITERAL:
            return builder.join(kind, children, label)
        if label in literals:
            return TRUE
        return FALSE if -label in literals else builder.literal(label)

    return builder.circuit(fold(gates, rule, tick))


def from_diagram(nodes: Sequence[Node], root: int, variables: Sequence[int]) -> list[Gate]:
    """An OBDD is a circuit already: each node is a decision on the variable of its level."""
    builder, made = Builder(), [FALSE, TRUE]
    for level, low, high in nodes[2:]:
        made.append(builder.decision(variables[level], [made[low]], [made[high]]))
    return builder.circuit(made[root])


def to_diagrams(gates: Gates, engine: Engine, levels: Mapping[int, int]) -> list[int]:
    """Each gate's diagram, by apply. This can take exponential time, and recurses."""
    made: list[int] = []
    for kind, label, children in gates:
        engine.tick()
        if kind == LITERAL:
            low, high = (FALSE, TRUE) if label > 0 else (TRUE, FALSE)
            u = engine.make(levels[abs(label)], low, high)
        else:
            u, join = (TRUE, engine.conjoin) if kind == AND else (FALSE, engine.disjoin)
            # The deepest goes first, so that each step rebuilds only the top.
            parts = [made[child] for child in children]
            u = reduce(join, sorted(parts, key=engine.nodes.__getitem__, reverse=True), u)
        made.append(u)
    return made
