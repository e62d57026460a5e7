"""Which variables to decide first, so that a formula soon falls into components.

Two variables are neighbours if a clause has both. Taking out one with few neighbours, and joining
those, again and again, gives an elimination order. The variables that go last separate the others.
Deciding them first makes the search exponential only in the order's width, the most neighbours that
a variable had. The least width of any order is the formula's *treewidth*.
"""

from __future__ import annotations

from collections.abc import Iterable
from heapq import heapify, heappop, heappush

from bdd.formats.dimacs import Clause
from bdd.support.limits import Tick

MAX_WIDTH = 16


def elimination_ranks(clauses: Iterable[Clause], tick: Tick) -> dict[int, int]:
    """Each variable's place in a min-degree order. Those that are too entangled get none."""
    around: dict[int, set[int]] = {}
    entangled: set[int] = set()
    for clause in clauses:
        tick()
        variables = set(map(abs, clause))
        if len(variables) > MAX_WIDTH:
            entangled |= variables
            continue
        for x in variables:
            around.setdefault(x, set()).update(variables - {x})
    # The queue is ordered by the number of neighbours, and then by when a neighbour last went.
    # So a chain loses every other variable, and the search cuts it in halves, not from one end.
    keys = {x: (max(2, len(around[x])), 0, -x) for x in around if x not in entangled}
    queue, ranks = list(keys.values()), dict[int, int]()
    heapify(queue)
    while queue and queue[0][0] <= MAX_WIDTH:
        key = heappop(queue)
        x = -key[2]
        if keys.get(x) is key:  # or else this entry is out of date
            tick()
            del keys[x]
            ranks[x] = len(ranks)
            for y in around[x]:
                around[y] |= around[x]
                around[y] -= {x, y}
                if y in keys:
                    keys[y] = max(2, len(around[y])), len(ranks), -y
                    heappush(queue, keys[y])
    return ranks
