"""Draws the course's pictures. At the top of a checkout, run `python -m docs.course.draw`."""

import re
from collections.abc import Callable
from itertools import combinations
from math import cos, dist, sin, tau
from pathlib import Path

import bdd
import lang
from bdd.core.engine import FALSE, TERMINALS, TRUE
from bdd.views.shapes import (
    FAINT_INK,
    INK,
    MARK,
    NOTE_INK,
    PAINT,
    RADIUS,
    ROOT_INK,
    box,
    circle,
    document,
    text_at,
)
from bdd.views.svg import to_svg

Point = tuple[float, float]

IMAGES = Path(__file__).resolve().parent / "images"
TOP = IMAGES.parents[2]


def pictures() -> dict[str, str]:
    """The SVG text for each file name."""
    coins = [f"let x{i} = flip 0.5 in " for i in range(3)]
    readings = [f"let s{i} = observe x{i} || flip 0.1 in " for i in range(3)]
    sensors = "".join(coins + readings) + "x0"
    return {
        "tree.svg": tree(),
        **majority(),
        "paired.svg": some_pair("x1 y1 x2 y2 x3 y3"),
        "apart.svg": some_pair("x1 x2 x3 y1 y2 y3"),
        "bridge.svg": bridge(),
        "chain.svg": compiled(example("chain"), "φ"),
        "mystery.svg": compiled(example("murder_mystery"), "φγ"),
        "diamond.svg": compiled(example("diamond"), "φ", counts=False),
        "unscheduled.svg": compiled(sensors, "γ", counts=False),
        "scheduled.svg": compiled(sensors, "γ", counts=False, strategy="tuned"),
        "cut.svg": cut(),
        **circuits(),
        "family.svg": family(),
        **decompositions(),
        **channel(),
        "sweep.svg": sweep(),
        **gambler(),
        **least_solution(),
        "network.svg": network(),
        "guess.svg": bdd.Manager(["guess", "coin"]).add_expr("guess <-> coin").to_svg(),
        "peek.svg": bdd.Manager(["coin", "guess"]).add_expr("guess <-> coin").to_svg(),
    }


def tree() -> str:
    """Majority, unreduced. No manager can hold that, so it is written out node by node."""
    row_c = [(2, FALSE, FALSE), (2, FALSE, TRUE), (2, FALSE, TRUE), (2, TRUE, TRUE)]
    nodes = [*TERMINALS, *row_c, (1, 2, 3), (1, 4, 5), (0, 6, 7)]
    return to_svg(nodes, {"": len(nodes) - 1}, dict(enumerate("abc")))


def majority() -> dict[str, str]:
    m = bdd.Manager()
    a, b, c = m.declare("a", "b", "c")
    f = a.ite(b | c, b & c)  # as in lesson 2, so that the nodes get the numbers in its trace
    return {
        "majority.svg": m.to_svg({"": f}),
        "operands.svg": m.to_svg({"majority": f, "not c": ~c}, numbers=True),
    }


def some_pair(order: str) -> str:
    m = bdd.Manager(order.split())
    x1, x2, x3, y1, y2, y3 = m.declare(*sorted(m.order))
    return m.to_svg({"": x1 & y1 | x2 & y2 | x3 & y3})


def bridge() -> str:
    m = bdd.Manager()
    a, b, c, d, e = links = m.declare(*"abcde")
    return m.to_svg({"connected": a & d | b & e | a & c & e | b & c & d}, dict.fromkeys(links, 0.9))


def example(name: str) -> str:
    return (TOP / "examples" / f"{name}.dice").read_text(encoding="utf-8")


def compiled(source: str, roots: str, counts: bool = True, strategy: str = "paper") -> str:
    """A program's diagrams: those of φ and γ that are among the `roots`."""
    diagrams = lang.loads(source, strategy=strategy).diagrams()
    both = {"φ": diagrams.value[0], "γ": diagrams.accept}
    shown = {label: both[label] for label in roots}
    return diagrams.manager.to_svg(shown, diagrams.weights if counts else None)


def cut() -> str:
    """The chain, with a line between its third row and its fourth."""
    svg = compiled(example("chain"), "φ", counts=False)
    rows = [float(y) for y in re.findall(r'y="([0-9.]+)"[^>]*class="variable"', svg)]
    y, red = (rows[2] + rows[3]) / 2, NOTE_INK
    line = f'<path d="M104 {y}H1000" stroke="{red}" stroke-width="2" stroke-dasharray="9 5"/>'
    words = f'<text x="54" y="{y + 5}" fill="{red}">cut: y is live</text>'
    return svg.replace("</svg>", f"{line}{words}\n</svg>")


