"""Sizes as a bar chart and a table. Too many to show singly are grouped, and the largest stands
for its group."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil

from lang.display.preview import text

MAX_BARS = 400
WIDTH, HEIGHT, LEFT = 1100, 160, 90
VIEW = f"{-LEFT} -10 {WIDTH + LEFT + 20} {HEIGHT + 58}"  # with room for the axes


def size_chart(sizes: Sequence[int | None], noun: str, name: Callable[[int], str]) -> str:
    """`name` gives the words for the thing at an index. A size of None is unknown."""
    if not sizes:
        return f"<p>There is no {noun}.</p>"
    group = ceil(len(sizes) / MAX_BARS)
    rows = []
    for start in range(0, len(sizes), group):
        last = min(start + group, len(sizes)) - 1
        known = [size for size in sizes[start : last + 1] if size is not None]
        place = f"{start + 1:,}–{last + 1:,}" if last > start else f"{start + 1:,}"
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
    axes = _axes(noun, tallest, {i * group + 1: (i + 0.42) * pitch for i in range(len(rows))})
    caption = f"{len(sizes):,} in all. The largest has {tallest:,}."
    if group > 1:
        caption += (
            f' <span class="cut">cut off: a bar shows the largest of {group:,} {noun}s</span>'
        )
    if None in sizes:
        caption += f' <span class="cut">cut off: {sizes.count(None):,} were not measured</span>'
    return (
        f'<svg class="chart" viewBox="{VIEW}" role="img" '
        f'aria-label="nodes for each {noun}">{axes}{"".join(bars)}</svg><p>{caption}</p>'
        f"<details><summary>As a table</summary><table><thead><tr><th>{noun.title()}</th><th></th>"
        f"<th>Nodes</th></tr></thead><tbody>{''.join(cells)}</tbody></table></details>"
    )


def _axes(noun: str, tallest: int, places: dict[int, float]) -> str:
    """`places` has the number that each bar starts with, and its middle."""
    parts = [
        f'<text transform="translate({16 - LEFT} {HEIGHT / 2}) rotate(-90)">nodes</text>',
        f'<text x="{max(places.values()) / 2:.1f}" y="{HEIGHT + 42}">{noun}</text>',
    ]
    for size in {0, tallest // 2, tallest}:
        y = HEIGHT - HEIGHT * size / max(tallest, 1)
        parts.append(f'<path d="M-4 {y:.1f}H{WIDTH}"/>')
        parts.append(f'<text class="size" x="-8" y="{y + 5:.1f}">{size:,}</text>')
    for number, x in list(places.items())[:: 1 + len(places) // 16]:
        parts.append(f'<text x="{x:.1f}" y="{HEIGHT + 20}">{number:,}</text>')
    return f'<g class="axes">{"".join(parts)}</g>'
