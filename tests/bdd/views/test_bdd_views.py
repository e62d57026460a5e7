"""Pictures, traces and tables."""

import math
import re
from itertools import product
from xml.etree import ElementTree

import pytest
from bdd_oracle import NAMES, build, orders, pairs, seeded, tables
from hypothesis import given, settings
from hypothesis import strategies as st

from bdd import Manager
from bdd.core.engine import TERMINALS
from bdd.views.dot import to_dot
from bdd.views.svg import RADIUS, to_svg


def elements(svg, kind):
    return [
        element for element in ElementTree.fromstring(svg).iter() if element.get("class") == kind
    ]


def texts(svg, kind):
    return [element.text for element in elements(svg, kind)]


def centres(svg):
    """Where each node is drawn."""
    found = {}
    for group in elements(svg, "node"):
        shape = {key: float(x) for key, x in group[0].items() if key in ("x", "y", "cx", "cy")}
        centre = (
            (shape["cx"], shape["cy"]) if "cx" in shape else [x + RADIUS for x in shape.values()]
        )
        found[int(group.get("data-node"))] = complex(*centre)
    return found


def curves(svg, kind):
    """Points along each edge of a kind."""
    for path in elements(svg, kind):
        numbers = [float(number) for number in re.findall(r"-?[\d.]+", path.get("d"))]
        points = [complex(*numbers[i : i + 2]) for i in (0, 2, 4, 6)]
        yield [
            sum(math.comb(3, k) * t**k * (1 - t) ** (3 - k) * p for k, p in enumerate(points))
            for t in (step / 40 for step in range(41))
        ]


def drawn_edges(svg):
    """What a reader sees: (from, kind, to), following each line. None may touch another node."""
    nodes, edges = centres(svg), set()

    def near(point, reach):
        return {u for u, centre in nodes.items() if abs(point - centre) < reach}

    for kind in "low", "high", "root":
        onward = {curve[0]: curve[-1] for curve in curves(svg, kind) if not near(curve[0], 23)}
        for curve in curves(svg, kind):
            ends = near(curve[0], 23) | near(curve[-1], 23)
            assert all(near(point, RADIUS + 2) <= ends for point in curve)
            end = curve[-1]
            while end in onward:
                end = onward[end]
            edges |= {(u, kind, v) for u, v in product(near(curve[0], 23), near(end, 23))}
    return edges


def assert_faithful(m, roots):
    nodes, tops, names, _ = m._drawing(roots, None, False)
    svg = to_svg(nodes, tops, names)
    assert len(elements(svg, "node")) == m.size(*roots.values())
    kinds = {"low": 1, "high": 2}
    inner = range(2, len(nodes))
    assert drawn_edges(svg) == {(u, kind, nodes[u][i]) for u in inner for kind, i in kinds.items()}


@settings(seeded, max_examples=12)
@given(orders, st.dictionaries(st.sampled_from(NAMES), tables(), min_size=1))
def test_the_picture_shows_the_diagram(order, truths):
    m = Manager(order)
    assert_faithful(m, {label: build(m, table) for label, table in truths.items()})


def test_no_edge_touches_a_node_in_a_wide_picture():
    m, f = pairs(5, interleaved=False)
    assert_faithful(m, {"f": f})


def test_the_papers_first_figure():
    m = Manager()
    f1, f2, f3, f4, f5 = flips = m.declare("f1", "f2", "f3", "f4", "f5")
    weights = dict(zip(flips, (0.1, 0.2, 0.3, 0.4, 0.5), strict=True))
    z = f1.ite(f2, f3).ite(f4, f5)
    svg = m.to_svg({"z": z, "again": z, "accepting": m.true}, weights)
    assert len(elements(svg, "node")) == 7
    assert texts(svg, "variable") == list(m.order)
    assert sorted(texts(svg, "note")) == ["0.4", "0.47", "0.471", "0.48", "0.5"]
    assert texts(svg, "label") == ["z, again", "accepting"]
    assert f"{z.node}" in texts(m.to_svg({"z": z}, numbers=True), "note")
    assert not texts(z._repr_svg_(), "label")


def test_a_big_diagram_is_cut_off():
    m, f = pairs(10, interleaved=False)
    svg = m.to_svg({"f": f, "deep": m.var("y9")}, max_nodes=20)
    assert len(elements(svg, "node")) == 1 + 2 + 4 + 8
    assert "cut off: 2,031 more nodes on 16 levels" in svg
    assert "68 more roots" in m.to_svg({f"r{i}": m.var("x0") for i in range(100)})


@pytest.mark.parametrize("roots", [{}, {"": 0}, {"f": 2}])
def test_pictures_of_next_to_nothing(roots):
    svg = to_svg([*TERMINALS, (0, 0, 1)], roots, {0: "x"}, max_nodes=0)
    assert len(elements(svg, "node") + elements(svg, "rest")) == len(roots)


def test_text_stays_text():
    text = '</text>"&lt;\\N\x00\ud800'
    arguments = [*TERMINALS, (7, 0, 1)], {text: 2}, {7: text}, {2: text}
    svg = to_svg(*arguments)
    assert {texts(svg, kind)[0] for kind in ("variable", "label", "note")} == {text[:-2] + "??"}
    assert to_dot(*arguments).count(r'"</text>\"&amp;lt;\\N??"') == 3
    a = Manager(["<b>"]).var("<b>")
    assert "<td>&lt;b&gt;</td>" in a.manager.unique_table()._repr_html_()


def test_dot():
    a, b = Manager().declare("a", "b")
    lines = [line.strip() for line in a.manager.to_dot({"f": a & b}, {a: 0.5, b: 0.1}).splitlines()]
    assert sorted(line for line in lines if "->" in line) == [
        "n2 -> n0 [style=dotted];",
        "n2 -> n1;",
        "n3 -> n0 [style=dotted];",
        "n3 -> n2;",
        "r0 -> n3;",
    ]
    assert 'n3 [label="a", xlabel="0.05"];' in lines


def test_a_trace_shows_its_cache_hits():
    m = Manager()
    a, b, c, d = m.declare("a", "b", "c", "d")
    # Both (a=0, b=1) and (a=1) lead to the pair (c, d).
    trace = m.trace("and", (a | b) & c, d)
    assert (trace.calls, trace.hits) == (7, 1)
    assert f"| and({c.node}, {d.node}) = {(c & d).node}  cache hit" in str(trace).splitlines()
    m, f = pairs(9, interleaved=False)
    assert "cut off" in str(m.trace("xor", f, m.true))
    assert "more" in str(m.unique_table()).splitlines()[-1]


def test_tables_and_statistics():
    m = Manager()
    a, b = m.declare("a", "b")
    assert a & b is b & a
    assert m.unique_table().rows == [(2, "a", 0, 1), (3, "b", 0, 1), (4, "a", 0, 3)]
    assert m.computed_table().rows == [("and", (2, 3), 4)]
    assert m.statistics()["and"] == (1, 1, 1)
    assert m.statistics()["unique"] == (3, 0, 3)
