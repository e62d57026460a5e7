"""What pyAgrum, JavaBayes and Hugin really write, where it departs from the formats."""

import shlex
from fractions import Fraction as F

import pytest
from network_helpers import joint, load, refusal

PLAIN = {("x", "u"): F(1, 8), ("x", "v"): F(1, 8), ("y", "u"): F(3, 16), ("y", "v"): F(9, 16)}
BIF = """variable A { type discrete [2] { x, y }; }
variable B { type discrete [2] { u, v }; }
probability (A) { table 0.25, 0.75; }
probability (B | A) { (x) 0.5, 0.5; (y) 0.25, 0.75; }
"""
NET = """node A { states = ("x" "y"); }
node B { states = ("u" "v"); }
potential (A) { data = (0.25 0.75); }
potential (B | A) { data = ((0.5 0.5) (0.25 0.75)); }
"""
XML = """<BIF VERSION="0.3"><NETWORK>
<VARIABLE><NAME>A</NAME><OUTCOME>x</OUTCOME><OUTCOME>y</OUTCOME></VARIABLE>
<VARIABLE><NAME>B</NAME><OUTCOME>u</OUTCOME><OUTCOME>v</OUTCOME></VARIABLE>
<DEFINITION><FOR>A</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>
<DEFINITION><FOR>B</FOR><GIVEN>A</GIVEN><TABLE>0.5 0.5 0.25 0.75</TABLE></DEFINITION>
</NETWORK></BIF>"""
ROWS = "(x) 0.5, 0.5; (y) 0.25, 0.75;"


@pytest.mark.parametrize(
    ("kind", "text", "warning"),
    [
        ("xmlbif", XML.replace("</NAME>", "</NAME>\n<!- kept (see above)->\n"), ""),
        (
            "xmlbif",
            XML.replace("</NAME>", "</NAME><PROPERTY>description = a < b & c</PROPERTY>"),
            "",
        ),
        ("bif", f"network n {{ property p; {BIF} }}", ""),
        ("bif", f'network "say \\"hi;\\"" {{ property "a \\"b;\\" c"; }} {BIF}', ""),
        ("bif", f'network n {{ property "C:\\dir\\"; }} {BIF}', ""),
        ("bif", BIF.replace(ROWS, "table 0 0.25 0 0.75; (x) 0.5 0.5;"), ""),
        (
            "bif",
            BIF.replace("\n", "\nIt's a \"remark\n"),
            "between blocks, and is passed over (and in 3",
        ),
        ("bif", "Probability of each state follows below\n" + BIF, "between blocks"),
        ("net", NET.replace("node A", "node A % the first one\n% and more\n"), ""),
        ("net", NET + "Saved on Monday.", "between blocks"),
        ("net", NET.replace("{ data = ((", "{ model_data = (A); data = (("), "model_data"),
        ("net", NET.replace("{ data", "{ model_nodes = (); model_data = ( ); data"), ""),
        ("bif", BIF.replace("v }; }", 'v }; property "observed v" ; }'), "pass --evidence B=v"),
        ("bif", BIF.replace("v }; }", "v }; property observed = u; }"), "pass --evidence B=u"),
        ("bif", BIF.replace("v }; }", 'v }; property "position = (1, 2)"; }'), ""),
        (
            "xmlbif",
            XML.replace("B</NAME>", "B</NAME><PROPERTY>observed v</PROPERTY>"),
            "--evidence B=v",
        ),
    ],
)
def test_the_same_network(kind, text, warning):
    network = load(text, kind)
    assert joint(network) == PLAIN
    assert [warning in found for found in network.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("(0, 18]", "(18, 99]"),
        ("[0, 1.5)", "[1.5, inf)"),
        ("(-Inf, -2]", "rest"),
        ("]0, 1]", "[1, 2["),
    ],
)
def test_intervals_with_spaces(x, y):
    expected = {({"x": x, "y": y}[a], b): p for (a, b), p in PLAIN.items()}
    bif = BIF.replace("x, y", f"{x}, {y}").replace("(x)", f"({x})").replace("(y)", f"({y})")
    assert joint(load(bif, "bif")) == expected
    assert joint(load(NET.replace('"x" "y"', f"{x} {y} "), "net")) == expected


def test_escapes_in_the_names_of_states():
    text = BIF.replace("u, v", r'"6\" nail" "a\\b"')
    assert load(text, "bif").variables[1].states == ('6" nail', "a\\b")


def test_names_with_spaces():
    text = NET.replace("A", "desk lamp").replace("B", "lamp")
    text += 'node all of it { states = ("z"); }'
    text += "potential (all of it | lamp desk lamp) { data = (1 1 1 1); }"
    network = load(text, "net")
    assert [v.name for v in network.variables] == ["desk lamp", "lamp", "all of it"]
    assert joint(network) == {(*states, "z"): p for states, p in PLAIN.items()}
    text = text.replace("| desk lamp)", "| §desk lamp)") + 'node desk { states = ("d"); }'
    assert "two ways" in str(refusal(text, "net"))


@pytest.mark.parametrize(
    ("node", "states"),
    [
        ('states = ("x" "");', ("x", "1")),
        ('states = ("" "y"); subtype = interval; state_values = (0 5 9);', ("0 - 5", "y")),
        ('states = ("x" ""); subtype = number; state_values = (3 7);', ("x", "7")),
    ],
)
def test_labels_that_are_partly_empty(node, states):
    assert load(NET.replace('states = ("x" "y");', node), "net").variables[0].states == states


def test_saved_evidence_is_quoted_for_a_shell():
    text = BIF.replace("u, v }; }", '"$(u) w" v }; property "observed $(u) w"; }')
    text = text.replace("y }; }", 'y }; property "observed y"; }')
    (warning,) = load(text, "bif").warnings
    assert shlex.split(warning.split("pass ")[1]) == ["--evidence", "A=y", "--evidence", "B=$(u) w"]


@pytest.mark.parametrize(
    "rest", ["§(x) 1, 0;", "§table 1 0;", "variable C§", "§varaible C\n{ }", "§}"]
)
def test_what_may_be_part_of_the_network_is_not_passed_over(rest):
    assert "expected" in str(refusal(BIF + rest, "bif"))


def test_a_wrapped_network_that_is_cut_short():
    assert "expected '}'" in str(refusal(f"network n {{ {BIF.strip()}§", "bif"))
