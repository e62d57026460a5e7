import json
import re
from fractions import Fraction
from random import Random

import pytest
from export_helpers import (
    BOUND_FLAGS,
    BOUNDS,
    FIGURE_1,
    SPRINKLER,
    TWO_COINS,
    WET,
    WET_AND_RAIN,
    export,
    generated,
)

import bdd
import lang
from lang.answers.values import texts

DIAMOND = """fun diamond(s: bool) {
  let route = flip 0.5 in let drop = flip 0.0001 in if route then s else s && !drop
}
let a = diamond(true) in let b = diamond(a) in diamond(b)"""


def loaded_counts(text):
    """The weight of the accepted runs, and of those on which every bit of the value is true."""
    _, roots, weights = bdd.loads(text)
    joint = roots["accept"]
    for root in roots.values():
        joint &= root
    return roots["accept"].count(weights), joint.count(weights)


def names(source, *flags):
    return [v["name"] for v in json.loads(export(source, "json", *flags))["variables"]]


def test_bdd_loads_the_node_table_and_gets_the_answer():
    assert loaded_counts(export(FIGURE_1, "json")) == (1, Fraction(471, 1000))
    assert loaded_counts(export(TWO_COINS, "json")) == (Fraction(3, 4), Fraction(1, 4))
    flags = ["--evidence", "Grass=wet", "--query", "Rain", "--value", "yes"]
    assert loaded_counts(export(SPRINKLER, "json", *flags, name="n.bif")) == (WET, WET_AND_RAIN)


def test_node_tables_of_generated_programs():
    variants = [[], ["--strategy", "paper"], ["--inline-functions"], ["--encoding", "one-hot"]]
    for number in range(60):
        source, answer, value, joint = generated(number)
        text = export(source, "json", *BOUND_FLAGS, *value, *variants[number % 4])
        assert loaded_counts(text) == (answer.evidence, joint), source


def test_naming_changes_no_diagram():
    for number in range(40):
        source = generated(number)[0]
        table = json.loads(export(source, "json", *BOUND_FLAGS))
        size = len(table["nodes"]) + 2 if table["nodes"] else len(set(table["roots"].values()))
        assert size == lang.infer(source, without=["split"], **BOUNDS).nodes, source


def test_roots_are_the_bits_from_the_most_significant():
    roots = json.loads(export("(true, int(3, 4))", "json"))["roots"]
    assert roots == {"value[0]": 1, "value[1]": 1, "value[2]": 0, "value[3]": 0, "accept": 1}
    roots = json.loads(export("let accept = false in true", "json", "--query", "accept"))["roots"]
    assert roots == {"accept[0]": 0, "accept": 1}


def test_figure_1_in_dot():
    text = export(FIGURE_1, "dot", "--strategy", "paper")
    labels = re.findall(r'n\d+ \[.*label="(.*)"', text)
    assert labels == ["x 0.1", "y 0.2", "y 0.3", "z 0.4", "z 0.5", "F", "T"]
    assert text.count("dotted") == 5


@pytest.mark.parametrize("flags", [[], ["--strategy", "paper"], ["--inline-functions"]])
def test_every_copy_of_a_function_keeps_its_flips_names(flags):
    assert names(DIAMOND, *flags) == [
        f"{name} {p}{copy}"
        for copy in ("", " (2nd)", " (3rd)")
        for name, p in (("route", "0.5"), ("drop", "0.0001"))
    ]


def test_a_copied_step_takes_its_own_name():
    steps = "".join(f"let x{i + 1} = x{i} ^ flip 0.2 in " for i in range(5))
    expected = ["x0 0.5", *[f"x{i} 0.2" for i in range(1, 6)]]
    assert names(f"let x0 = flip 0.5 in {steps} x5") == expected
    assert names("fun f() { flip 0.2 } let a = f() in let b = f() in a ^ b") == ["a 0.2", "b 0.2"]


def test_a_shared_flip_has_both_names():
    source = "if flip 0.5 then (let p = flip 0.25 in p) else (let q = flip 0.25 in !q)"
    assert names(source) == ["flip 0.5", "p|q 0.25"]
    assert names(source, "--without", "share") == ["flip 0.5", "p 0.25", "q 0.25"]


def test_interleaved_flips_are_named():
    found = names("let a = uniform(10, 0, 1024) in let b = uniform(10, 0, 1024) in a < b")
    assert [name[0] for name in found] == ["a", "b"] * 10


