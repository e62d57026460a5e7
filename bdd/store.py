"""Who holds which node: the bookkeeping that keeps handles valid while nodes come and go.

Invariant: a node has at most one handle, and every live handle is known here, weakly. So the
nodes can be renumbered at any time between two operations, by telling each handle its new number.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count
from threading import RLock
from typing import Generic, Protocol, TypeVar
from weakref import ref

from bdd.core.engine import Engine, Node, extract
from bdd.support.limits import FRAMES_PER_VARIABLE, LimitError, StackRoom

FIRST_COLLECTION = 250_000  # nodes; the next comes when the survivors have doubled


class Handle(Protocol):
    _node: int


H = TypeVar("H", bound=Handle)


class Store(Generic[H]):
    """An engine, the names of its levels, and the handles to its nodes. Read it under `lock`."""

    def __init__(self, engine: Engine, new_handle: Callable[[int], H]) -> None:
        self.engine = engine
        self._new_handle = new_handle
        self.lock = RLock()
        self.names: list[str] = []
        self.levels: dict[str, int] = {}
        self.handles: dict[int, ref[H]] = {}
        self._collect_at = FIRST_COLLECTION

    def room(self) -> StackRoom:
        """For a recursion through all the levels."""
        return StackRoom(FRAMES_PER_VARIABLE * len(self.names))

    def handle(self, u: int) -> H:
        known = self.handles.get(u)
        handle = known() if known else None
        if handle is None:
            handle = self._new_handle(u)
            self.handles[u] = ref(handle)
        return handle

    def build(self, operation: Callable[[Engine], int]) -> H:
        """The handle of an operation's result. It must look up its nodes and levels as it runs."""
        nodes = self.engine.nodes
        with self.lock, self.room():
            if len(nodes) > self._collect_at:
                self.collect()
            while True:
                before = len(nodes)
                try:
                    return self.handle(operation(self.engine))
                except BaseException as fault:
                    self.collect()  # drops whatever was left half built
                    full = isinstance(fault, LimitError) and fault.limit == "nodes"
                    if not full or len(nodes) >= before:  # else dead nodes had taken the room
                        raise

    def snapshot(self, handles: Sequence[H]) -> tuple[list[Node], list[int], list[str]]:
        """Nodes, roots and the names of the levels, as a copy that later work cannot disturb."""
        with self.lock, self.room():
            nodes, roots = extract(self.engine.nodes, [f._node for f in handles])
            return nodes, roots, self.names[:]

    def live(self) -> list[H]:
        return [f for known in self.handles.values() if (f := known()) is not None]

    def collect(self) -> None:
        with self.lock:
            handles = self.live()
            self.engine.clear_caches()  # first, to make room for the copy
            self.replace(handles, *self.snapshot(handles))

    def replace(
        self, handles: list[H], nodes: list[Node], roots: list[int], names: list[str]
    ) -> None:
        """Start afresh from other nodes, in which `roots` stand for all the live `handles`."""
        engine = self.engine
        collected = engine.collected + max(0, len(engine.nodes) - len(nodes))

        def commit() -> None:
            engine.clear_caches()
            engine.nodes[:] = nodes
            engine.unique.clear()
            engine.unique.update(zip(nodes[2:], count(2)))
            engine.collected = collected
            self.handles.clear()
            for handle, root in zip(handles, roots, strict=True):
                handle._node = root
                self.handles[root] = ref(handle)
            self.names[:] = names
            self.levels.update(zip(names, count()))
            self._collect_at = max(FIRST_COLLECTION, 2 * len(nodes))

        _finish(commit)

    def add_variable(self, name: str) -> None:
        """Put a variable, if it is new, below all others."""
        level = self.levels.get(name, len(self.names))

        def commit() -> None:
            self.names[level : level + 1] = [name]  # unlike `append`, this may be repeated
            self.levels[name] = level

        _finish(commit)


def _finish(commit: Callable[[], None]) -> None:
    """Run a step that may be repeated but not left half done, as Ctrl-C would leave it."""
    try:
        commit()
    except KeyboardInterrupt:
        _finish(commit)
        raise
    except BaseException:  # from another signal's handler, say; no loop, in case it is our own
        commit()
        raise
