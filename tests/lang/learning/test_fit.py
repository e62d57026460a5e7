"""`fit`: maximum likelihood against closed forms and an EM by enumeration, and the data's forms."""

import csv
import json
import random
import re
from itertools import pairwise, product
from math import log, nan, prod

import pytest
from dice_helpers import EXAMPLES, WAYS

import lang
from lang.cli import main

COMPILERS = [way for way in WAYS if "engine" not in way]
NOISY = "param p = 0.5 let ill = flip p in let test = if ill then flip 0.9 else flip 0.1 in test"
PAIR = "param p = 0.5 param die = (1/3, 1/3, 1/3) let a = flip p in let n = discrete(die) in a"


@pytest.mark.parametrize("way", COMPILERS)
def test_complete_data_gives_the_frequencies_at_once(way):
    rows = [{"a": True, "n": 0}] * 3 + [{"a": False, "n": 2}] * 5
    fit = lang.loads(PAIR, **way).fit(rows, max_iterations=1)
    assert fit.parameters == {"p": 3 / 8, "die": (3 / 8, 0, 5 / 8)}
    assert fit.log_likelihood == pytest.approx(6 * log(3 / 8) + 10 * log(5 / 8))
    smooth = lang.loads(PAIR, **way).fit(rows, pseudo_count=1, parameters={"die": (0.5, 0, 0.5)})
    assert smooth.parameters == {"p": 4 / 10, "die": (4 / 11, 1 / 11, 6 / 11)}
    assert smooth.converged and fit.converged


def test_a_fit_that_is_stopped_says_so():
    fit = lang.loads(NOISY).fit([{"test": True}] * 34 + [{"test": False}] * 66, max_iterations=1)
    assert not fit.converged and fit.iterations == 1 and "still rising" in fit.warnings[0]


@pytest.mark.parametrize("way", COMPILERS)
def test_a_hidden_cause(way):
    rows = [{"test": True, "ill": None}] * 34 + [{"test": False, "ill": nan}] * 66
    fit = lang.loads(NOISY, **way).fit(iter(rows), tolerance=1e-15)
    assert fit.parameters["p"] == pytest.approx(0.3, abs=1e-6)
    assert all(a <= b for a, b in pairwise(fit.history)) and len(fit.history) == fit.iterations + 1