def circuits() -> dict[str, str]:
    either = bdd.Manager().add_expr("a | b").to_circuit()
    search = bdd.CNF([[1, 2, 3], [-1, 4], [-1, 2, 3], [1, 4, 5]]).to_circuit()
    return {
        "either.svg": either.to_svg(),
        "smooth.svg": either.smooth().to_svg({}),
        "search.svg": search.to_svg({}),
    }


def sweep() -> str:
    values = [i / 20 for i in range(21)]
    return lang.loads(example("reliability")).sweep("works", values)._repr_svg_()


def stroke(*points: Point, colour: str = INK, width: float = 1.6) -> str:
    path = "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
    return f'<path d="M{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def vertex(at: Point, name: str, fill: str = "white") -> str:
    return circle(*at, PAINT.replace("white", fill)) + text_at(*at, name, INK, ' font-size="14"')


def family() -> str:
    """The tree of depth 3, at the cut after its first leaf."""
    done, live = "#d9dee4", MARK
    places = {}
    for depth in range(4):
        for i in range(2**depth):
            places[2**depth + i] = 10 + 400 * (i + 0.5) / 2**depth, 30 + 58 * depth
    fills = {1: live, 2: live, 4: live, 8: done}
    parts = [stroke(places[i // 2], places[i]) for i in range(2, 16)]
    parts += [vertex(at, f"x{i}", fills.get(i, "white")) for i, at in places.items()]
    for x, fill, words in [(60, live, "live"), (155, done, "finished"), (280, "white", "to come")]:
        parts += [vertex((x, 264), "", fill)]
        parts += [text_at(x + 24, 264, words, FAINT_INK, ' text-anchor="start"')]
    return document("family tree", 420, 294, parts)


def decompositions() -> dict[str, str]:
    """Each bag of the tree lies where its triangle does in the graph."""
    places = {"a": (80, 125), "b": (190, 125), "c": (135, 220)}
    places |= {"d": (135, 30), "e": (245, 220), "f": (25, 220)}
    edges = [pair for step in ("abd", "bce", "acf") for pair in combinations(step, 2)]
    graph = [stroke(places[u], places[v]) for u, v in edges]
    graph += [vertex(at, name) for name, at in places.items()]

    def bags(at: dict[str, Point], joined: list[tuple[str, str]]) -> list[str]:
        parts = [stroke(at[u], at[v]) for u, v in joined]
        for names, (x, y) in at.items():
            parts += [box(x, y, 12 * len(names) + 4, PAINT), text_at(x, y, ", ".join(names), INK)]
        return parts

    outer = {"abd": (135, 40), "bce": (215, 210), "acf": (55, 210)}
    star = bags(outer | {"abc": (135, 130)}, [("abc", names) for names in outer])
    row = {"abd": (55, 30), "abce": (185, 30), "acf": (315, 30)}
    line = bags(row, [("abd", "abce"), ("abce", "acf")])
    return {
        "founders.svg": document("graph", 270, 250, graph),
        "bags.svg": document("tree decomposition", 270, 250, star),
        "line.svg": document("path decomposition", 370, 60, line),
    }


def channel() -> dict[str, str]:
    places = [(125 + 100 * sin(i * tau / 5), 130 - 100 * cos(i * tau / 5)) for i in range(5)]
    graph = [stroke(*pair) for pair in combinations(places, 2)]
    graph += [vertex(at, f"x{i}") for i, at in enumerate(places)]
    m = bdd.Manager()
    accept = m.true
    for x, y in combinations(m.declare(*[f"x{i}" for i in range(5)]), 2):
        accept &= ~(x & y)
    return {
        "stations.svg": document("graph", 250, 240, graph),
        "channel.svg": m.to_svg({"γ": accept}),
    }


def arrow(start: Point, bend: Point, other_bend: Point, end: Point) -> str:
    """A Bézier curve, with a head at its end."""
    dx, dy = [(a - b) / dist(end, other_bend) for a, b in zip(other_bend, end, strict=True)]
    barbs = [(end[0] + 9 * dx + side * dy, end[1] + 9 * dy - side * dx) for side in (-4, 4)]
    curve = " ".join(f"{x} {y}" for x, y in (bend, other_bend, end))
    path = f'<path d="M{start[0]} {start[1]}C{curve}" {PAINT.replace("white", "none")}/>'
    return path + stroke(barbs[0], end, barbs[1])


def network() -> str:
    places = {"Cloudy": (150, 25), "Sprinkler": (60, 100), "Rain": (240, 100), "Grass": (150, 175)}
    parts = []
    for middle in ("Sprinkler", "Rain"):
        for parent, child in [("Cloudy", middle), (middle, "Grass")]:
            (x0, y0), (x1, y1) = places[parent], places[child]
            start, end = (x0 + (x1 - x0) / 5, y0 + 20), (x1 - (x1 - x0) / 5, y1 - 22)
            parts.append(arrow(start, start, start, end))
    for name, (x, y) in places.items():
        parts += [box(x, y, 44, PAINT), text_at(x, y, name, INK)]
    return document("Bayesian network", 300, 200, parts)


def gambler() -> dict[str, str]:
    """Her Markov chain, before and after states 1 and 3 are eliminated."""
    xs, y = [40 + 90 * n for n in range(5)], 80

    def move(source: int, target: int, weight: str) -> str:
        side = 1 if target > source else -1  # to the right above the states, and back below them
        left, right = xs[source] + side * 15, xs[target] - side * 15
        near, far = y - side * 9, y - side * 26
        curve = arrow(
            (left, near), (left + side * 20, far), (right - side * 20, far), (right, near)
        )
        return curve + text_at((left + right) / 2, y - side * 36, weight, NOTE_INK)

    def picture(states: list[int], moves: list[str]) -> str:
        ends = [text_at(xs[n], y + 34, word, FAINT_INK) for n, word in [(0, "false"), (4, "true")]]
        circles = [vertex((xs[n], y), str(n)) for n in states]
        return document("Markov chain", 440, 136, moves + circles + ends)

    bets = [move(n, n + step, p) for n in (1, 2, 3) for step, p in [(1, "0.4"), (-1, "0.6")]]
    x, top = xs[2], y - RADIUS + 2
    loop = arrow((x + 8, top), (x + 30, top - 45), (x - 30, top - 45), (x - 8, top))
    exits = [move(2, 0, "0.36"), move(2, 4, "0.16"), loop, text_at(x, 17, "0.48", NOTE_INK)]
    return {
        "gambler.svg": picture([0, 1, 2, 3, 4], bets),
        "eliminated.svg": picture([0, 2, 4], exits),
    }


def least_solution() -> dict[str, str]:
    """Two ways to the least solution of the cell's equation, from their first guess on."""
    first, last = 0.23, 0.35  # of both axes

    def f(x: float) -> float:
        return 1 / 4 + 3 / 4 * x**2

    def at(x: float, y: float) -> Point:
        return 20 + 2100 * (x - first), 272 - 2100 * (y - first)

    def picture(steps: list[Point]) -> str:
        x, y = at(1 / 3, 1 / 3)
        curve = [at(i / 100, f(i / 100)) for i in range(23, 36)]
        parts = [
            stroke(at(first, last), at(first, first), at(last, first), colour=FAINT_INK, width=1),
            stroke(at(first, first), at(last, last), colour=FAINT_INK, width=1),
            stroke(*curve, colour=ROOT_INK, width=2),
            stroke(*[at(*point) for point in steps], colour=NOTE_INK),
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{INK}"/>',
            text_at(*at(0.257, 0.315), "y = G(x)", ROOT_INK),
            text_at(*at(0.29, 0.272), "y = x", FAINT_INK),
        ]
        for value, words in [(1 / 4, "1/4"), (1 / 3, "1/3")]:
            x, y = at(value, first)
            parts += [stroke((x, y), (x, y + 5), colour=FAINT_INK, width=1)]
            parts += [text_at(x, y + 17, words, FAINT_INK)]
        return document("a curve and the diagonal", 290, 304, parts)

    def path(following: Callable[[float], float]) -> list[Point]:
        """From the diagonal up to the curve, and on to the diagonal at the next guess."""
        x, points = f(0), []
        for _ in range(2):
            points += [(x, x), (x, f(x))]
            x = following(x)
        return [*points, (x, x)]

    return {
        "iteration.svg": picture(path(f)),
        "newton.svg": picture(path(lambda x: x + (f(x) - x) / (1 - 3 / 2 * x))),
    }


if __name__ == "__main__":
    for name, picture in pictures().items():
        (IMAGES / name).write_text(picture, encoding="utf-8", newline="\n")
