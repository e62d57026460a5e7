"""Counting the models of a circuit that is decomposable and deterministic (a d-DNNF).

An AND multiplies, since its children share no variable. An OR adds, since its children share no
model. But they must be counted over the same variables, so each is multiplied by w(¬x) + w(x) for
every `x` that it lacks. That is *smoothing*, and the same as for an edge that skips a level.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from operator import or_

from bdd.core.count import Skipped
from bdd.core.diagram import BOTTOM, FALSE
from bdd.core.semiring import Semiring, T
from bdd.nnf.gates import AND, LITERAL, OR, Builder, Gate, Gates, fold, positions
from bdd.support.limits import Tick, no_tick


def count(
    gates: Gates,
    weights: Mapping[int, tuple[T, T]],
    semiring: Semiring[T],
    tick: Tick = no_tick,
    counts: list[T] | None = None,
) -> T:
    """Over all the variables in `weights`. `counts` collects each gate's, over its own."""
    position = positions(gates)
    order = [*position, *[variable for variable in weights if variable not in position]]
    skipped = Skipped({i: weights[variable] for i, variable in enumerate(order)}, semiring)

    def smoothed(count: T, missing: int) -> T:
        for start, stop in _runs(missing):
            factor = skipped.between(start - 1, stop if stop < len(order) else BOTTOM)
            count = semiring.multiply(count, factor)
        return count

    def rule(i: int, children: list[tuple[T, int]]) -> tuple[T, int]:
        """A count, and the variables that it is over."""
        kind, label, _ = gates[i]
        scope = reduce(or_, [own for _, own in children], 0)
        if kind == LITERAL:
            total, scope = weights[abs(label)][label > 0], 1 << position[abs(label)]
        elif kind == AND:
            total = reduce(semiring.multiply, [count for count, _ in children], semiring.one)
        else:
            terms = [smoothed(count, scope ^ own) for count, own in children]
            total = reduce(semiring.add, terms, semiring.zero)
        if counts is not None:
            counts.append(total)
        return total, scope

    total, scope = fold(gates, rule, tick)
    return smoothed(total, (1 << len(order)) - 1 ^ scope)


def smooth(gates: Gates, variables: Iterable[int], tick: Tick = no_tick) -> list[Gate]:
    """The same function, with ¬x ∨ x written out wherever `count` would multiply by its weight."""
    builder = Builder()

    def padded(gate: int, missing: int) -> int:
        lacking = [x for start, stop in _runs(missing) for x in range(start, stop)]
        return builder.join(AND, [gate, *[builder.decision(x, (), ()) for x in lacking]])

    def rule(i: int, children: list[tuple[int, int]]) -> tuple[int, int]:
        kind, label, _ = gates[i]
        if kind == LITERAL:
            return builder.literal(label), 1 << abs(label)
        scope = reduce(or_, [own for _, own in children], 0)
        parts = [padded(gate, scope ^ own) if kind == OR else gate for gate, own in children]
        made = builder.join(kind, parts, label)
        return made, scope if made != FALSE else 0

    root, scope = fold(gates, rule, tick)
    return builder.circuit(padded(root, sum([1 << x for x in variables]) ^ scope))


def _runs(bits: int) -> Iterator[tuple[int, int]]:
    """Where each run of ones starts and stops."""
    while bits:
        lowest = bits & -bits
        carried = bits + lowest
        yield lowest.bit_length() - 1, (carried & -carried).bit_length() - 1
        bits &= carried
