"""Data as R, pandas, NumPy and Netica save it, what is counted in it, and what `-o` writes."""

import json
import random
from collections import Counter
from fractions import Fraction
from itertools import product
from math import log, prod

import pytest

import lang
from lang.cli import main

WET = """
variable Rain { type discrete [2] { yes, no }; }
variable Wet { type discrete [2] { yes, no }; }
probability (Rain) { table 0.5, 0.5; }
probability (Wet | Rain) { (yes) 1, 0; (no) 0, 1; }
"""
# In every form: three rainy days of which one was dry, a dry day, and one that is half known
FITTED = {"Rain": [3 / 5, 2 / 5], "Wet": [[2 / 3, 1 / 3], [0, 1]]}
DAYS = [("yes", "yes"), ("yes", "yes"), ("yes", "no"), ("no", "no"), ("no", None)]


def table(header, row, yes="yes", no="no", missing="NA"):
    words = {"yes": yes, "no": no, None: missing}
    lines = [row.format(*map(words.get, day), i=i) for i, day in enumerate(DAYS, 1)]
    return "\n".join([header, *lines, ""])


@pytest.fixture
def fit(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def fit(data, *words, network=WET):
        (tmp_path / "m.bif").write_text(network, encoding="utf-8")
        (tmp_path / "d.csv").write_text(data, encoding="utf-8")
        return main(["fit", "m.bif", "d.csv", "--format", "json", *words]), *capsys.readouterr()

    return fit


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (table("Rain Wet", "{}   {}"), ""),
        (table('"Rain" "Wet"', '"{i}" "{}" {}'), ""),
        (table('"Rain","Wet"', '"{i}",{},{}', "T", "F"), ""),
        (table("Unnamed: 0,Rain,Wet", "{i},{},{}", "True", "False", ""), ""),
        (table("Rain;Wet", "{};{}", "TRUE", "FALSE"), ""),
        (table("// ~->[CASE-1]->~\n\nRain\tWet", "{}\t{}", missing="*"), ""),
        (table("Rain Wet", "{} {}\n// day {i} ends", "#0", "#1", "*"), ""),
        (table("# Rain,Wet", "{} {}") + "# the end\n", ""),
        (table("% Rain Wet", "{},{}"), ""),
        (table("IDnum Rain Wet Note", "{i} {} {} x"), "--ignore IDnum --ignore Note"),
        (table("Rain,Wet", "{},{}", "0", "1"), "--state-indices"),
        (table("# Rain Wet", "{} {}", "0.0e+00", "1.000e+00", "nan"), "--state-indices"),
        ("Rain,n,Wet\nyes,2,yes\nyes,1.0,no\nno,0,yes\nno,1,no\nno,1,\n", "--count-column n"),
    ],
)
def test_the_same_days_in_every_form(fit, data, flags):
    status, out, _ = fit(data, *flags.split())
    found = json.loads(out)
    assert (status, found["rows"], found["parameters"]) == (0, 5, FITTED)


@pytest.mark.parametrize(
    ("data", "flags", "words"),
    [
        ("id,Rain\n1,yes", "", ["d.csv:1:1:", "--ignore id", "--count-column id"]),
        ("Rain\n0", "", ["d.csv:2:1:", "--state-indices"]),
        ("Rain\n2", "--state-indices", ["d.csv:2:1:", "0 to 1"]),
        ("x,y\nyes,no\nyes,no", "", ["d.csv:1:1:", "no variable called 'x'"]),
        ("Rain\nyes", "--ignore id", ["d.csv:1:1:", "no column 'id' for --ignore"]),
        ("Rain,n\nyes,1.5", "--count-column n", ["d.csv:2:5:", "not a count"]),
        ("Rain,n\nyes,-1", "--count-column n", ["d.csv:2:5:", "not a count"]),
        ("Rain;n\nyes;1.000", "--count-column n", ["d.csv:2:5:", "thousands"]),
        ("Rain Wet\nyes no\nyes", "", ["d.csv:3:1:", "write NA"]),
        (" Rain Wet\n0  yes\n1  no", "--state-indices", ["d.csv:2:", "write NA"]),
        ("Rain\nyes", "--set Wet=1,0", ["needs 4 numbers, not 2"]),
    ],
)
def test_the_error_says_what_to_do(fit, data, flags, words):
    status, _, err = fit(data, *flags.split())
    assert status == 1 and all(word in err for word in words), err


