"""Sizes as a bar chart and a table. Too many to show singly are grouped, and the largest stands
for its group."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from lang.display.preview import text

MAX_BARS = 400
WIDTH, HEIGHT = 1200, 160


def size_chart(sizes: Sequence[int | None], noun: str, name: Callable[[int], str]) -> str:
    """`name` gives the words for the thing at an index. A size of None is unknown."""
    if not sizes:
        return f"<p>There is no {noun}.</p>"
    group = -(-len(sizes) // MAX_BARS)
    rows = []
    for start in range(0, len(sizes), group):
        last = min(start + group, len(sizes)) - 1
        known = [size for size in sizes[start : last + 1] if size is not None]
        place = f"{start + 1:,}" + f"–{last + 1:,}" * (last > start)
        rows.append((place, text(name(start)) if group == 1 else "", max(known, default=None)))
    tallest = max([size or 0 for _, _, size in rows])
    pitch, bars, cells = WIDTH / max(len(rows), 30), [], []
    for i, (place, words, size) in enumerate(rows):
        figure = "not measured" if size is None else f"{size:,}"
        height = HEIGHT if size is None else max(1, HEIGHT * size / tallest)
        bars.append(
            f'<rect x="{i * pitch:.1f}" y="{HEIGHT - height:.1f}" width="{pitch * 0.85:.1f}" '
            f'height="{height:.1f}" class="{"unknown" if size is None else "known"}">'
            f"<title>{noun} {place}: {figure}</title></rect>"
        )
        cells.append(f"<tr><td>{place}</td><td>{words}</td><td>{figure}</td></tr>")
    caption = f"{len(sizes):,} in all. The largest has {tallest:,}."
    if group > 1:
        caption += (
            f' <span class="cut">cut off: a bar shows the largest of {group:,} {noun}s</span>'
        )
    if None in sizes:
        caption += f' <span class="cut">cut off: {sizes.count(None):,} were not measured</span>'
    return (
        f'<svg class="chart" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" '
        f'aria-label="nodes for each {noun}">{"".join(bars)}</svg><p>{caption}</p>'
        f"<details><summary>As a table</summary><table><thead><tr><th>{noun.title()}</th><th></th>"
        f"<th>Nodes</th></tr></thead><tbody>{''.join(cells)}</tbody></table></details>"
    )
