"""Draws the course's pictures. At the top of a checkout, run `python -m docs.course.draw`."""

import subprocess
import sys
from pathlib import Path

import bdd
from bdd.core.diagram import FALSE, TERMINALS, TRUE
from bdd.views.svg import to_svg

IMAGES = Path(__file__).resolve().parent / "images"
TOP = IMAGES.parents[2]


def pictures() -> dict[str, str]:
    """The SVG text for each file name."""
    coins = [f"let x{i} = flip 0.5 in " for i in range(3)]
    readings = [f"let s{i} = observe x{i} || flip 0.1 in " for i in range(3)]
    sensors = "".join(coins + readings) + "x0"
    value, accept = {"value": "value[0]"}, {"accept": "accept"}
    return {
        "tree.svg": tree(),
        **majority(),
        "paired.svg": some_pair("x1 y1 x2 y2 x3 y3"),
        "apart.svg": some_pair("x1 x2 x3 y1 y2 y3"),
        "bridge.svg": bridge(),
        "chain.svg": compiled(example("chain"), value),
        "mystery.svg": compiled(example("murder_mystery"), value | accept),
        "diamond.svg": compiled(example("diamond"), value, counts=False),
        "unscheduled.svg": compiled(sensors, accept, counts=False),
        "scheduled.svg": compiled(sensors, accept, counts=False, strategy="tuned"),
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


def compiled(
    source: str, labels: dict[str, str], counts: bool = True, strategy: str = "paper"
) -> str:
    """A program's diagrams. `labels` maps each label in the picture to an exported root."""
    command = [sys.executable, "-m", "lang", "export", "-", "--to=json", f"--strategy={strategy}"]
    text = subprocess.check_output(command, input=source, cwd=TOP, encoding="utf-8")
    m, roots, weights = bdd.loads(text)
    shown = {label: roots[name] for label, name in labels.items()}
    return m.to_svg(shown, weights if counts else None)


if __name__ == "__main__":
    for name, picture in pictures().items():
        (IMAGES / name).write_text(picture, encoding="utf-8", newline="\n")
