"""The strongly connected components of a graph, by Tarjan's method without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import TypeVar

from bdd.support.limits import Tick

T = TypeVar("T")


def components(
    nodes: Iterable[T], successors: Callable[[T], Iterable[T]], tick: Tick
) -> Iterator[list[T]]:
    """Each comes after those that it leads to."""
    low: dict[T, float] = {}  # the lowest place in `unfinished` that a node leads back to
    unfinished: list[T] = []
    path: list[tuple[T, int, Iterator[T]]] = []  # each with its place, and what it has yet to visit

    def enter(node: T) -> None:
        tick()
        low[node] = len(unfinished)
        path.append((node, len(unfinished), iter(successors(node))))
        unfinished.append(node)

    for root in nodes:
        if root not in low:
            enter(root)
        while path:
            node, place, rest = path[-1]
            for successor in rest:
                if successor not in low:
                    enter(successor)
                    break
                low[node] = min(low[node], low[successor])
            else:
                path.pop()
                if low[node] < place:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                else:
                    component, unfinished[place:] = unfinished[place:], []
                    low.update(dict.fromkeys(component, inf))
                    yield component