@pytest.mark.parametrize(
    ("p", "shown"),
    [("1/3", "1/3"), ("0.123456789", "~0.123457"), ("1e-400", "1e-400"), ("0.999999999", "1-1e-9")],
)
def test_a_name_has_a_short_probability(p, shown):
    assert names(f"flip {p}") == [f"flip {shown}"]


def test_the_core_program():
    source = """fun f(n: int(2)) { n + discrete(0.5, 0.25, 0.25) }
let x = flip 1/3 in let x = (x, f(uniform(2, 0, 2))) in
let y = if fst x then (let z = flip 0.5 in z) else if flip 0.1 then true else false in
(observe y, int(2, 3) / snd x)"""
    assert export(source, "core").splitlines() == [
        "fun f(n: bits(2)): bits(2) {",
        "  n + discrete(0.5, 0.25, 0.25)",
        "}",
        "",
        "let x = flip 1/3 in",
        "let tmp = uniform(2, 0, 2) in",
        "let tmp#2 = f(tmp) in",
        "let x#2 = (x, tmp#2) in",
        "let y =",
        "  if x#2[0] then",
        "    let z = flip 0.5 in",
        "    z",
        "  else if flip 0.1 then true else false",
        "in",
        "let tmp#3 = observe y in",
        "let tmp#4 = x#2[1:3] == 0b00 in",
        "let tmp#5 = fault(tmp#4) at 4:23 (/) in",
        "let tmp#6 = observe !tmp#4 in",
        "(tmp#3, divide(0b11, x#2[1:3])[0:2])",
    ]


def test_the_core_program_has_each_copy_of_a_function_once_and_before_its_callers():
    text = export("fun f(x: bool): bool { f(x) && f(x) } f(true)", "core", "--recursion-limit", "2")
    assert re.findall(r"fun (\S+)\(", text) == ["f@2", "f@1", "f"]


def test_source_gives_the_same_answers_with_the_query_and_evidence_built_in():
    for number in range(60):
        source, answer, value, joint = generated(number)
        again = lang.infer(export(source, "dice", *BOUND_FLAGS, *value), exact=True, **BOUNDS)
        assert again.evidence == answer.evidence, source
        assert not value or again[True] * again.evidence == joint, source
        model = lang.loads(source, exact=True, engine="enumerate", **BOUNDS)
        if model.variables and answer.evidence:
            asked, given = Random(number).choices(model.variables, k=2)
            seen = model.infer(given)
            state = texts(seen._answer.variables, list(seen._answer.table())[-1])[0]
            flags = ["--query", asked, "--evidence", f"{given}={state}"]
            again = lang.infer(export(source, "dice", *BOUND_FLAGS, *flags), exact=True, **BOUNDS)
            expected = model.infer(asked, {given: state})
            assert (dict(again), again.evidence) == (dict(expected), expected.evidence), source


def test_added_lets_capture_no_name():
    source = "let _ = flip 0.25 in let a = flip 0.5 in observe _ || a"
    again = lang.infer(export(source, "dice", "--query", "_", "--evidence", "_=false"), exact=True)
    assert (dict(again), again.evidence) == ({False: 1}, Fraction(3, 8))


def test_source_says_which_bounds_it_needs():
    text = export("true", "dice", "--recursion-limit", "3")
    assert text == "// Run with --recursion-limit 3 --max-list-length 3\ntrue\n"


def test_a_network_as_source():
    text = export(SPRINKLER, "dice", "--query", "Rain", "--evidence", "Grass=wet", name="n.bif")
    assert '// Grass is "Grass": 0 = "wet", 1 = "dry"\n' in text
    assert lang.infer(text, exact=True)[0] == WET_AND_RAIN / WET


def test_a_networks_names_stay_text():
    network = """<BIF VERSION="0.3"><NETWORK><VARIABLE><NAME>a "b"&#10;\\</NAME>
    <OUTCOME>x&#10;observe false</OUTCOME><OUTCOME>é&#x202E;y</OUTCOME></VARIABLE>
    <DEFINITION><FOR>a "b"&#10;\\</FOR><TABLE>0.25 0.75</TABLE></DEFINITION></NETWORK></BIF>"""
    text = export(network, "dice", name="n.xml")
    assert len(text.splitlines()) == 3
    assert all(line.isprintable() for line in text.splitlines())
    assert dict(lang.infer(text)) == {0: 0.25, 1: 0.75}
    assert r"\"b\"" in export(network, "dot", name="n.xml")
    assert loaded_counts(export(network, "json", name="n.xml")) == (1, Fraction(3, 4))