@pytest.mark.parametrize(("cells", "warns"), [("1 2 2", True), ("0 1 2", False)])
def test_indices_that_could_be_names(fit, cells, warns):
    kids = "variable K { type discrete [3] { 1, 2, 3 }; } probability (K) { table 0.5, 0.5, 0; }"
    status, _, err = fit("\n".join(["K", *cells.split()]), "--state-indices", network=kids)
    assert (status, "also its states' names" in err) == (0, warns)


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}"])
@pytest.mark.parametrize("text", ["-1/3", "0.1", "0.123456789", "1/1048576"])
def test_a_float_in_a_file_stands_for_its_num(form, text):
    model = lang.loads(f"param p = 0.5 let x = if flip p then {text} else 0 in x")
    cell = form.format(float(Fraction(text)))
    assert model.fit([{"x": cell}] * 3 + [{"x": "0.0"}]).parameters["p"] == pytest.approx(0.75)


@pytest.mark.parametrize("gap", " \t,")
def test_one_column_with_the_labels_of_r(fit, gap):
    rows = [f'"{i}"{gap}{day}' for i, day in enumerate(["TRUE", "TRUE", "FALSE", "TRUE"], 1)]
    _, out, _ = fit("\n".join(['"Rain"', *rows]))
    assert json.loads(out)["parameters"]["Rain"] == [0.75, 0.25]


def test_indices_that_may_count_from_one(fit):
    assert "subtract 1" in fit("Rain\n1\n1", "--state-indices")[2]
    assert "subtract 1" not in fit("Rain\n0\n1", "--state-indices")[2]


def test_the_flags_are_keywords_too():
    rows = [{"id": "a", "Rain": 0, "n": 3}, {"id": "b", "Rain": 1, "n": 10**9 - 3}]
    fit = lang.loads(WET, kind="bif").fit(rows, ignore=["id"], count_column="n", state_indices=True)
    assert fit.parameters["Rain"][0] == 3e-9


@pytest.mark.parametrize("extra", [0, 1])
def test_a_zero_at_the_start_refuses_nothing(extra):
    rows = [{"Rain": "yes", "Wet": "no"}, {"Wet": "no"}, {"Rain": "yes", "Wet": "yes"}] * 2
    fit = lang.loads(WET, kind="bif").fit(rows[::3] + rows[2::3], pseudo_count=extra)
    assert fit.parameters["Wet"]["yes",] == (0.5, 0.5) and fit.iterations == 1
    assert lang.loads(WET, kind="bif").fit(rows, pseudo_count=extra).converged


@pytest.mark.parametrize("seed", range(15))
def test_the_likelihood_of_a_random_network_is_that_of_its_joint_table(seed):
    draw, text, tables = random.Random(seed), "", []
    sizes = [draw.randint(1, 3) for _ in range(6)]
    for v, size in enumerate(sizes):
        parents, rows = draw.sample(range(v), min(v, draw.randint(0, 3))), {}
        for given in product(*[range(sizes[u]) for u in parents]):
            weights = [draw.randint(1, 9) for _ in range(size)]
            rows[given] = [weight / sum(weights) for weight in weights]
        states = " ".join(f'"s{i}"' for i in range(size))
        text += f"node V{v} {{ states = ({states}); }}"
        names = " ".join(f"V{u}" for u in parents)
        numbers = " ".join(str(p) for row in rows.values() for p in row)
        text += f"potential (V{v} | {names}) {{ data = ({numbers}); }}"
        tables.append((parents, rows))
    joint = {
        w: prod(rows[tuple(w[u] for u in us)][w[v]] for v, (us, rows) in enumerate(tables))
        for w in product(*map(range, sizes))
    }
    seen = Counter(
        tuple((v, w[v]) for v in range(6) if v == 5 or v != seed and draw.random() < 0.6)
        for w in draw.choices(list(joint), k=30)
    )
    expected = sum(
        n * log(sum(p for w, p in joint.items() if all(w[v] == s for v, s in row)))
        for row, n in seen.items()
    )
    rows = [{f"V{v}": f"s{s}" for v, s in row} for row in seen.elements()]
    fit = lang.loads(text, kind="net").fit(rows, max_iterations=0)
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-9)


def test_names_are_saved_bare_as_other_tools_need_them(fit, tmp_path):
    network = WET.replace("no", "over_5%")
    status, _, err = fit("Rain\nyes", "-o", "out.bif", network=network)
    assert status == 0 and "pyAgrum" not in err
    assert "type discrete [ 2 ] { yes, over_5% };" in (tmp_path / "out.bif").read_text()
    assert lang.load(tmp_path / "out.bif").infer("Wet")["over_5%"] == 0
    for name in (">=7", "0.5", "1e3", "table"):
        err = fit("Rain\nyes", "-o", "out.bif", network=WET.replace("no", f'"{name}"'))[2]
        assert f"pyAgrum will not read the saved file, for it allows no name like '{name}'" in err
        assert lang.load(tmp_path / "out.bif").infer("Wet")[name] == 0


def test_a_look_up_outside_the_type_says_so():
    with pytest.raises(KeyError, match="'maybe' is not a value here.*\\n.*yes, no"):
        lang.loads(WET, kind="bif").infer("Wet")["maybe"]
