"""FORCE (Aloul, Markov and Sakallah, 2003): an order in which the variables of a clause lie close.

Each clause has a centre, the mean position of its variables, and each variable moves to the mean
of its clauses' centres. That mends an order locally but cannot unfold it, so it runs from several
starts: the file's order, and walks of the formula that follow a chain or a tree.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from itertools import accumulate

from bdd.support.graphs import components
from bdd.support.limits import Tick, no_tick

MAX_ROUNDS = 30
PATIENCE = 3  # rounds without a better order

Group = Sequence[int]  # the variables of a clause, in ascending order


def force(groups: Sequence[Group], tick: Tick = no_tick) -> list[int]:
    """The variables that occur in the clauses, from the top down."""
    groups_of: dict[int, list[int]] = {}
    for i, group in enumerate(groups):
        for variable in group:
            groups_of.setdefault(variable, []).append(i)
    given = sorted(groups_of)
    far_end = _breadth_first(given, groups, groups_of)[::-1]
    walks = _depth_first(given, groups, groups_of), _breadth_first(far_end, groups, groups_of)
    starts = dict.fromkeys([tuple(given), *map(tuple, walks)])
    results = [_relax(list(start), groups, groups_of, tick) for start in starts]
    return min(results, key=lambda result: result[0])[1]


def _relax(
    order: list[int], groups: Sequence[Group], groups_of: Mapping[int, list[int]], tick: Tick
) -> tuple[int, list[int]]:
    best, stale = (size_bound(order, groups), order), 0
    for _ in range(MAX_ROUNDS):
        tick()
        position = {variable: i for i, variable in enumerate(order)}
        centres = [sum(map(position.__getitem__, group)) / len(group) for group in groups]
        pull = {x: sum(map(centres.__getitem__, mine)) / len(mine) for x, mine in groups_of.items()}
        before, order = order, sorted(order, key=pull.__getitem__)
        if order == before:
            break
        cost = size_bound(order, groups)
        stale += 1
        if cost < best[0]:
            best, stale = (cost, order), 0
        if stale == PATIENCE:
            break
    return best


def size_bound(order: list[int], groups: Sequence[Group]) -> int:
    """A bound on the diagram's size: a level remembers the variables above with clauses below."""
    position = {variable: i for i, variable in enumerate(order)}
    needed_until = list(range(len(order)))
    for group in groups:
        places = [position[variable] for variable in group]
        last = max(places)
        for place in places:
            if needed_until[place] < last:
                needed_until[place] = last
    change = [1] * len(order)  # at each level, in the number of variables that are remembered
    for last in needed_until:
        change[last] -= 1
    return sum(levels << width for width, levels in Counter(accumulate(change)).items())


def _breadth_first(
    seeds: list[int], groups: Sequence[Group], groups_of: Mapping[int, list[int]]
) -> list[int]:
    order: dict[int, None] = {}
    used: set[int] = set()
    for seed in seeds:
        queue = deque([seed])
        while queue:
            variable = queue.popleft()
            if variable not in order:
                order[variable] = None
                queue.extend(x for i in groups_of[variable] if i not in used for x in groups[i])
                used.update(groups_of[variable])
    return list(order)


def _depth_first(
    given: list[int], groups: Sequence[Group], groups_of: Mapping[int, list[int]]
) -> list[int]:
    """Each gate just after its inputs, if a clause's last variable is the gate that it defines."""

    def inputs(x: int) -> list[int]:
        own = [groups[i] for i in groups_of[x] if groups[i][-1] == x]
        return sorted({y for group in own for y in group[:-1]}, reverse=True)

    return [x for (x,) in components(reversed(given), inputs, no_tick)]
