"""The networks' expected answers, by variable elimination on dense tables: no diagram is involved.

One pass eliminates every variable; a second, back down the tree of buckets, gives every marginal.
A table's axes are always in the order of elimination, so a product needs no transposition.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from bench.problem import Node

Factor = tuple[list[str], Any]  # its variables, and an array with an axis for each


def marginals(
    nodes: Mapping[str, Node], query: Sequence[str], evidence: Mapping[str, str]
) -> dict[str, dict[str, float]]:
    nodes = ancestors(nodes, [*query, *evidence])
    rank = {name: i for i, name in enumerate(_order(nodes))}
    buckets: dict[str, list[Factor]] = {name: [] for name in rank}
    for name, node in nodes.items():
        family = [*node.parents, name]
        table: Any = np.array(node.rows).reshape([len(nodes[v].states) for v in family])
        if name in evidence:
            table = table * [state == evidence[name] for state in node.states]
        scope = sorted(family, key=rank.__getitem__)
        buckets[scope[0]].append((scope, table.transpose([family.index(v) for v in scope])))

    beliefs: dict[str, Factor] = {}
    for name, factors in buckets.items():
        scope = sorted({v for own, _ in factors for v in own}, key=rank.__getitem__)
        table = math.prod([_spread(factor, scope) for factor in factors])
        beliefs[name] = scope, table
        if scope[1:]:
            buckets[scope[1]].append((scope[1:], table.sum(axis=0)))

    for name, (scope, table) in reversed(list(beliefs.items())):
        if scope[1:]:
            sent, known = table.sum(axis=0), _onto(beliefs[scope[1]], scope[1:])
            beliefs[name] = scope, table * (known / np.where(sent > 0, sent, 1))

    found = {name: _onto(beliefs[name], [name]) for name in query}
    return {
        name: dict(zip(nodes[name].states, row / row.sum(), strict=True))
        for name, row in found.items()
    }


def ancestors(nodes: Mapping[str, Node], names: Iterable[str]) -> dict[str, Node]:
    """The named nodes and all that they depend on. `nodes` has parents first."""
    needed = set(names)
    for name in reversed(list(nodes)):
        if name in needed:
            needed.update(nodes[name].parents)
    return {name: node for name, node in nodes.items() if name in needed}


def _spread(factor: Factor, scope: list[str]) -> Any:
    own, table = factor
    return table.reshape([table.shape[own.index(v)] if v in own else 1 for v in scope])


def _onto(factor: Factor, kept: list[str]) -> Any:
    scope, table = factor
    return table.sum(axis=tuple([i for i, v in enumerate(scope) if v not in kept]))


def _order(nodes: Mapping[str, Node]) -> list[str]:
    """Greedy, by weighted min-fill."""
    size = {name: len(node.states) for name, node in nodes.items()}
    near: dict[str, set[str]] = {name: set() for name in nodes}

    def connect(names: Iterable[str]) -> None:
        for a, b in combinations(names, 2):
            near[a].add(b)
            near[b].add(a)

    def fill(name: str) -> int:
        return sum([size[a] * size[b] for a, b in combinations(near[name], 2) if a not in near[b]])

    for name, node in nodes.items():
        connect([*node.parents, name])
    costs, order = {name: fill(name) for name in nodes}, []
    while costs:
        order.append(name := min(costs, key=costs.__getitem__))
        del costs[name]
        connect(near[name])
        for other in near[name]:
            near[other].remove(name)
        costs.update({v: fill(v) for other in near[name] for v in (other, *near[other])})
    return order
