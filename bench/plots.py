"""Log-log plots, side by side in one SVG. The same figures always give the same bytes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

Point = tuple[float, float]

WIDTH, HEIGHT, LEFT, TOP, GAP, BELOW = 760, 220, 62, 56, 66, 46
STYLES = [  # told apart by their dashes too, for print
    ("#0072b2", "none"),
    ("#d55e00", "7 3"),
    ("#009e73", "2 3"),
    ("#cc79a7", "9 3 2 3"),
    ("#333333", "4 4"),
]


class Panel(NamedTuple):
    title: str
    x_label: str
    lines: dict[str, list[Point]]
    unit: Callable[[float], str]  # writes a value of y


def plot(title: str, panels: Sequence[Panel]) -> str:
    """Panels of one unit share their y axis, and lines of one name their style."""
    names = list(dict.fromkeys([name for panel in panels for name in panel.lines]))
    styles = {name: STYLES[i % len(STYLES)] for i, name in enumerate(names)}
    shared = len({panel.unit for panel in panels}) == 1
    gap = GAP // 2 if shared else GAP
    width = (WIDTH - LEFT - 20 - gap * (len(panels) - 1)) / len(panels)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{TOP + HEIGHT + BELOW}"'
        ' font-family="sans-serif" font-size="12" text-anchor="middle" role="img">',
        f'<title>{escape(title)}</title><rect width="100%" height="100%" fill="white"/>',
    ]
    for i, name in enumerate(names):
        x = LEFT + 125 * i
        parts += [_line([(x, 14), (x + 32, 14)], *styles[name]), _text(x + 38, 18, name, "start")]
    for i, panel in enumerate(panels):
        heights = [y for p in (panels if shared else [panel]) for _, y in _points(p)]
        labelled = not (shared and i)
        parts += _panel(panel, LEFT + i * (width + gap), width, _decades(heights), labelled, styles)
    return "\n".join([*parts, "</svg>\n"])


def _panel(
    panel: Panel,
    left: float,
    width: float,
    ys: range,
    labelled: bool,
    styles: dict[str, tuple[str, str]],
) -> list[str]:
    logs = [math.log10(x) for x, _ in _points(panel)] or [0]
    low, high, bottom = min(logs) - 0.1, max(logs) + 0.1, TOP + HEIGHT

    def across(x: float) -> float:
        return left + width * (math.log10(x) - low) / (high - low)

    def up(y: float) -> float:
        return bottom - HEIGHT * (math.log10(y) - ys[0]) / (ys[-1] - ys[0])

    parts = [
        _text(left + width / 2, TOP - 10, panel.title),
        _text(left + width / 2, bottom + 36, panel.x_label),
    ]
    for y in [10.0**power for power in ys]:
        parts.append(f'<path d="M{left:.1f} {up(y):.1f}h{width:.1f}" stroke="#ddd"/>')
        if labelled:
            parts.append(_text(left - 6, up(y) + 4, panel.unit(y), "end"))
    for x in sorted({x for x, _ in _points(panel)}):
        parts.append(f'<path d="M{across(x):.1f} {TOP}v{HEIGHT}" stroke="#ddd"/>')
        parts.append(_text(across(x), bottom + 17, f"{x / 1000:g}k" if x >= 1000 else f"{x:g}"))
    for name, line in panel.lines.items():
        points = [(across(x), up(y)) for x, y in line]
        dots = "".join([f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3"/>' for x, y in points])
        parts += [_line(points, *styles[name]), f'<g fill="{styles[name][0]}">{dots}</g>']
    return parts


def _points(panel: Panel) -> list[Point]:
    return [point for line in panel.lines.values() for point in line]


def _decades(values: list[float]) -> range:
    low = math.floor(math.log10(min(values, default=1)))
    return range(low, max(low + 1, math.ceil(math.log10(max(values, default=1)))) + 1)


def _line(points: list[Point], colour: str, dashes: str) -> str:
    path = " ".join([f"{x:.1f},{y:.1f}" for x, y in points])
    style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
    return f'<polyline points="{path}" {style}/>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
