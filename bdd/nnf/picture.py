"""A circuit as SVG, the root at the top. A literal is written out under each gate that has it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bdd.nnf.gates import AND, LITERAL, Gates
from bdd.views import shapes
from bdd.views.layers import Item, Rows, order_rows, space_rows
from bdd.views.shapes import FONT, GAP, INK, MARGIN, RADIUS, Svg, text_at, text_width

MAX_GATES, MAX_CHILDREN = 48, 12  # that are drawn, from the root down
PITCH = 64


class CircuitPicture:
    """`name` gives that of a variable. `notes`, by gate, stand beside the inner gates."""

    def __init__(self, gates: Gates, name: Callable[[int], str], notes: Sequence[str]) -> None:
        self.gates, self.name, self.notes = gates, name, notes
        self.rows: Rows = []
        self.drawn: dict[Item, tuple[str, str, str]] = {}  # each one's words, kind and note
        root = len(gates) - 1
        depths = {root: 0}
        shown: list[int] = []
        # Parents come first, so that a depth is final when it is read.
        for i in reversed(range(len(gates))):
            if i in depths and gates[i][2] and len(shown) < MAX_GATES:
                shown.append(i)
                for child in gates[i][2][:MAX_CHILDREN]:
                    depths[child] = max(depths.get(child, 0), depths[i] + 1)
        items = {i: self.gate(i, depths[i]) for i in shown} or {root: self.leaf(root, 0)}
        for i in shown:
            children, row = gates[i][2], depths[i] + 1
            for child in children[:MAX_CHILDREN]:
                self.connect(items[i], items.get(child) or self.leaf(child, row))
            if (more := len(children) - MAX_CHILDREN) > 0:
                self.connect(items[i], self.item(row, f"{more:,} more", "rest"))

    def add(self, item: Item) -> Item:
        self.rows += [[] for _ in range(item.row + 1 - len(self.rows))]
        self.rows[item.row].append(item)
        return item

    def item(self, row: int, words: str, kind: str, note: str = "") -> Item:
        half = max(RADIUS, text_width(words, FONT) / 2 + 4) + GAP / 2
        item = self.add(Item(row, half, half + text_width(note, shapes.SMALL_FONT)))
        self.drawn[item] = words, kind, note
        return item

    def gate(self, i: int, row: int) -> Item:
        note = self.notes[i] if self.notes else ""
        return self.item(row, "∧" if self.gates[i][0] == AND else "∨", "gate", note)

    def leaf(self, i: int, row: int) -> Item:
        kind, label, children = self.gates[i]
        if kind == LITERAL:
            name = self.name(abs(label))
            return self.item(row, shapes.clipped(name if label > 0 else f"¬{name}"), "leaf")
        if children:
            return self.item(row, "...", "rest")
        return self.item(row, "T" if kind == AND else "F", "leaf")

    def connect(self, source: Item, target: Item) -> None:
        for row in range(source.row + 1, target.row):
            source.link(waypoint := self.add(Item(row, 8, 8, waypoint=True)))
            source = waypoint
        source.link(target)

    def render(self) -> Svg:
        order_rows(self.rows)
        space_rows(self.rows)
        items = [item for row in self.rows for item in row]
        ends = [(*_place(upper), *_place(lower)) for upper in items for lower in upper.below]
        edges = "".join([f"M{x:.1f} {y}L{to_x:.1f} {to_y}" for x, y, to_x, to_y in ends])
        parts = [f'<path d="{edges}" fill="none" stroke="{INK}" stroke-width="1.4"/>']
        for item, (words, kind, note) in self.drawn.items():
            x, y = _place(item)
            if kind == "gate":
                shape = shapes.circle(x, y, shapes.PAINT)
            else:
                paint = shapes.CUT_OFF if kind == "rest" else 'fill="#eef2f7"'
                shape = shapes.box(x, y, item.left - GAP / 2, paint)
            beside = text_at(x + RADIUS + 4, y - 6, note, shapes.NOTE_INK, shapes.NOTE)
            parts.append(f'<g class="{kind}">{shape}{text_at(x, y, words, INK)}{beside}</g>')
        width = round(max([item.x + item.right for item in items])) + 2 * MARGIN
        height = (len(self.rows) - 1) * PITCH + 2 * (RADIUS + MARGIN)
        return shapes.document("circuit", width, height, parts)


def _place(item: Item) -> tuple[float, int]:
    return item.x + MARGIN, MARGIN + RADIUS + item.row * PITCH
