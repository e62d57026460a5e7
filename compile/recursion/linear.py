"""Linear equations, solved by eliminating one unknown after the other.

An equation `x = a·x + b·y + c` is the row `{x: a, y: b, ...: c}`. A key that has no row of its own
stays as it is, so one solution gives the probabilities of all outcomes of a Markov chain. The row
means `x = (b·y + c) / (1 - a)`, and that takes the place of `x` in the other rows.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from heapq import heapify, heappop, heappush
from typing import Any

from compile.runs.context import Context

Row = dict[Any, Any]
History = list[tuple[Any, Any, Row]]

WORK_PER_PRODUCT = 0.2


def eliminate(
    rows: dict[Any, Row],
    divide: Callable[[Row, Any], Row],
    context: Context,
    history: History | None = None,
) -> dict[Any, Row]:
    """The rows in the order of elimination, so each mentions only later ones. The first of the
    given rows comes last. `divide(row, a)` divides a row by `1 - a`.

    The next unknown is one with few neighbours, by Markowitz's rule, which keeps the rows short.
    A `history` gets each unknown in turn, with its `a` and its coefficients in the other rows. That
    is enough to solve the same equations for other constants.
    """
    budget, unknowns = context.budget, list(rows)
    rows = {x: dict(row) for x, row in rows.items()}
    users: dict[Hashable, dict[Hashable, None]] = {x: {} for x in rows}  # sets that keep order
    for x, row in rows.items():
        for y in row.keys() & users.keys():
            users[y][x] = None
    place = {x: i for i, x in enumerate(unknowns)}

    def cost(x: Hashable) -> tuple[bool, int, int]:
        ways_in, ways_out = len(users[x]), len(rows[x])
        if x in rows[x]:
            ways_in, ways_out = ways_in - 1, ways_out - 1
        return place[x] == 0, (ways_in - 1) * (ways_out - 1), place[x]

    queue = [cost(x) for x in rows]
    heapify(queue)
    solved = {}
    while rows:
        least = heappop(queue)
        x = unknowns[least[-1]]
        if x in solved or cost(x) != least:  # It is in the queue again, with its new cost.
            continue
        row = rows.pop(x)
        users[x].pop(x, None)
        before = users.pop(x)
        after = [y for y in row if y in rows]
        if history is not None:
            history.append((x, row.get(x, 0), {user: rows[user][x] for user in before}))
        if x in row:
            row = divide(row, row.pop(x))
        solved[x] = row
        products = len(before) * len(row)
        budget.require(products)
        budget.charge(10 + WORK_PER_PRODUCT * products * context.numbers.effort(row.values()))
        grown = sum([_substitute(rows[user], x, row) for user in before])
        budget.hold(products if context.numbers.parametric else grown)
        for y in after:
            del users[y][x]
            if y in row:
                users[y].update(before)
        for y in (*before, *after):
            heappush(queue, cost(y))
    return solved


def _substitute(row: Row, x: Hashable, value: Row) -> int:
    """Puts the `value` of `x` into a row, and gives how much longer the row has become."""
    length, weight, so_far = len(row), row.pop(x), row.get
    for key, factor in value.items():
        row[key] = so_far(key, 0) + weight * factor
    return len(row) - length
