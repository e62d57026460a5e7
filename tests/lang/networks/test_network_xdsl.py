"""GeNIe's XDSL, and the formats that are recognised but not read."""

import runpy
import sys
from fractions import Fraction as F
from itertools import product

import pytest
from dice_helpers import EXAMPLES

import lang

HEAD = '<?xml version="1.0" encoding="ISO-8859-1"?>\n'


def node(kind, name, states, parents="", **parts):
    inner = "".join(f'<state id="{state}"/>' for state in states.split())
    inner += f"<parents>{parents}</parents>" * bool(parents)
    inner += "".join(f"<{tag}>{text}</{tag}>" for tag, text in parts.items())
    return f'<{kind} id="{name}">{inner}</{kind}>\n'


ROOTS = node("cpt", "A", "on off", probabilities="0.2 0.8")
ROOTS += node("cpt", "B", "low mid high", probabilities="0.5 0.3 0.2")
GIVEN = list(product(["on", "off"], ["low", "mid", "high"]))
SIX = node("cpt", "C", "y n", "A B", probabilities=".1 .9 .2 .8 .3 .7 .4 .6 .5 .5 .6 .4")


def load(nodes, head=HEAD, tail=""):
    text = f'{head}<smile version="1.0" id="N"><nodes>\n{ROOTS}{nodes}</nodes>{tail}</smile>'
    return lang.loads(text, kind="xdsl", exact=True)


def test_the_last_parent_varies_fastest_and_names_are_ids():
    tail = '<extensions><genie><node id="C"><name>The child</name></node></genie></extensions>'
    model = load(SIX, tail=tail)
    assert model.variables == ["A", "B", "C"] and not model.warnings
    for i, (a, b) in enumerate(GIVEN, 1):
        assert model.infer("C", {"A": a, "B": b})["y"] == F(i, 10)


def test_in_pyagrums_files_the_first_does():
    model = load(SIX, HEAD + "<!-- This network was created by pyAgrum 3.3.1 for any purpose -->")
    assert len(model.warnings) == 1 and ":2:1: warning: pyAgrum lets the first" in model.warnings[0]
    assert "merely saved again is still in GeNIe's order" in model.warnings[0]
    for i, (a, b) in zip([1, 3, 5, 2, 4, 6], GIVEN, strict=True):
        assert model.infer("C", {"A": a, "B": b})["y"] == F(i, 10)


def test_a_deterministic_node():
    results = "y n n n y y"
    model = load(node("deterministic", "C", "y n", "A B", resultingstates=results))
    for result, (a, b) in zip(results.split(), GIVEN, strict=True):
        assert model.infer("C", {"A": a, "B": b})[result] == 1
    assert load(node("deterministic", "C", "y n", resultingstates="n")).infer("C")["n"] == 1


def test_noisy_max_is_the_strongest_of_its_draws():
    draws = {
        "on": ".5 .3 .2",
        "off": "0 0 1",
        "high": ".6 .3 .1",
        "low": ".1 .2 .7",
        "mid": "0 0 1",
    }
    leak, states = ".01 .04 .95", ["severe", "mild", "none"]
    parts = {"strengths": "0 1 2 0 1", "parameters": " ".join([*draws.values(), leak])}
    model = load(node("noisymax", "C", " ".join(states), "A B", **parts))
    for a, b in GIVEN:
        expected = dict.fromkeys(states, 0)
        causes = [enumerate(map(F, row.split())) for row in (draws[a], draws[b], leak)]
        for (i, p), (j, q), (k, r) in product(*causes):
            expected[states[min(i, j, k)]] += p * q * r
        assert dict(model.infer("C", {"A": a, "B": b})) == expected


def test_strengths_may_be_left_out():
    model = load(node("noisymax", "C", "y n", "A", parameters=".8 .2 0 1 .1 .9"))
    assert model.infer("C")["y"] == 1 - F(9, 10) * (1 - F(2, 10) * F(8, 10))


@pytest.mark.parametrize(
    ("ids", "bounds", "names"),
    [
        (["", ""], "<intervals>0 30 inf</intervals>", ["0 - 30", "30 - inf"]),
        (["old", ""], "<intervals>inf 65 0</intervals>", ["old", "65 - 0"]),
        (["", ""], "", ["0", "1"]),
    ],
)
def test_states_without_ids(ids, bounds, names):
    states = "".join(f'<state id="{own}" />' for own in ids)
    model = load(f'<cpt id="age">{states}{bounds}<probabilities>.4 .6</probabilities></cpt>')
    assert dict(model.infer("age")) == dict(zip(names, [F(2, 5), F(3, 5)], strict=True))


