"""Layered drawing, after Sugiyama: order each row for few crossings, then space it out.

Invariant: every link joins two neighbouring rows. A longer edge passes through a waypoint in each
row between, which takes up room as a node does. So no edge runs through a node.
"""

from __future__ import annotations

from bisect import bisect, insort
from collections.abc import Iterator
from itertools import accumulate, pairwise
from random import Random

EFFORT = 2500  # items times attempts: a small picture gets many tries, a large one few
MAX_ATTEMPTS = 40
AT_REST = 0.5  # pixels


class Item:
    """Something in a row, which needs `left` and `right` of room on either side of `x`."""

    def __init__(self, row: int, left: float, right: float, waypoint: bool = False) -> None:
        self.row = row
        self.left = left
        self.right = right
        self.waypoint = waypoint
        self.above: list[Item] = []
        self.below: list[Item] = []
        self.x = 0.0

    def link(self, lower: Item) -> None:
        self.below.append(lower)
        lower.above.append(self)


Rows = list[list[Item]]


def order_rows(rows: Rows) -> None:
    """Rearrange each row so that few links cross."""
    best, fewest = [row[:] for row in rows], _crossings(rows)
    random = Random(0)
    for attempt in range(min(MAX_ATTEMPTS, 1 + EFFORT // sum(map(len, rows)))):
        for downwards in (True, False) * 3:
            if not fewest:
                break
            _sweep(rows, downwards if attempt % 2 else not downwards)
            _transpose(rows)
            if (crossings := _crossings(rows)) < fewest:
                best, fewest = [row[:] for row in rows], crossings
        for row in rows:
            random.shuffle(row)
            _number(row)
    rows[:] = best


def _number(row: list[Item]) -> None:
    for position, item in enumerate(row):
        item.x = position


def _sweep(rows: Rows, downwards: bool) -> None:
    """Sort each row by the mean position of its neighbours in the row before."""

    def barycentre(item: Item) -> float:
        neighbours = item.above if downwards else item.below
        return sum(other.x for other in neighbours) / len(neighbours) if neighbours else item.x

    for row in rows if downwards else reversed(rows):
        row.sort(key=barycentre)
        _number(row)


def _transpose(rows: Rows) -> None:
    """Exchange neighbours for as long as that removes crossings."""

    def gain(a: Item, b: Item) -> int:
        sides = (a.above, b.above), (a.below, b.below)
        gaps = [p.x - q.x for ps, qs in sides for p in ps for q in qs if p is not q]
        return sum([1 if gap > 0 else -1 for gap in gaps])

    improved = True
    while improved:
        improved = False
        for row in rows:
            for i in range(len(row) - 1):
                a, b = row[i : i + 2]
                if gain(a, b) > 0:
                    row[i : i + 2] = b, a
                    a.x, b.x = b.x, a.x
                    improved = True


def _crossings(rows: Rows) -> int:
    for row in rows:
        _number(row)
    total = 0
    for row in rows:
        ends: list[float] = []
        for item in row:
            total += sum(len(ends) - bisect(ends, lower.x) for lower in item.below)
            for lower in item.below:
                insort(ends, lower.x)
    return total


def space_rows(rows: Rows) -> None:
    """Give each item its `x`, from zero on. Links pull like springs, hardest along a long edge."""
    for row in rows:
        for item in row:
            item.x = 0
    for _ in range(40):
        before = {item: item.x for row in rows for item in row}
        for row in (*rows, *reversed(rows)):
            _settle(row)
        if all([abs(item.x - x) < AT_REST for item, x in before.items()]):
            break
    edge = min(row[0].x - row[0].left for row in rows if row)
    for row in rows:
        for item in row:
            item.x -= edge


def _settle(row: list[Item]) -> None:
    """Put items as near as can be to where they are pulled: those that collide move as a block."""
    offsets = list(accumulate((a.right + b.left for a, b in pairwise(row)), initial=0.0))
    blocks: list[tuple[float, float, int]] = []  # place, strength, number of items
    for item, offset in zip(row, offsets, strict=False):
        pulls = list(_pulls(item)) or [(item.x, 1)]
        strength: float = sum(force for _, force in pulls)
        place, size = sum(x * force for x, force in pulls) / strength - offset, 1
        while blocks and blocks[-1][0] > place:
            other_place, other_strength, other_size = blocks.pop()
            place = (place * strength + other_place * other_strength) / (strength + other_strength)
            strength, size = strength + other_strength, size + other_size
        blocks.append((place, strength, size))
    places = [place for place, _, size in blocks for _ in range(size)]
    for item, place, offset in zip(row, places, offsets, strict=False):
        item.x = place + offset


def _pulls(item: Item) -> Iterator[tuple[float, int]]:
    for other in (*item.above, *item.below):
        yield other.x, 6 if item.waypoint and other.waypoint else 1