@pytest.mark.parametrize("way", COMPILERS)
@pytest.mark.parametrize("start", [1e-4, 0.5, 0.999])
def test_rows_are_given_the_programs_observations(way, start):
    """Families are seen only if one of two children has a trait: both do with p / (2 - p)."""
    text = "param p = 0.5 let n = binomial(2, 2, p) in let _ = observe n > 0 in n"
    fit = lang.loads(text, **way).fit([{"n": 1}] * 6 + [{"n": 2}], parameters={"p": start})
    assert fit.parameters["p"] == pytest.approx(1 / 4, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(6 * log(6 / 7) + log(1 / 7))
    assert all(a <= b for a, b in pairwise(fit.history))


PARENTS = {
    "Cloudy": (),
    "Sprinkler": ("Cloudy",),
    "Rain": ("Cloudy",),
    "Grass": ("Sprinkler", "Rain"),
}
STATES = {
    "Cloudy": ("yes", "no"),
    "Sprinkler": ("on", "off"),
    "Rain": ("yes", "no"),
    "Grass": ("wet", "dry"),
}


def log_likelihood_and_slopes(tables, rows):
    """By the joint table. At a maximum, each outcome's share of the expected counts is itself."""
    total, counts = 0, {}
    for row in rows:
        worlds = []
        for states in product(*[[row[v]] if v in row else STATES[v] for v in STATES]):
            world = dict(zip(STATES, states, strict=True))
            cells = [
                (v, tuple(world[u] for u in PARENTS[v]), STATES[v].index(world[v])) for v in STATES
            ]
            worlds.append((cells, prod(tables[v][given][i] for v, given, i in cells)))
        chance = sum(weight for _, weight in worlds)
        total += log(chance)
        for cells, weight in worlds:
            for v, given, i in cells:
                counts.setdefault((v, given), [0, 0])[i] += weight / chance
    return total, counts


@pytest.mark.parametrize("way", COMPILERS)
def test_a_network_with_missing_cells_ends_at_a_fixed_point_of_em(way):
    model, draw = lang.load(EXAMPLES / "sprinkler.bif", **way), random.Random(1)
    rows = [
        {v: state for v, state in zip(STATES, sample, strict=True) if draw.random() < 0.7}
        for sample in model.infer().sample(200, seed=1)
    ]
    fit = model.fit(rows, tolerance=1e-14)
    tables = fit.parameters | {"Cloudy": {(): fit.parameters["Cloudy"]}}
    total, counts = log_likelihood_and_slopes(tables, rows)
    assert fit.log_likelihood == pytest.approx(total) and fit.history == sorted(fit.history)
    for (v, given), own in counts.items():
        assert tables[v][given][0] == pytest.approx(own[0] / sum(own), abs=1e-5)
    assert model.infer("Cloudy", parameters=fit.parameters)["yes"] == pytest.approx(
        tables["Cloudy"][()][0]
    )


def test_the_example_is_at_the_top_of_its_likelihood():
    with open(EXAMPLES / "error_rates.csv", encoding="utf-8") as file:
        rows = list(csv.reader(file))[2:]

    def likelihood(prevalence, sensitivity, false_alarm):
        def joint(ill, *tests):
            p = sensitivity if ill == "true" else false_alarm
            prior = prevalence if ill == "true" else 1 - prevalence
            return prior * prod(p if test == "true" else 1 - p for test in tests)

        return sum(
            log(sum(joint(x, *r[1:]) for x in ("true", "false") if r[0] in (x, ""))) for r in rows
        )

    fit = lang.load(EXAMPLES / "error_rates.dice").fit(EXAMPLES / "error_rates.csv")
    assert fit.log_likelihood == pytest.approx(likelihood(**fit.parameters))
    for (name, p), step in product(fit.parameters.items(), (-1e-3, 1e-3)):
        assert likelihood(**fit.parameters | {name: p + step}) < fit.log_likelihood


@pytest.fixture
def fit(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def fit(model, data, *words, name="m.dice"):
        (tmp_path / name).write_text(model, encoding="utf-8")
        (tmp_path / "d.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
        return main(["fit", name, "d.csv", "--format", "json", *words]), *capsys.readouterr()

    return fit


PLAIN = "a,n\ntrue,0\nfalse,2\nfalse,\n,2\nfalse,1\n"


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace("\n", "\r\n").upper(),
        PLAIN.replace(",", "\t").title().encode("utf-16"),
        "\ufeff" + PLAIN.replace(",", " , ").replace("\n", "\n\n , \n"),
        ("Donn\xe9es, 2026; a survey\n\n" + PLAIN).encode("cp1252"),
        "a\n" + PLAIN,
        'The "first survey\nsep=,\n' + PLAIN,
        ",a,n\n0,True,0.0\n1,False,2.0\n2,False,NaN\n3,NA,2.0\n4,False,1.0\n5,?,?",
        '"a", "n",\n"1", "0",\n0,2\n0\n,2\n0,1,,',
    ],
)
def test_data_as_people_save_it(fit, data):
    status, out, _ = fit(PAIR, data)
    found = json.loads(out)
    assert (status, found["rows"]) == (0, 5)
    assert found["parameters"] == {"p": 0.25, "die": [0.25, 0.25, 0.5]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a,m\ntrue,1", "d.csv:1:3: error: there is no top-level 'let' called 'm'"),
        ("Title\nx;y\n1;1", "d.csv:2:1: error: there is no top-level 'let' called 'x'"),
        ("a,n,a\n", "d.csv:1:5: error: the column 'a' is repeated"),
        ("a,n\n\ntrue,1\nture,1", "d.csv:4:1: error: 'a' has type bool"),
        ("a,n\ntrue,4", "d.csv:2:6: error: 'n' has type int(2)"),
        ("a,n\ntrue,1.5", "d.csv:2:6: error: 'n' has type int(2)"),
        ("a,n\ntrue,1\ntrue,3", "d.csv:3:1: error: this row has probability zero"),
        ("a,n\ntrue,1,2", "d.csv:2:8: error: this row has 3 cells"),
        ("a,,n\ntrue,1,2", "d.csv:2:6: error: this column has no name"),
        ('a,n\n"true,1\ntrue,1\n', "d.csv:2:1: error: 'a' has type bool"),
        ("a,n\n" + "x" * 200_000, "d.csv:2:1: error: a cell of this row is too long"),
        ("a,n\n,\n", "d.csv:1:1: error: there is no value"),
        ("", "d.csv: error: this file is empty"),
        ('"', "d.csv: error: this file is empty"),
        (",;\t", "d.csv:1:2: error: there is no top-level"),
        (b"PK\3\4\0\0\0a,n,a,n,a,n\x81", "d.csv: error: this is not text"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_faults_in_the_data(fit, data, message):
    status, out, err = fit(PAIR, data)
    assert (status, out) == (1, "") and err.startswith(message)


def test_damaged_data_gets_an_answer_or_an_error(fit):
    draw, pieces = random.Random(0), [*',;\t\n"? 01', "true", "a", "n", "NA", "\r", "(", "\xe9"]
    for _ in range(200):
        parts = list(PLAIN)
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(parts))
            parts[at : at + draw.randrange(4)] = [draw.choice(pieces)]
        status, out, err = fit(PAIR, "".join(parts))
        assert (status, bool(out)) == (0, True) or (status == 1 and err.startswith("d.csv:"))


def test_faults_from_python():
    model = lang.loads(PAIR)
    with pytest.raises(lang.DiceError, match="row 2: error: this row has probability zero"):
        model.fit([{"n": 1}, {"n": 3}])
    with pytest.raises(lang.DiceError, match="row 1: error: .* called 'b'"):
        model.fit([{"b": True}])
    with pytest.raises(TypeError, match="records"):
        model.fit(["a", "n"])
    with pytest.raises(ValueError, match="pseudo_count"):
        model.fit([{"n": 1}], pseudo_count=-1)
    with pytest.raises(lang.DiceError, match="no parameter"):
        lang.loads("let a = flip 0.5 in a").fit([{"a": True}])
    assert "says nothing about 'p'" in model.fit([{"n": 1}]).warnings[0]


def test_the_fitted_program_keeps_its_comments(fit, tmp_path):
    text = "// 0.5\nparam p = {} // 1/2\nparam die = (\n  {}, // 1\n  {}, {})\n"
    text += "let a = flip p in let n = discrete(die) in flip 0.5\n"
    assert fit(text.format("1 / 2", ".5", "25e-2", "1/4"), PLAIN, "-o", "out.dice")[0] == 0
    assert (tmp_path / "out.dice").read_text() == text.format(0.25, 0.25, 0.25, 0.5)


def test_the_fitted_network_is_bif(fit, tmp_path):
    text = r"""
    variable "a b" { type discrete [2] { "x, \"y\"", NA }; }
    variable table { type discrete [2] { "(0;1]", TRUE }; }
    probability ("a b") { table 0.5, 0.5; }
    probability (table | "a b") { default 0.5, 0.5; }
    """
    data = 'a b,table\nNA,true\nNA,(0;1]\nNA,True\nNA,TRUE\n"x, ""y""",(0;1]\n'
    assert fit(text, data, "-o", "out.bif", name="m.bif")[0] == 0
    expected = {"a b": (0.2, 0.8), "table": {('x, "y"',): (1, 0), ("NA",): (0.25, 0.75)}}
    assert lang.load(tmp_path / "out.bif").parameters == expected


def test_a_title_that_looks_like_data_gets_a_warning(fit):
    assert "d.csv:3:1: warning: this is taken for the header" in fit(PAIR, "x,y\n1,1\n" + PLAIN)[2]


GEOMETRIC = """param p = 0.5
fun wait(): int(8) { if flip p then 0 else wait() + 1 }
let n = wait() in n"""


@pytest.mark.parametrize("way", COMPILERS[:2] + COMPILERS[3:])
def test_draws_in_branches_that_were_not_taken(way):
    fit = lang.loads(GEOMETRIC, recursion_limit=30, **way).fit([{"n": 3}, {"n": 1}])
    assert fit.parameters["p"] == pytest.approx(1 / 3, abs=1e-4) and fit.iterations < 15


def test_a_cut_off_is_reported():
    model = lang.loads(GEOMETRIC)
    assert "recursion limit" in model.fit([{"n": 3}]).warnings[0]
    with pytest.raises(lang.DiceError, match="recursion limit"):
        model.fit([{"n": 12}])


def test_the_output_is_named_for_what_it_is(fit):
    status, _, err = fit(
        (EXAMPLES / "sprinkler.net").read_text(), "Rain\nyes", "-o", "o.net", name="m.net"
    )
    assert status == 1 and "writes a .bif file" in err


TESTED = """param ill = 0.5 param right = 9 / 10 // known
let test = flip ill ^ !(flip right) in test"""
TESTS = [{"test": True}] * 34 + [{"test": False}] * 66


@pytest.mark.parametrize("hold", ["right", ["right"]])
def test_a_held_parameter_keeps_its_value(hold):
    """0.34 = 0.9 ill + 0.1 (1 - ill)"""
    fit = lang.loads(TESTED).fit(TESTS, hold=hold)
    assert fit.parameters == {"ill": pytest.approx(0.3, abs=1e-4), "right": 0.9}
    assert not fit.warnings


def test_holding_beside_a_start_and_a_prior():
    model = lang.loads(TESTED)
    fit = model.fit(TESTS, hold=["right"], parameters={"right": 1}, pseudo_count=1)
    assert fit.parameters == {"ill": pytest.approx(35 / 102), "right": 1}
    fit = model.fit(TESTS, hold=["ill", "right"])
    assert fit.parameters == model.parameters and fit.converged
    assert fit.log_likelihood == pytest.approx(100 * log(0.5))


def test_a_held_parameter_is_saved_exactly(run, tmp_path):
    (tmp_path / "d.csv").write_text("test\ntrue\nfalse\n")
    assert (
        "right = 9/10 // known"
        in run(TESTED, "d.csv", "--hold", "right", "-o", "-", command="fit").out
    )
    done = run(TESTED, "d.csv", "--hold", "right", "--set", "right=2/3", "-o", "-", command="fit")
    assert "right = 2/3 // known" in done.out


def test_what_cannot_be_held():
    network = lang.load(EXAMPLES / "sprinkler.bif")
    with pytest.raises(lang.DiceError, match="(?s)no parameter called 'Rian'.*'Rain'"):
        network.fit([{"Rain": "yes"}], hold=["Rian"])
    with pytest.raises(lang.DiceError, match="(?s)only a part.*hold all of 'Cloudy'"):
        network.fit([{"Rain": "yes"}], hold=["Cloudy[yes]"])
    rows = [{"Rain": "yes"}, {"Rain": "no", "Sprinkler": "off", "Grass": "wet"}]
    with pytest.raises(lang.DiceError, match="(?s)row 2: .*probability zero.*not held"):
        network.fit(rows, hold=["Grass"])


@pytest.mark.parametrize(
    "variable, state, odd",
    [("0", "a", "0"), ("1e", "a", "1e"), ("A", "1e5x", "1e5x"), ("1a", "+1", None)],
)
def test_names_that_pyagrum_cannot_read(run, tmp_path, variable, state, odd):
    text = f"variable {variable} {{ type discrete [2] {{ {state}, b }}; }}"
    text += f"probability ({variable}) {{ table 0.5 0.5; }}"
    (tmp_path / "d.csv").write_text(f"{variable}\nb\n")
    done = run(text, "d.csv", "-o", "out.bif", name="n.bif", command="fit")
    assert re.findall("no name like '(.*)' in BIF", done.err) == ([odd] if odd else [])


def test_neticas_columns_get_the_flag_that_fits_each(run, tmp_path):
    """The hints are followed. Counting by the identity would give 1/3."""
    (tmp_path / "d.cas").write_text("IDnum NumCases Cloudy\n1 3 #0\n2 1 no\n")
    network, flags = (EXAMPLES / "sprinkler.bif").read_text(), []
    for expected in ["--ignore IDnum", "--count-column NumCases"]:
        hints = re.findall(
            r"--[a-z-]+ \w+", run(network, "d.cas", *flags, name="n.bif", command="fit").err
        )
        assert hints == [expected]
        flags += expected.split()
    assert "Cloudy[yes]\t0.75" in run(network, "d.cas", *flags, name="n.bif", command="fit").out


def test_doubts_about_indices_name_the_data(run, tmp_path):
    (tmp_path / "d.csv").write_text("Cloudy\n1\n")
    network = (EXAMPLES / "sprinkler.bif").read_text()
    done = run(network, "d.csv", "--state-indices", name="n.bif", command="fit")
    assert done.err.startswith("d.csv: warning: --state-indices counts from 0")
