"""Draws the course's pictures. At the top of a checkout, run `python -m docs.course.draw`."""

import re
from pathlib import Path

import bdd
import lang
from bdd.core.diagram import FALSE, TERMINALS, TRUE
from bdd.views.svg import to_svg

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
        "sweep.svg": sweep(),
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
    y, red = (rows[2] + rows[3]) / 2, "#b42318"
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


if __name__ == "__main__":
    for name, picture in pictures().items():
        (IMAGES / name).write_text(picture, encoding="utf-8", newline="\n")
