"""A sweep as a line plot in SVG: the probability of each value against one parameter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from heapq import nlargest
from html import escape
from math import ceil, floor, log10
from typing import Any

from bdd.support.textfile import printable
from lang.answers.answer import Answer
from lang.answers.parameters import probability
from lang.display.preview import listed
from lang.display.report import label
from lang.support.errors import clip
from lang.syntax.types import BOOL

LEFT, TOP, WIDTH, HEIGHT, LEGEND = 84, 16, 440, 260, 230
# Okabe and Ito's colours, which can be told apart with any kind of colour vision
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MAX_DOTS = 30

Line = dict[float, float]


def sweep_plot(parameter: str, answers: Mapping[Any, Sequence[Answer]]) -> str | None:
    """None if there is nothing to draw. A point with impossible evidence is left out."""
    points = {float(probability(parameter, p)): parts for p, parts in answers.items()}
    points = {x: points[x] for x in sorted(points) if points[x][0].evidence}
    if not points or not all(listed(part) for parts in points.values() for part in parts):
        return None
    lines = _lines(points)
    shown = set(nlargest(len(COLOURS), lines, key=lambda name: max(lines[name].values())))
    across = _ticks(min(points), max(points))
    up = _ticks(0, max([y for name in shown for y in lines[name].values()]))

    def at(x: float, y: float) -> tuple[float, float]:
        right = (x - across[0]) / (across[-1] - across[0])
        return round(LEFT + WIDTH * right, 1), round(TOP + HEIGHT * (1 - y / up[-1]), 1)

    size = LEFT + WIDTH + LEGEND, TOP + HEIGHT + 52
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
        f'viewBox="0 0 {size[0]} {size[1]}" role="img" aria-label="line plot" '
        'font-family="Helvetica, Arial, sans-serif" font-size="14" fill="#1f2933">',
        '<rect width="100%" height="100%" fill="white"/>',
        _text(LEFT + WIDTH / 2, size[1] - 12, parameter, "middle"),
        f'<g transform="rotate(-90)">{_text(-TOP - HEIGHT / 2, 12, "probability", "middle")}</g>',
    ]
    for tick in across:
        x, y = at(tick, 0)
        parts += [_grid(f"M{x} {TOP}V{y}"), _text(x, y + 16, f"{tick:.10g}", "middle")]
    for tick in up:
        x, y = at(across[0], tick)
        parts += [_grid(f"M{x} {y}h{WIDTH}"), _text(x - 8, y, f"{tick:.3g}", "end")]
    for i, name in enumerate([name for name in lines if name in shown]):
        path, paint = [at(*point) for point in lines[name].items()], f'stroke="{COLOURS[i]}"'
        through = " ".join([f"{x},{y}" for x, y in path])
        parts.append(f'<polyline points="{through}" fill="none" {paint} stroke-width="2"/>')
        for x, y in path if len(path) <= MAX_DOTS else ():
            parts.append(f'<circle cx="{x}" cy="{y}" r="3" fill="{COLOURS[i]}"/>')
        x, y = LEFT + WIDTH + 20, TOP + 8 + 22 * i
        parts += [f'<path d="M{x} {y}h18" {paint} stroke-width="3"/>', _text(x + 24, y, name)]
    if more := len(lines) - len(shown):
        parts.append(_text(LEFT + WIDTH + 20, TOP + 8 + 22 * len(shown), f"and {more:,} more"))
    return "\n".join([*parts, "</svg>"])


def _lines(points: Mapping[float, Sequence[Answer]]) -> dict[str, Line]:
    """A Boolean has one line, for `true`."""
    lines = {}
    for i, part in enumerate(next(iter(points.values()))):
        tables = {x: parts[i].table() for x, parts in points.items()}
        name, keys = part.variables[0].name, sorted({k for t in tables.values() for k in t})
        for key in [(0,)] if part.variables[0].type is BOOL and not part.joint else keys:
            words = f"{name}={label(part, key)}" if name and not part.joint else label(part, key)
            lines[words] = {x: float(table.get(key, 0)) for x, table in tables.items()}
    return lines


def _ticks(low: float, high: float) -> list[float]:
    """A few round numbers that take in a range."""
    if high - low < max(1e-9 * high, 1e-300):
        low, high = 0, 1
    unit = 10.0 ** floor(log10((high - low) / 5))
    step = next(unit * k for k in (1, 2, 5, 10, 20) if (high - low) / (unit * k) <= 6)
    return [i * step for i in range(floor(low / step + 1e-9), ceil(high / step - 1e-9) + 1)]


def _grid(path: str) -> str:
    return f'<path d="{path}" stroke="#cbd2d9"/>'


def _text(x: float, y: float, words: str, anchor: str = "start") -> str:
    text = escape(printable(clip(words, 26)))
    return f'<text x="{x}" y="{y}" dy="0.35em" text-anchor="{anchor}">{text}</text>'
