"""The engine: hash-consed nodes, and the recursions that combine them.

A diagram is a list of nodes, each `(level, low, high)`, and a node is known by its index. The
terminals FALSE and TRUE come first, and their level is BOTTOM. Along every edge the level grows;
levels need not be consecutive.

Invariant: no node has equal children, and no two nodes are equal. So each Boolean function has
exactly one node, and two functions are equal when their integers are.

The recursions are closures, since Python reads a local variable faster than an attribute. They go
as deep as the diagram: run them inside `bdd.support.limits.deep_recursion`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from bdd.support.limits import MAX_NODES, LimitError, Tick, no_tick

Node = tuple[int, int, int]

FALSE = 0
TRUE = 1
BOTTOM = 2**30 - 1  # CPython compares integers up to this one fastest
TERMINALS = ((BOTTOM, FALSE, FALSE), (BOTTOM, TRUE, TRUE))

CHECK_EVERY = 0xFF  # a mask: the engine looks up from its work once in 256 steps
MIN_CACHE = 500_000  # entries that the computed tables may always hold


class Engine:
    """A store of nodes, with its unique table and one computed table for each operation."""

    def __init__(self, max_nodes: int = MAX_NODES, tick: Tick = no_tick) -> None:
        self.max_nodes = max_nodes
        self.tick = tick
        self.nodes: list[Node] = [*TERMINALS]
        self.unique: dict[Node, int] = {}
        self.computed: dict[str, dict[tuple[object, ...], int]] = {}
        self.collected = 0
        self.other_steps = 0  # of recursions with a memo of their own, which take twice as long
        self._counters: dict[str, Callable[[], tuple[int, int]]] = {}
        self.make = self._make()
        self.ite = self._ite()
        self.conjoin = self._apply("and", neutral=TRUE, absorbing=FALSE)
        self.disjoin = self._apply("or", neutral=FALSE, absorbing=TRUE)
        self.xor = self._apply("xor", neutral=FALSE, absorbing=None)

    def _make(self) -> Callable[[int, int, int], int]:
        nodes, unique = self.nodes, self.unique
        hits = 0

        def make(level: int, low: int, high: int) -> int:
            """Find or add a node. The two reduction rules live here and nowhere else."""
            nonlocal hits
            if low == high:
                return low
            node = (level, low, high)
            u = unique.get(node)
            if u is not None:
                hits += 1
                return u
            u = len(nodes)
            if u >= self.max_nodes:
                raise LimitError("nodes", self.max_nodes)
            nodes.append(node)
            unique[node] = u
            return u

        self._counters["unique"] = lambda: (hits, len(unique) + self.collected)
        return make

    def _apply(self, name: str, neutral: int, absorbing: int | None) -> Callable[[int, int], int]:
        """And, or, xor: `f op neutral` is `f`, and `f op absorbing` is `absorbing`.

        Xor has no absorbing terminal. Its TRUE goes down the other diagram, and negates it.
        """
        nodes, make, cache = self.nodes, self.make, self.computed.setdefault(name, {})
        hits = misses = 0

        def apply(f: int, g: int) -> int:
            """Bryant's apply: split both diagrams on the top variable, and recurse."""
            nonlocal hits, misses
            if f > g:  # the operator commutes, so one cache entry serves both orders
                f, g = g, f
            if f <= TRUE:
                if f == absorbing:
                    return f
                if f == neutral:
                    return g
            if f == g:
                return FALSE if absorbing is None else f
            key = (f, g)
            u = cache.get(key)
            if u is not None:
                hits += 1
                return u
            misses += 1
            if not misses & CHECK_EVERY:
                self.checkpoint()
            f_level, f0, f1 = nodes[f]
            g_level, g0, g1 = nodes[g]
            if f_level == g_level:
                u = make(f_level, apply(f0, g0), apply(f1, g1))
            elif f_level < g_level:
                u = make(f_level, apply(f0, g), apply(f1, g))
            else:
                u = make(g_level, apply(f, g0), apply(f, g1))
            cache[key] = u
            return u

        self._counters[name] = lambda: (hits, misses)
        return apply

    def _ite(self) -> Callable[[int, int, int], int]:
        nodes, make, cache = self.nodes, self.make, self.computed.setdefault("ite", {})
        hits = misses = 0

        def ite(f: int, g: int, h: int) -> int:
            """If f then g else h: Shannon's expansion on the top variable of the three."""
            nonlocal hits, misses
            if f <= TRUE:
                return g if f else h
            if g == h:
                return g
            if g == TRUE and h == FALSE:
                return f
            key = (f, g, h)
            u = cache.get(key)
            if u is not None:
                hits += 1
                return u
            misses += 1
            if not misses & CHECK_EVERY:
                self.checkpoint()
            f_level, f0, f1 = nodes[f]
            g_level, g0, g1 = nodes[g]
            h_level, h0, h1 = nodes[h]
            top = f_level if f_level < g_level else g_level
            if h_level < top:
                top = h_level
            if f_level != top:
                f0 = f1 = f
            if g_level != top:
                g0 = g1 = g
            if h_level != top:
                h0 = h1 = h
            u = cache[key] = make(top, ite(f0, g0, h0), ite(f1, g1, h1))
            return u

        self._counters["ite"] = lambda: (hits, misses)
        return ite

    def negate(self, f: int) -> int:
        return self.xor(TRUE, f)

    def checkpoint(self, memo_size: int = 0) -> None:
        """Let the owner stop a long operation, and keep its tables in proportion to the nodes."""
        if memo_size:
            self.other_steps += 2 * (CHECK_EVERY + 1)
        self.tick()
        if memo_size + len(self.nodes) > 2 * self.max_nodes:
            raise LimitError("nodes", self.max_nodes)
        # An entry of a computed table takes nearly as much memory as a node.
        room = self.max_nodes - len(self.nodes) * 3 // 4 - memo_size
        if sum(map(len, self.computed.values())) > max(MIN_CACHE, min(2 * len(self.nodes), room)):
            self.clear_caches()

    def clear_caches(self) -> None:
        for cache in self.computed.values():
            cache.clear()

    def collect(self, roots: Sequence[int], since: int = 2) -> list[int]:
        """Free the nodes from index `since` on that `roots` do not reach; return the roots anew.

        Older nodes keep their indices, so a caller need not know who holds them.
        """
        nodes, unique = self.nodes, self.unique
        kept: list[Node] = []
        moved: dict[int, int] = {}

        def keep(u: int) -> int:
            level, low, high = nodes[u]
            if low >= since:
                low = moved[low] if low in moved else keep(low)
            if high >= since:
                high = moved[high] if high in moved else keep(high)
            moved[u] = position = since + len(kept)
            kept.append((level, low, high))
            return position

        self.clear_caches()  # first, to make room for the copy
        roots = [u if u < since else moved.get(u) or keep(u) for u in roots]
        self.collected += len(nodes) - since - len(kept)
        if since == 2:
            unique.clear()
        while len(unique) > since - 2:
            unique.popitem()  # the youngest
        nodes[since:] = kept
        unique.update(zip(kept, moved.values(), strict=True))
        kept.clear()  # `keep` refers to itself, so these would wait for the cycle collector
        moved.clear()
        return roots

    def steps(self) -> int:
        """The work so far: the nodes made, and the steps of recursion that no table answered."""
        return self.other_steps + sum([read()[1] for read in self._counters.values()])

    def statistics(self) -> dict[str, tuple[int, int]]:
        """Hits and misses of the unique table and of each computed table."""
        return {name: read() for name, read in self._counters.items()}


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