def noisy(strengths, parameters):
    return node("noisymax", "C", "y n", "A", strengths=strengths, parameters=parameters)


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        (node("decision", "Invest", "y n"), "5:1: error: 'Invest' is a decision node"),
        (node("utility", "Gain", "", "A", utilities="1 2"), "'Gain' is a utility node"),
        (node("mau", "Total", "", "A", weights="1"), "'Total' is a utility node"),
        (node("equation", "X", "", definition="X=1"), "'X' is a continuous node"),
        (node("noisyadder", "C", "y n", "A"), "'C' is a noisyadder node"),
        (node("cpt", "C", "y n", "A", probabilities="1 0"), "has 2 numbers, but needs 4"),
        (node("cpt", "C", "y n", "Z", probabilities="1 0 1 0"), "'Z'"),
        (node("cpt", "C", "y n"), "PROBABILITIES"),
        (node("deterministic", "C", "y n", "A", resultingstates="y"), "1 state, but needs 2"),
        (node("deterministic", "C", "y n", "A", resultingstates="y m"), "no state 'm'"),
        (noisy("0 0", ".5 .5 0 1 0 1"), "must be 0 to 1, each once"),
        (noisy("0 1", ".5 .5 0 1"), "4 numbers, but needs 6"),
        (noisy("0 1", ".5 .6 0 1 0 1"), "does not sum to 1"),
    ],
)
def test_what_is_refused(nodes, words):
    with pytest.raises(lang.DiceError, match=words):
        load(nodes)


def test_a_dynamic_network_is_refused():
    with pytest.raises(lang.DiceError, match="unroll it"):
        load("", tail='<dynamic numslices="3"/>')


@pytest.mark.parametrize("name", ["own", "m.net", "m.bif", "m"])
@pytest.mark.parametrize(
    ("extension", "text", "words"),
    [
        (
            "dne",
            "// ~->[DNET-1]->~\n\nbnet Garden {\nnode A { kind = NATURE; };\n};",
            "Netica.*GeNIe",
        ),
        ("dsl", "net Garden\n{\n HEADER =\n {\n ID = Garden;\n };\n};", "old DSL.*xdsl"),
        ("uai", "BAYES\n1\n2\n1\n1 0\n2\n0.5 0.5\n", "UAI.*examples/uai_to_bif.py"),
        ("uai", "c Two coins.\nBAYES\nc One, really.\n1\n2\n", "UAI.*examples/uai_to_bif.py"),
        (
            "dsc",
            'belief network "unknown"\nnode A {\n type : discrete [ 1 ] = { "a" };}',
            "DSC.*bif",
        ),
        ("uai", "MARKOV\n1\n2\n1\n1 0\n2\n3 1\n", "Markov network in the UAI.*observe"),
    ],
)
def test_other_formats_are_named(tmp_path, name, extension, text, words):
    path = tmp_path / name.replace("own", f"m.{extension}")
    path.write_text(text)
    with pytest.raises(lang.DiceError, match="(?s)" + words):
        lang.load(path)


UAI = "BAYES\n3\n2 3 2\n3\n1 0 # a\n1 1\n3 0 1 2\nc Tables\n2 0.9 0.1\n3 0.2 0.3 0.5\n"
UAI += "12 0 1 0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.5 0.5\n"


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    def convert(text, encoding="utf-8"):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["uai_to_bif.py", "m.uai"])
        (tmp_path / "m.uai").write_text(text, encoding)
        runpy.run_path(str(EXAMPLES / "uai_to_bif.py"), run_name="__main__")
        return capsys.readouterr().out

    return convert


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_script_for_uai_takes_the_last_parent_for_the_fastest(convert, encoding):
    found = lang.loads(convert("c A remark\n" + UAI, encoding), kind="bif").infer("2")["0"]
    assert found == pytest.approx(0.9 * (0.03 + 0.1) + 0.1 * (0.06 + 0.12 + 0.25))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("BAYES", "MARKOV", "1: error: this is a Markov network"),
        ("BAYES", "", "2: error: expected BAYES, found '3'"),
        ("2\n3\n1 0", "2\n4\n1 0", "4: error: the number of tables must be 3, not 4"),
        ("1 1\n", "1 3\n", "6: error: a variable's number must be from 0 to 2, not 3"),
        ("1 1\n", "1 0\n", "6: error: variable 0 is last in two tables"),
        ("3 0 1 2", "3 0 0 2", "7: error: a variable is repeated"),
        ("1 1\n", "2 2 1\n", "7: error: these variables are each other's ancestors"),
        ("2 0.9", "3 0.9", "9: error: the length of the table of variable 0 must be 2, not 3"),
        ("2 0.9", "2 9", "9: error: row 1 of the table of variable 0 sums to 9.1, not 1"),
        ("2 0.9", "2 -0.9", "9: error: expected a probability, found '-0.9'"),
        ("0.5 0.5", "0.5", "11: error: expected a probability, found the end of the file"),
        ("0.5 0.5", "0.5 0.5 1", "11: error: expected nothing after the last table"),
    ],
)
def test_the_script_for_uai_says_what_is_wrong(convert, capsys, old, new, words):
    with pytest.raises(SystemExit, match=f"^m.uai:{words}"):
        convert(UAI.replace(old, new))
    assert not capsys.readouterr().out
