"""What must always hold of nodes, tables and handles. For tests: each check reads everything."""

from __future__ import annotations

from collections.abc import Sequence

from bdd.core.engine import BOTTOM, TERMINALS, Engine, Node
from bdd.store import H, Store


def check_nodes(nodes: Sequence[Node]) -> None:
    """Raise AssertionError unless the nodes are ordered and reduced, children before parents."""
    _require(tuple(nodes[:2]) == TERMINALS, "the terminals do not come first")
    for u, (level, low, high) in enumerate(nodes[2:], 2):
        _require(0 <= low < u and 0 <= high < u, f"node {u} comes before a child of it")
        _require(low != high, f"node {u} is redundant: its children are equal")
        _require(0 <= level < min(nodes[low][0], nodes[high][0]), f"node {u} is out of order")
    _require(len(set(nodes)) == len(nodes), "two nodes are equal")


def check_engine(engine: Engine) -> None:
    """Check the nodes, and that both tables speak of those nodes and no others."""
    nodes = engine.nodes
    check_nodes(nodes)
    expected = {node: u for u, node in enumerate(nodes[2:], 2)}
    _require(engine.unique == expected, "the unique table differs from the nodes")
    for name, cache in engine.computed.items():
        for key, u in cache.items():
            known = all(v in range(len(nodes)) for v in (*key, u))
            _require(known, f"the computed table of '{name}' holds a freed node")


def check_store(store: Store[H]) -> None:
    """Check the engine, the names of its levels, and the handles."""
    nodes = store.engine.nodes
    check_engine(store.engine)
    levels = {name: level for level, name in enumerate(store.names)}
    _require(store.levels == levels and len(levels) == len(store.names), "names and levels differ")
    named = all(level < len(levels) or level == BOTTOM for level, _, _ in nodes)
    _require(named, "a node's level has no variable")
    for u, known in store.handles.items():
        handle = known()
        _require(handle is None or handle._node == u < len(nodes), f"the handle of {u} is stale")


def _require(condition: bool, fault: str) -> None:
    if not condition:  # not `assert`, which `python -O` removes
        raise AssertionError(fault)
