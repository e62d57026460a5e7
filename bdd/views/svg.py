"""Diagrams as SVG, in the style of the paper's figures, without Graphviz.

Each variable has a row; high edges are solid and low edges dotted. Long edges of one kind that
lead to the same node run together. Of a big diagram only the top rows are drawn, and one box
stands for the rest. The picture uses no ids and no style sheet, so a page can hold many.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import islice
from math import atan2, cos, sin

from bdd.core.engine import BOTTOM, FALSE, TRUE, Node, reachable
from bdd.support.numerals import counted
from bdd.views.layers import Item, Rows, order_rows, space_rows
from bdd.views.shapes import (
    CUT_OFF,
    FAINT_INK,
    FONT,
    GAP,
    INK,
    MARGIN,
    MARK,
    NOTE,
    NOTE_INK,
    PAINT,
    RADIUS,
    ROOT_INK,
    SMALL_FONT,
    Svg,
    box,
    circle,
    clipped,
    document,
    text_at,
    text_width,
)

MAX_NODES = 64
MANY_NODES = 14  # in a larger diagram, `short_false` is the clearer picture
MAX_ROOTS = 32

# The pitch is the distance between rows. A wide picture gets more, and one that would be TALL less.
PITCH, TIGHT_PITCH, MAX_PITCH, LABEL_PITCH, TALL = 66, 46, 110, 46, 600
REST = -1  # in place of a node: all those that are not drawn
FAN = {"low": -10, "high": 10, "root": 0}  # how edges spread that end in the rest
STYLES = {
    "high": "",
    "low": ' stroke-dasharray="0.1 5" stroke-width="2.3"',
    "root": f' stroke="{ROOT_INK}"',
}


def to_svg(
    nodes: Sequence[Node],
    roots: Mapping[str, int],
    names: Mapping[int, str],
    notes: Mapping[int, str] | None = None,
    *,
    max_nodes: int = MAX_NODES,
    max_rows: int = 0,
    max_roots: int = MAX_ROOTS,
    short_false: bool = False,
) -> Svg:
    """The nodes that `roots` reach. `names` is by level; `notes`, by node, stand beside them.

    At most `max_nodes` inner nodes are drawn, on `max_rows` rows or else a third as many. A root
    whose label is empty gets no arrow. With `short_false`, an edge to F ends at once, in a bar.
    """
    shown = dict(islice(roots.items(), max_roots))
    sizes = Counter(nodes[u][0] for u in reachable(nodes, shown.values()) if u > TRUE)
    levels = _top_levels(sizes, max_nodes, max_rows or max(1, max_nodes // 3))
    rows = {level: clipped(names[level]) for level in levels}
    picture = _Picture(nodes, rows, notes or {}, _rest_label(sizes, levels), short_false)
    picture.add_roots(shown)
    return picture.render(len(roots) - len(shown))


def with_marks(svg: str, marked: Container[int]) -> str:
    """The same picture with some of its nodes filled."""
    circles = r'(data-node="([0-9]+)"><circle [^>]*fill=")white'
    return re.sub(
        circles, lambda found: found[1] + (MARK if int(found[2]) in marked else "white"), svg
    )


class _Picture:
    """`names` has the levels that are drawn. `rest` labels the box that stands for the others."""

    def __init__(
        self,
        nodes: Sequence[Node],
        names: Mapping[int, str],
        notes: Mapping[int, str],
        rest: str,
        short_false: bool,
    ) -> None:
        self.nodes, self.notes, self.rest, self.short_false = nodes, notes, rest, short_false
        self.stubs: list[tuple[Item, str]] = []  # the edges to F that end at once
        self.names = list(names.values())
        self.row_of = {level: row for row, level in enumerate([*names, BOTTOM], 1)}
        self.bottom = len(names) + 1
        self.rows: Rows = [[] for _ in range(self.bottom + 2)]  # the first and last hold labels
        self.pitch: float = PITCH
        self.items: dict[int, Item] = {}
        self.waypoints: dict[tuple[int, str, int], Item] = {}
        self.links: list[tuple[Item, Item, str]] = []
        self.labels: dict[Item, str] = {}

    def add_roots(self, roots: Mapping[str, int]) -> None:
        labels: dict[int, list[str]] = {}
        for label, u in roots.items():
            u = self._shown(u)
            self._add_node(u)
            if label:
                labels.setdefault(u, []).append(label)
        for u, texts in labels.items():
            text = clipped(", ".join(texts))
            half = text_width(text, FONT) / 2 + GAP
            target = self.items[u]
            under = target.row == self.bottom  # there it is in no edge's way
            item = self._add(Item(target.row + (1 if under else -1), half, half))
            self.labels[item] = text
            self.links.append((item, target, "root"))
            if under:
                target.link(item)
            else:
                item.link(target)

    def _shown(self, u: int) -> int:
        return u if self.nodes[u][0] in self.row_of else REST

    def _add(self, item: Item) -> Item:
        self.rows[item.row].append(item)
        return item

    def _add_node(self, root: int) -> None:
        """Depth first and low first, which is a good order for the layout to start from."""
        stack: list[tuple[int, Item | None, str]] = [(root, None, "")]
        while stack:
            u, parent, kind = stack.pop()
            if u == FALSE and parent and self.short_false:
                self.stubs.append((parent, kind))
                continue
            if u == REST and u not in self.items:
                half = text_width(self.rest, FONT) / 2 + 2 * GAP
                self.items[u] = self._add(Item(self.bottom, half, half))
            elif u not in self.items:
                level, low, high = self.nodes[u]
                note = text_width(clipped(self.notes.get(u, "")), SMALL_FONT)
                room = RADIUS + GAP
                item = self.items[u] = self._add(Item(self.row_of[level], room, room + note))
                if u > TRUE:
                    stack += [(self._shown(high), item, "high"), (self._shown(low), item, "low")]
            if parent:
                self._add_edge(parent, u, kind)

    def _add_edge(self, source: Item, u: int, kind: str) -> None:
        target = self.items[u]
        while source is not target:
            key = (u, kind, source.row + 1)
            joins = key in self.waypoints
            if source.row + 1 < target.row and not joins:
                self.waypoints[key] = self._add(Item(source.row + 1, 8, 8, waypoint=True))
            step = self.waypoints.get(key, target)
            source.link(step)
            self.links.append((source, step, kind))
            source = target if joins else step

    def _arrange(self) -> None:
        order_rows(self.rows)
        false, true = self.items.get(FALSE), self.items.get(TRUE)
        if [item for item in self.rows[self.bottom] if item in (false, true)] == [true, false]:
            for row in self.rows:  # the mirror image is as good, and more familiar
                row.reverse()
        space_rows(self.rows)
        if rest := self.items.get(REST):  # widen it, so that edges can drop straight into it
            xs = [item.x for item in rest.above or [rest]]
            rest.left = rest.right = max(rest.left, (max(xs) - min(xs)) / 2 + RADIUS + GAP)
            space_rows(self.rows)
        breadth = max(row[-1].x for row in self.rows if row)
        usual = max(TIGHT_PITCH, min(PITCH, TALL / self.bottom))
        # Wide pictures need room for their shallow edges, most of which lead to F.
        self.pitch = max(usual, min(MAX_PITCH, breadth / (22 if self.short_false else 14)))

    def render(self, more_roots: int) -> Svg:
        items = [item for row in self.rows for item in row]
        if items:
            self._arrange()
        left = MARGIN + max((text_width(name, FONT) + 2 * GAP for name in self.names), default=0)
        for item in items:
            item.x += left
        caption = f"... and {more_roots:,} more roots, not drawn" if more_roots else ""
        edges = [text_width(caption, FONT) + MARGIN, *[item.x + item.right for item in items]]
        width = round(max(edges) + MARGIN)
        lowest = self._y(self.bottom + 1 if self.rows[-1] else self.bottom)
        height = round(lowest + RADIUS + MARGIN)
        if caption:
            height += 2 * FONT
        parts = [
            *[self._band(row, name, width) for row, name in enumerate(self.names, 1)],
            f'<g fill="none" stroke="{INK}" stroke-width="1.6" stroke-linecap="round">',
            *[self._edge(*link) for link in self.links],
            *[self._stub(*stub) for stub in self.stubs],
            "</g>",
            *[self._node(u, item) for u, item in self.items.items()],
            *[self._label(item, text) for item, text in self.labels.items()],
            text_at(width / 2, height - MARGIN - FONT / 2, caption, FAINT_INK),
        ]
        return document("binary decision diagram", width, height, parts)

    def _y(self, row: int) -> float:
        top = MARGIN + (FONT / 2 + LABEL_PITCH if self.rows[0] else RADIUS)
        inner = min(max(row, 1), self.bottom)
        return top + (inner - 1) * self.pitch + (row - inner) * LABEL_PITCH

    def _band(self, row: int, name: str, width: int) -> str:
        y = self._y(row)
        return (
            f'<rect x="4" y="{y - RADIUS - 4:.1f}" width="{width - 8}" height="{2 * RADIUS + 8}" '
            f'rx="6" fill="#f2f5f8"/>'
        ) + text_at(MARGIN, y, name, FAINT_INK, ' class="variable" text-anchor="start"')

    def _port(self, item: Item, other: Item, kind: str) -> tuple[float, float, float]:
        """Where the edge to `other` meets an item, and its angle from the vertical there."""
        x, y = item.x, self._y(item.row)
        dx, dy = other.x - x, self._y(other.row) - y
        side = 1 if dy > 0 else -1
        if item.waypoint:  # one direction for all that pass, so that they join smoothly
            came = sum(upper.x for upper in item.above) / len(item.above)
            return x, y, side * _clamp(atan2(item.below[0].x - came, 2 * self.pitch), 0.3)
        if item in self.labels:
            return x, y + side * FONT * 0.7, 0
        rest = self.items.get(REST)
        if item is rest:
            return x + _clamp(dx + FAN[kind], item.left - GAP - 4), y + side * RADIUS, 0
        if other is rest:
            dx = self._port(other, item, kind)[0] - x + FAN[kind]
        angle = 0 if kind == "root" else _clamp(atan2(dx, abs(dy)), 0.85)
        rise = RADIUS if item.row == self.bottom else RADIUS * cos(angle)
        return x + RADIUS * sin(angle), y + side * rise, angle

    def _edge(self, source: Item, target: Item, kind: str) -> str:
        x0, y0, leaves = self._port(source, target, kind)
        x1, y1, arrives = self._port(target, source, kind)
        side, drop = 1 if y1 > y0 else -1, abs(y1 - y0)
        # A shallow edge must get clear of its row before it turns, or it would graze a neighbour.
        shallow = min(1, max(0, abs(x1 - x0) - 1.5 * drop) / (4 * drop))
        pull = drop * (0.45 + 0.4 * shallow)
        leaves, arrives = leaves * (1 - shallow), arrives * (1 - shallow)
        first = x0 + pull * sin(leaves), y0 + side * pull * cos(leaves)
        second = x1 + pull * sin(arrives), y1 - side * pull * cos(arrives)
        path = f"M{x0:.1f} {y0:.1f}C" + " ".join(f"{n:.1f}" for n in (*first, *second, x1, y1))
        if kind == "root":
            path += f"m-4 {-7 * side}l4 {7 * side}l4 {-7 * side}"
        return f'<path class="{kind}" d="{path}"{STYLES[kind]}/>'

    def _stub(self, item: Item, kind: str) -> str:
        """It leaves on the side that the node's other edge does not take."""
        side = 1 if item.below and item.below[0].x < item.x - 4 else -1
        x, y = item.x + side * RADIUS * 0.8, self._y(item.row) + RADIUS * 0.6
        line = f'<path class="{kind} to-false" d="M{x:.1f} {y:.1f}l{side * 13} 10"{STYLES[kind]}/>'
        return line + f'<path d="M{x + side * 17:.1f} {y + 5:.1f}l{-side * 8} 10"/>'

    def _node(self, u: int, item: Item) -> str:
        x, y = item.x, self._y(item.row)
        if u == REST:
            shape = box(x, y, item.left - GAP, CUT_OFF)
            return f'<g class="rest">{shape}{text_at(x, y, self.rest, INK)}</g>'
        if u <= TRUE:
            shape = box(x, y, RADIUS, PAINT) + text_at(x, y, "FT"[u], INK, ' font-weight="bold"')
        else:
            shape = circle(x, y, PAINT)
            if all(text_width(name, SMALL_FONT) < 2 * RADIUS - 4 for name in self.names):
                shape += text_at(x, y, self.names[item.row - 1], INK, f' font-size="{SMALL_FONT}"')
        note = text_at(x + RADIUS + 4, y, clipped(self.notes.get(u, "")), NOTE_INK, NOTE)
        return f'<g class="node" data-node="{u}">{shape}{note}</g>'

    def _label(self, item: Item, text: str) -> str:
        return text_at(item.x, self._y(item.row), text, ROOT_INK, ' class="label"')


def _top_levels(sizes: Mapping[int, int], max_nodes: int, max_rows: int) -> list[int]:
    """As many whole levels as fit."""
    levels, total = [], 0
    for level in sorted(sizes)[:max_rows]:
        total += sizes[level]
        if total > max_nodes:
            break
        levels.append(level)
    return levels


def _rest_label(sizes: Mapping[int, int], drawn: Sequence[int]) -> str:
    nodes = sum(sizes.values()) - sum(sizes[level] for level in drawn)
    levels = len(sizes) - len(drawn)
    return f"cut off: {counted(nodes, 'more node')} on {counted(levels, 'level')}"


def _clamp(number: float, bound: float) -> float:
    return max(-bound, min(bound, number))
