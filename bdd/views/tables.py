"""Truth tables, and views of the unique and computed tables, to print or to show in a notebook."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from itertools import product
from typing import NamedTuple

from bdd.core.engine import TRUE, Engine, Node
from bdd.support.textfile import printable

MAX_ROWS = 200  # that are shown; `rows` has them all


class Statistics(NamedTuple):
    entries: int
    hits: int
    misses: int


class TableView:
    """Rows under column headings, as they were when the view was taken."""

    def __init__(self, columns: tuple[str, ...], rows: Sequence[tuple[object, ...]]) -> None:
        self.columns = columns
        self.rows = rows

    def _cells(self) -> list[list[str]]:
        shown = [self.columns, *self.rows[:MAX_ROWS]]
        return [[printable(str(cell)) for cell in row] for row in shown]

    def _rest(self) -> str:
        hidden = len(self.rows) - MAX_ROWS
        return f"\n... and {hidden:,} more" if hidden > 0 else ""

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        return "\n".join(lines) + self._rest()

    def _repr_html_(self) -> str:
        lines: list[str] = []
        for row in self._cells():
            tag = "td" if lines else "th"
            lines.append("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row))
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>" + self._rest()


def truth_table(
    nodes: Sequence[Node], root: int, names: Mapping[int, str], columns: Sequence[str]
) -> TableView:
    """`columns` are the `names` of the levels, in any order."""
    position = {name: i for i, name in enumerate(columns)}
    rows = []
    for row in product((0, 1), repeat=len(columns)):
        u = root
        while u > TRUE:
            level, low, high = nodes[u]
            u = high if row[position[names[level]]] else low
        rows.append((*row, u))
    return TableView((*columns, "value"), rows)


def unique_table(engine: Engine, names: Sequence[str]) -> TableView:
    rows = [(u, names[level], low, high) for (level, low, high), u in engine.unique.items()]
    return TableView(("node", "variable", "low", "high"), rows)


def computed_table(engine: Engine) -> TableView:
    rows = [(name, key, u) for name, cache in engine.computed.items() for key, u in cache.items()]
    return TableView(("operation", "operands", "result"), rows)


def statistics(engine: Engine) -> dict[str, Statistics]:
    sizes = {name: len(cache) for name, cache in engine.computed.items()}
    sizes["unique"] = len(engine.unique)
    return {name: Statistics(sizes[name], *counts) for name, counts in engine.statistics().items()}
