"""Diagrams as SVG, in the style of the paper's figures, without Graphviz.

Each variable has a row; high edges are solid and low edges dotted. Long edges of one kind that
lead to the same node run together. Of a big diagram only the top rows are drawn, and one box
stands for the rest. The picture uses no ids and no style sheet, so a page can hold many.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from math import atan2, cos, sin
from unicodedata import east_asian_width

from bdd.diagram import BOTTOM, TRUE, Node, reachable
from bdd.layout import Item, Rows, arrange
from bdd.textfile import printable

MAX_NODES = 64
MAX_ROOTS = 32
MAX_TEXT = 40

RADIUS, PITCH, MARGIN, GAP = 17, 68, 14, 11
FONT, SMALL_FONT = 16, 14
INK, ROOT_INK, NOTE_INK, FAINT_INK = "#1f2933", "#1d4ed8", "#b42318", "#52606d"
REST = -1  # in place of a node: all those that are not drawn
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
) -> str:
    """The nodes that `roots` reach. `names` is by level; `notes`, by node, stand beside them.

    At most `max_nodes` inner nodes are drawn, on at most a third as many rows. A root whose label
    is empty gets no arrow.
    """
    return _Picture(nodes, roots, names, notes or {}, max_nodes).render()


class _Picture:
    def __init__(
        self,
        nodes: Sequence[Node],
        roots: Mapping[str, int],
        names: Mapping[int, str],
        notes: Mapping[int, str],
        max_nodes: int,
    ) -> None:
        self.nodes, self.notes = nodes, notes
        self.more_roots = max(0, len(roots) - MAX_ROOTS)
        roots = dict(list(roots.items())[:MAX_ROOTS])
        sizes = Counter(nodes[u][0] for u in reachable(nodes, roots.values()) if u > TRUE)
        levels = _top_levels(sizes, max_nodes)
        self.names = [_clip(names[level]) for level in levels]
        self.row_of = {level: row for row, level in enumerate([*levels, BOTTOM], 1)}
        self.rest = _rest_label(sizes, levels)
        self.rows: Rows = [[] for _ in range(len(levels) + 2)]  # the first is for roots' labels
        self.items: dict[int, Item] = {}
        self.waypoints: dict[tuple[int, str, int], Item] = {}
        self.links: list[tuple[Item, Item, str]] = []
        self.labels: dict[Item, str] = {}
        self._add_roots(roots)

    def _add_roots(self, roots: Mapping[str, int]) -> None:
        labels: dict[int, list[str]] = {}
        for label, u in roots.items():
            self._add_node(u := self._shown(u))
            if label:
                labels.setdefault(u, []).append(label)
        for u, texts in labels.items():
            text = _clip(", ".join(texts))
            half = _width(text, FONT) / 2 + GAP
            item = self._add(Item(self.items[u].row - 1, half, half))
            self.labels[item] = text
            self._add_edge(item, u, "root")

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
            if u == REST and u not in self.items:
                half = _width(self.rest, FONT) / 2 + 2 * GAP
                self.items[u] = self._add(Item(len(self.rows) - 1, half, half))
            elif u not in self.items:
                level, low, high = self.nodes[u]
                note = _width(_clip(self.notes.get(u, "")), SMALL_FONT)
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

    def render(self) -> str:
        items = [item for row in self.rows for item in row]
        if items:
            arrange(self.rows)
        left = MARGIN + max((_width(name, FONT) + 2 * GAP for name in self.names), default=0)
        for item in items:
            item.x += left
        caption = f"... and {self.more_roots:,} more roots, not drawn" if self.more_roots else ""
        edges = [_width(caption, FONT) + MARGIN, *[item.x + item.right for item in items]]
        width = round(max(edges) + MARGIN)
        height = round(self._y(len(self.rows) - 1) + RADIUS + MARGIN + 2 * FONT * bool(caption))
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="img" aria-label="binary decision diagram" '
            f'font-family="Helvetica, Arial, sans-serif" font-size="{FONT}" text-anchor="middle">',
            f'<rect width="{width}" height="{height}" fill="white"/>',
            *[self._band(row, name, width) for row, name in enumerate(self.names, 1)],
            f'<g fill="none" stroke="{INK}" stroke-width="1.6" stroke-linecap="round">',
            *[self._edge(*link) for link in self.links],
            "</g>",
            *[self._node(u, item) for u, item in self.items.items()],
            *[self._label(item, text) for item, text in self.labels.items()],
            _text(width / 2, height - MARGIN - FONT / 2, caption, FAINT_INK),
            "</svg>\n",
        ]
        return "\n".join(part for part in parts if part)

    def _y(self, row: int) -> float:
        top = MARGIN + RADIUS + PITCH * 0.65 * bool(self.rows[0])
        return top + (row - 1) * PITCH if row else MARGIN + FONT / 2

    def _band(self, row: int, name: str, width: int) -> str:
        y = self._y(row)
        return (
            f'<rect x="4" y="{y - RADIUS - 4:.1f}" width="{width - 8}" height="{2 * RADIUS + 8}" '
            f'rx="6" fill="#f2f5f8"/>'
        ) + _text(MARGIN, y, name, FAINT_INK, ' class="variable" text-anchor="start"')

    def _port(self, item: Item, other: Item, kind: str) -> tuple[float, float, float, float]:
        """Where the edge to `other` meets an item, and the direction in which it leaves."""
        x, y = item.x, self._y(item.row)
        dx, dy = other.x - x, self._y(other.row) - y
        side = 1 if dy > 0 else -1
        if item.waypoint:
            return x, y + side * RADIUS / 2, 0, side
        if item in self.labels:
            return x, y + FONT * 0.7, 0, side
        if item is self.items.get(REST):
            reach = item.left - 2 * GAP
            shift = {"low": -5, "high": 5}.get(kind, 0)
            return x + max(-reach, min(reach, dx * 0.7)) + shift, y - RADIUS, 0, side
        angle = 0 if kind == "root" else max(-0.85, min(0.85, atan2(dx, abs(dy))))
        square = item.row == len(self.rows) - 1
        rise = RADIUS if square else RADIUS * cos(angle)
        return x + RADIUS * sin(angle), y + side * rise, sin(angle), side * cos(angle)

    def _edge(self, source: Item, target: Item, kind: str) -> str:
        x0, y0, dx0, dy0 = self._port(source, target, kind)
        x1, y1, dx1, dy1 = self._port(target, source, kind)
        pull = (y1 - y0) * 0.45
        curve = (x0 + dx0 * pull, y0 + dy0 * pull, x1 + dx1 * pull, y1 + dy1 * pull, x1, y1)
        path = f"M{x0:.1f} {y0:.1f}C" + " ".join(f"{number:.1f}" for number in curve)
        if target.waypoint:
            path += f"v{RADIUS}" if target.above[0] is source else ""
        elif kind == "root":
            path += "m-4 -7l4 7l4 -7"
        return f'<path class="{kind}" d="{path}"{STYLES[kind]}/>'

    def _node(self, u: int, item: Item) -> str:
        x, y = item.x, self._y(item.row)
        paint = f'fill="white" stroke="{INK}" stroke-width="1.6"'
        if u == REST:
            box = _box(
                x, y, item.left - GAP, 'fill="#fff7e0" stroke="#b7791f" stroke-dasharray="6 4"'
            )
            return f'<g class="rest">{box}{_text(x, y, self.rest, INK)}</g>'
        if u <= TRUE:
            shape = _box(x, y, RADIUS, paint) + _text(x, y, "FT"[u], INK, ' font-weight="bold"')
        else:
            shape = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{RADIUS}" {paint}/>'
            if all(_width(name, SMALL_FONT) < 2 * RADIUS - 4 for name in self.names):
                shape += _text(x, y, self.names[item.row - 1], INK, f' font-size="{SMALL_FONT}"')
        style = f' class="note" font-size="{SMALL_FONT}" text-anchor="start"'
        note = _text(x + RADIUS + 4, y, _clip(self.notes.get(u, "")), NOTE_INK, style)
        return f'<g class="node" data-node="{u}">{shape}{note}</g>'

    def _label(self, item: Item, text: str) -> str:
        return _text(item.x, self._y(item.row), text, ROOT_INK, ' class="label"')


def _top_levels(sizes: Mapping[int, int], max_nodes: int) -> list[int]:
    """As many whole levels as fit."""
    levels, total = [], 0
    for level in sorted(sizes)[: max(1, max_nodes // 3)]:
        total += sizes[level]
        if total > max_nodes:
            break
        levels.append(level)
    return levels


def _rest_label(sizes: Mapping[int, int], drawn: Sequence[int]) -> str:
    nodes = sum(sizes.values()) - sum(sizes[level] for level in drawn)
    levels = len(sizes) - len(drawn)
    return (
        f"cut off: {nodes:,} more node{'s' * (nodes != 1)} on {levels:,} level{'s' * (levels != 1)}"
    )


def _box(x: float, y: float, half: float, paint: str) -> str:
    size = f'width="{2 * half:.1f}" height="{2 * RADIUS}"'
    return f'<rect x="{x - half:.1f}" y="{y - RADIUS:.1f}" {size} rx="3" {paint}/>'


def _text(x: float, y: float, text: str, colour: str, style: str = "") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" dy="0.35em"'
    return f'<text {place} fill="{colour}"{style}>{escape(text)}</text>' if text else ""


def _clip(text: str) -> str:
    return printable(text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 3] + "...")


def _width(text: str, font_size: float) -> float:
    """An estimate on the wide side: the font is the viewer's."""
    broad = [c in "mwMW@%" or east_asian_width(c) in "WF" for c in text]
    ems = [
        1 if wide else 0.74 if c.isupper() else 0.58 for c, wide in zip(text, broad, strict=True)
    ]
    return font_size * sum(ems)
