"""Counting the models of a circuit that is decomposable and deterministic (a d-DNNF).

An AND multiplies, since its children share no variable. An OR adds, since its children share no
model. But they must be counted over the same variables, so each is multiplied by w(¬x) + w(x) for
every `x` that it lacks. That is *smoothing*, and the same as for an edge that skips a level.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, reduce

from bdd.core.count import Skipped, Weights, product
from bdd.core.engine import FALSE
from bdd.core.semiring import Semiring, T
from bdd.nnf import sets
from bdd.nnf.gates import AND, LITERAL, OR, Builder, Gate, Gates, fold, positions
from bdd.nnf.sets import EMPTY, Set
from bdd.support.limits import MAX_NODES, LimitError, Tick, no_tick


def count(
    gates: Gates,
    weights: Weights[T],
    semiring: Semiring[T],
    tick: Tick = no_tick,
    counts: list[T] | None = None,
) -> T:
    """Over all the variables in `weights`. `counts` collects each gate's, over its own."""
    position = positions(gates, weights)
    skipped = Skipped({i: weights[variable] for variable, i in position.items()}, semiring)

    def smoothed(count: T, own: Set, scope: Set) -> T:
        for run in sets.lacking(own, scope):
            count = semiring.multiply(count, skipped.over(run.start, run.stop))
        return count

    def rule(i: int, children: list[tuple[T, Set]]) -> tuple[T, Set]:
        """A count, and the variables that it is over."""
        kind, label, _ = gates[i]
        scope = sets.union([own for _, own in children])
        if kind == LITERAL:
            if_false, if_true = weights[abs(label)]
            total, scope = if_true if label > 0 else if_false, sets.single(position[abs(label)])
        elif kind == AND:
            total = product([count for count, _ in children], semiring)
        else:
            terms = [smoothed(count, own, scope) for count, own in children]
            total = reduce(semiring.add, terms) if terms else semiring.zero
        if counts is not None:
            counts.append(total)
        return total, scope

    total, scope = fold(gates, rule, tick)
    return smoothed(total, scope, sets.first(len(position)))


def smooth(
    gates: Gates, variables: Iterable[int], max_nodes: int = MAX_NODES, tick: Tick = no_tick
) -> list[Gate]:
    """The same function, with ¬x ∨ x written out wherever `count` would multiply by its weight."""
    position, builder, edges = positions(gates, variables), Builder(), 0
    order = list(position)

    @cache
    def block(start: int, length: int) -> int:
        """For a run whose length is a power of two. Longer runs share these gates."""
        tick()
        if len(builder.gates) >= max_nodes:
            raise LimitError("nodes", max_nodes)
        if length == 1:
            return builder.decision(order[start], (), ())
        half = length // 2
        return builder.join(AND, [block(start, half), block(start + half, half)])

    def padded(gate: int, own: Set, scope: Set) -> int:
        nonlocal edges
        parts = [gate]
        for run in sets.lacking(own, scope):
            start, stop = run.start, run.stop
            while start < stop:
                # The longest block that fits, and whose length divides its start.
                length = min(1 << ((stop - start).bit_length() - 1), start & -start or stop)
                parts.append(block(start, length))
                start += length
        edges += len(parts) - 1
        if edges > max_nodes:
            raise LimitError("nodes", max_nodes)
        return builder.join(AND, parts)

    def rule(i: int, children: list[tuple[int, Set]]) -> tuple[int, Set]:
        kind, label, _ = gates[i]
        if kind == LITERAL:
            return builder.literal(label), sets.single(position[abs(label)])
        scope = sets.union([own for _, own in children])
        parts = [padded(gate, own, scope) if kind == OR else gate for gate, own in children]
        made = builder.join(kind, parts, label)
        return made, scope if made != FALSE else EMPTY

    root, scope = fold(gates, rule, tick)
    return builder.circuit(padded(root, scope, sets.first(len(order))))
