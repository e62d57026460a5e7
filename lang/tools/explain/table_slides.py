"""The slides of a program that is split: one for each table, and one for each product."""

from __future__ import annotations

from collections.abc import Sequence

from bdd.views import shapes
from bdd.views.layers import Item, Rows, space_rows
from bdd.views.shapes import FAINT_INK, FONT, INK, MARGIN, text_at, text_width
from compile.views.product_tree import Box, ProductTree
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import clip, counted
from lang.syntax import tree as s
from lang.tools.explain.slides import Slides, left_out, listing, steps_before
from lang.tools.explain.wording import Words

MAX_SLIDES = 300
MAX_BOXES, MAX_ROWS = 15, 7  # in one picture
HEIGHT, PITCH = 62, 82  # the height of a box, and the distance from row to row


class TableSlides(Slides):
    """Every picture shows the tree of tables around one of its boxes."""

    def __init__(self, question: LoweredQuestion) -> None:
        super().__init__(question)
        compilation = question.compilation
        with question.model.watch.phase("compile"):
            main = compilation.queries.main(question.query, question.evidence)
            tree = ProductTree(compilation.portfolio.split, main)
        self.solve()
        boxes, rows = tree.boxes, []
        parents = {own: box for box in boxes for own in box.inputs}
        for number, box in enumerate(boxes, 1):
            if number <= MAX_SLIDES:
                source, names = self.excerpts.text_of(_origin(box)), ", ".join(box.names)
                rows.append([str(number), _title(box), source, names, f"{box.rows:,}"])
            elif box is not boxes[-1]:
                continue
            root = boxes[-1] if box in _near(boxes[-1]) else parents[box]
            self.add(
                _words(box),
                _origin(box),
                place=f"Step {number:,} of {len(boxes):,}",
                skipped=steps_before(number - MAX_SLIDES - 1),
                facts=counted(box.rows, "row"),
                picture=self.pictures.keep(_picture(root, box)),
            )
        self.final = self.pictures.keep(_picture(boxes[-1], None)) if boxes else None
        story = "The last table is divided by its sum, which is the probability of the evidence."
        if tree.wide:
            story = f"The result is too wide for a table: it is a diagram of {tree.nodes:,} nodes."
        elif not boxes:
            story = "No table is left: the result is certain, or the evidence is impossible."
        words = Words("Result", "Pr(v) = weight(v) ÷ the sum of all weights", story)
        self.add_answer(words, self.final)
        table = listing(["Step", "Table", "Source", "Names", "Rows"], rows, 80)
        more = left_out(len(boxes) - MAX_SLIDES, "table")
        self.sections["heading"] = f"The tree of products: {counted(len(boxes), 'table')}"
        self.sections["sizes"] = f'<div id="tables"><h2>Tables</h2>{table}{more}</div>'


def _origin(box: Box) -> s.Expr | s.Binding | None:
    found = box.step and (box.step.origin or box.step.definition.origin)
    return found if isinstance(found, s.Expr | s.Binding) else None


def _title(box: Box) -> str:
    if box.inputs:
        return f"sum out {_listed(box.summed)}" if box.summed else "multiply"
    return f"table of {box.defines}" if box.defines else "observation"


def _listed(names: Sequence[str]) -> str:
    return clip(", ".join(names), 80)


def _words(box: Box) -> Words:
    if box.inputs:
        left = f"a table of {_listed(box.names)}" if box.names else "a number"
        formula = f"{_title(box)}, which leaves {left}"
        story = f"The product of {counted(len(box.inputs), 'table')}."
        if box.summed:
            story += " No other table mentions what is summed out."
        return Words("Eliminate", formula, story)
    if not box.defines:
        story = "The values that an observation allows. The other tables lose the rest."
        return Words("Observe", f"a weight for each value of {_listed(box.names)}", story)
    given = f" | {_listed(box.names[:-1])}" if len(box.names) > 1 else ""
    story = "This piece of the source is a table, with a row for each case that can occur."
    if "·" in box.defines:
        story = f"A value on the way to {clip(box.defines.split('·')[0])}. {story}"
    return Words("Table", f"Pr({clip(box.defines)}{given})", story)


def _near(root: Box, wanted: Box | None = None) -> dict[Box, int]:
    """The boxes of one picture, each with its depth. `wanted` is among them if it is an input."""
    depths, todo = {root: 0}, [root]
    for box in todo:
        for own in box.inputs:
            if (len(depths) < MAX_BOXES and depths[box] + 1 < MAX_ROWS) or own is wanted:
                depths[own] = depths[box] + 1
                todo.append(own)
    return depths


def _picture(root: Box, current: Box | None) -> str:
    depths, items, lines = _near(root, current), dict[Box, Item](), {}
    rows: Rows = [[] for _ in range(max(depths.values()) + 1)]
    for box, depth in depths.items():
        size = counted(box.rows, "row")
        if hidden := [own for own in box.inputs if own not in depths]:
            size += f", {len(hidden):,} more below"
        lines[box] = [clip(x, 26) for x in (_title(box), ", ".join(box.names) or "no name", size)]
        half = max([text_width(line, FONT) for line in lines[box]]) / 2 + 8
        rows[depth].append(items.setdefault(box, Item(depth, half, half)))
    for box, item in items.items():
        for own in [own for own in box.inputs if own in items]:
            item.link(items[own])
    space_rows(rows)
    parts = []
    for box, item in items.items():
        x, y = MARGIN + item.x, MARGIN + item.row * PITCH
        for lower in item.below:
            path = f"M{x:.1f} {y + HEIGHT}L{MARGIN + lower.x:.1f} {y + PITCH}"
            parts.append(f'<path d="{path}" stroke="{INK}" stroke-width="1.6"/>')
        fill = shapes.MARK if box is current else "white" if box.inputs else "#eef2f7"
        parts.append(
            f'<rect x="{x - item.left + 4:.1f}" y="{y}" width="{2 * item.left - 8:.1f}" '
            f'height="{HEIGHT}" rx="{14 if box.inputs else 3}" fill="{fill}" stroke="{INK}"/>'
        )
        styles = (INK, ' font-weight="bold"'), (INK, ""), (FAINT_INK, "")
        for i, (line, style) in enumerate(zip(lines[box], styles, strict=True)):
            parts.append(text_at(x, y + 12 + 19 * i, shapes.clipped(line), *style))
    width = round(max([item.x + item.right for item in items.values()])) + 2 * MARGIN
    return shapes.document(
        "tree of tables", width, (len(rows) - 1) * PITCH + HEIGHT + 2 * MARGIN, parts
    )
