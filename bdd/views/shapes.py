"""What the pictures of diagrams and of circuits share: sizes, colours, boxes and text."""

from __future__ import annotations

from html import escape
from unicodedata import east_asian_width

from bdd.support.textfile import printable

MAX_TEXT = 40
RADIUS, MARGIN, GAP = 17, 14, 14
FONT, SMALL_FONT = 16, 15
INK, ROOT_INK, NOTE_INK, FAINT_INK = "#1f2933", "#1d4ed8", "#b42318", "#52606d"
MARK = "#ffe27a"
PAINT = f'fill="white" stroke="{INK}" stroke-width="1.6"'
CUT_OFF = 'fill="#fff7e0" stroke="#b7791f" stroke-dasharray="6 4"'
NOTE = f' class="note" font-size="{SMALL_FONT}" text-anchor="start"'


class Svg(str):
    """The text of a picture. A notebook shows the picture."""

    width = height = 0

    def _repr_svg_(self) -> str:
        return str(self)


def document(title: str, width: int, height: int, parts: list[str]) -> Svg:
    opening = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" aria-label="{title}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="{FONT}" text-anchor="middle">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    svg = Svg("\n".join(filter(None, [*opening, *parts, "</svg>\n"])))
    svg.width, svg.height = width, height
    return svg


def circle(x: float, y: float, paint: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{RADIUS}" {paint}/>'


def box(x: float, y: float, half: float, paint: str) -> str:
    size = f'width="{2 * half:.1f}" height="{2 * RADIUS}"'
    return f'<rect x="{x - half:.1f}" y="{y - RADIUS:.1f}" {size} rx="3" {paint}/>'


def text_at(x: float, y: float, text: str, colour: str, style: str = "") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" dy="0.35em"'
    return f'<text {place} fill="{colour}"{style}>{escape(text)}</text>' if text else ""


def clipped(text: str) -> str:
    return printable(text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 3] + "...")


def text_width(text: str, font_size: float) -> float:
    """An estimate on the wide side: the font is the viewer's."""
    return font_size * sum(map(_ems, text))


def _ems(character: str) -> float:
    if character in "mwMW@%" or east_asian_width(character) in "WF":
        return 1
    return 0.74 if character.isupper() else 0.58
