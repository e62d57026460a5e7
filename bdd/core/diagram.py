"""What a diagram is made of: a list of nodes, each `(level, low, high)`.

A node is known by its index in the list. The terminals FALSE and TRUE come first, and their level
is BOTTOM. Along every edge the level grows; levels need not be consecutive.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

Node = tuple[int, int, int]

FALSE = 0
TRUE = 1
BOTTOM = 2**30 - 1  # CPython compares integers up to this one fastest
TERMINALS = ((BOTTOM, FALSE, FALSE), (BOTTOM, TRUE, TRUE))


def extract(nodes: Sequence[Node], roots: Iterable[int]) -> tuple[list[Node], list[int]]:
    """The nodes that `roots` reach as a list of their own, and the roots' indices in it.

    Children come before their parents, and equal functions give equal lists.
    """
    kept: list[Node] = [*TERMINALS]
    index = {FALSE: FALSE, TRUE: TRUE}
    return kept, [index[u] if u in index else _keep(u, nodes, kept, index) for u in roots]


def _keep(u: int, nodes: Sequence[Node], kept: list[Node], index: dict[int, int]) -> int:
    level, low, high = nodes[u]
    low = index[low] if low in index else _keep(low, nodes, kept, index)
    high = index[high] if high in index else _keep(high, nodes, kept, index)
    index[u] = position = len(kept)
    kept.append((level, low, high))
    return position


def cofactors(nodes: Sequence[Node], u: int, level: int) -> tuple[int, int]:
    """`u` with the variable at `level` false, and true. No variable above that may be in it."""
    top, low, high = nodes[u]
    return (low, high) if top == level else (u, u)


def reachable(nodes: Sequence[Node], roots: Iterable[int]) -> set[int]:
    """The nodes that `roots` reach, terminals included."""
    seen = set(roots)
    stack = list(seen)
    while stack:
        _, low, high = nodes[stack.pop()]
        if low not in seen:
            seen.add(low)
            stack.append(low)
        if high not in seen:
            seen.add(high)
            stack.append(high)
    return seen


def support(nodes: Sequence[Node], roots: Iterable[int]) -> set[int]:
    """The levels that `roots` depend on."""
    return {nodes[u][0] for u in reachable(nodes, roots) if u > TRUE}
