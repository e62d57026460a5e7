"""`param`: other values by counting alone, and gradients."""

import json
import random
import re
from fractions import Fraction as F
from itertools import product
from math import comb

import pytest
from dice_helpers import EXAMPLES, WAYS, error

import lang
from lang.support.errors import Source
from lang.support.options import Options
from lang.syntax.parser import parse
from lang.syntax.printer import unparse
from lang.verify.features import FEATURES
from lang.verify.generator import generate

COMPILERS = [way for way in WAYS if "engine" not in way]
EITHER = "param p = 0.3 param q = 0.5 let a = flip p in let _ = observe a || flip q in a"
DIE = "param die = (1/2, 1/4, 1/8, 1/16, 1/16) "
SPRINKLER = EXAMPLES / "sprinkler.bif"
TINY = F(1, 10**100)
BOUNDS = {"recursion_limit": 3, "max_list_length": 3}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("p", [0, F(1, 3), 1])
def test_other_values(way, p):
    def answer(main):
        text = "param p = 0 param q = 0 fun f() { flip p } " + main
        return lang.loads(text, exact=True, **way).infer(parameters={"p": p})

    assert answer("f() || f()")[True] == 1 - (1 - p) ** 2
    assert answer("if flip 0.5 then flip(p) else flip q")[True] == F(p, 2)
    trials = {k: comb(3, k) * p**k * (1 - p) ** (3 - k) for k in range(4)}
    assert answer("binomial(2, 3, p)") == {k: chance for k, chance in trials.items() if chance}
    assert answer("let _ = observe f() in true").evidence == p


def test_the_word_is_not_reserved():
    assert lang.infer("fun param(param: bool) { param } let param = true in param(param)")[True]
    assert lang.infer("param param = 0.25 let param = flip param in param == true")[True] == 0.25


def test_the_model_keeps_its_own_values():
    model = lang.loads(DIE + "param p = 0.1 flip p")
    assert model.infer(parameters={"p": 0.7}, exact=True)[True] == F(7, 10)
    assert model.parameters == {"die": (0.5, 0.25, 0.125, 0.0625, 0.0625), "p": 0.1}
    assert model.infer()[True] == 0.1


@pytest.mark.parametrize("way", COMPILERS)
@pytest.mark.parametrize(("p", "q"), [(F(3, 10), F(1, 2)), (0, 1), (1, 0), (1, 1), (0, F(1, 3))])
def test_gradient_of_a_posterior(way, p, q):
    result = lang.loads(EITHER, exact=True, **way).infer(parameters={"p": p, "q": q})
    square = F(p + q - p * q) ** 2
    assert result.gradient(True) == {"p": q / square, "q": -p * (1 - p) / square}
    assert result.gradient(False) == {"p": -q / square, "q": p * (1 - p) / square}


@pytest.mark.parametrize("way", COMPILERS)
@pytest.mark.parametrize("die", [(F(1, 5),) * 5, (0, 0, 0, 0, 1), (F(1, 2), F(1, 2), 0, 0, 0)])
def test_gradient_by_a_list(way, die):
    model = lang.loads(DIE + "int(3, discrete(die)) * 3 % 5", exact=True, **way)
    result = model.infer(parameters={"die": die})
    for value in range(8):
        hits = [i * 3 % 8 % 5 == value for i in range(5)]
        chance = sum(p for p, hit in zip(die, hits, strict=True) if hit)
        assert result.gradient(value) == {"die": tuple(hit - chance for hit in hits)}


def test_a_gradient_keeps_its_digits_beside_certainty():
    result = lang.infer("param p = 1e-200 !(flip p && flip p && flip p)")
    assert f"{result.gradient(True)['p']:.12e}" == "-3.000000000000e-400"


def with_parameters(text, draw):
    """The program with parameters for most of its draws, and values for them, often 0 or 1."""
    values = {}

    def named(match):
        size = match[0].count(",") + 1 if match[0].startswith("discrete") else 0
        if draw.random() < 0.2:
            return match[0]
        name = f"theta{size}_{draw.randrange(2)}"
        weights = [draw.choice([0, 0, 1, 2, 5]) for _ in range(size or 2)]
        weights[draw.randrange(len(weights))] += 1
        values.setdefault(
            name, [F(w, sum(weights)) for w in weights] if size else weights[0] / F(sum(weights))
        )
        return f"discrete({name})" if size else f"{match[1]}{name}"

    text = re.sub(
        r"(flip |binomial\(\d+, \d+, )[0-9.][-+0-9./eE]*|discrete\([-+0-9./eE, ]*\)", named, text
    )
    lines = [
        f"param {name} = " + (f"(1{', 0' * (len(value) - 1)})" if type(value) is list else "0")
        for name, value in values.items()
    ]
    return "\n".join([*lines, text]), values


def nudged(values):
    """Each number moved by a tiny step that stays within its range; and that step."""
    for name, value in values.items():
        if type(value) is not list:
            step = -TINY if value == 1 else TINY
            yield name, None, value + step, step
        for i in range(len(value)) if type(value) is list else ():
            yield name, i, [(p + TINY * (j == i)) / (1 + TINY) for j, p in enumerate(value)], TINY


def check_against_the_interpreter(text, values, ways):
    reference = lang.loads(text, exact=True, engine="enumerate", **BOUNDS)
    expected = reference.infer(parameters=values)
    leaves = reference.marginals(parameters=values)
    near = [(n, i, h, reference.infer(parameters=values | {n: x})) for n, i, x, h in nudged(values)]
    for way in ways:
        model = lang.loads(text, exact=True, **way, **BOUNDS)
        result = model.infer(parameters=values)
        assert (result, result.evidence) == (expected, expected.evidence), (text, way)
        assert model.marginals(parameters=values) == leaves, (text, way)
        rounded = model.infer(parameters=values, exact=False)
        assert rounded.keys() == expected.keys()
        assert all(abs(F(rounded[v]) - p) <= p / 10**14 for v, p in expected.items())
        if not expected.evidence:
            continue
        assert result.most_probable()[1] == max(expected.values()), (text, way)
        assert all(value in expected for value in result.sample(5, seed=1)), (text, way)
        for value in list({v: 0 for *_, other in near for v in other})[:6]:
            gradient = result.gradient(value)
            for name, i, step, other in near:
                own = gradient[name] if i is None else gradient[name][i]
                assert abs(own - (other[value] - expected[value]) / step) < 1e-20, (text, way)


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_against_difference_quotients(seed):
    text, values = with_parameters(
        generate(1, seed, frozenset(FEATURES), Options(**BOUNDS)), random.Random(seed)
    )
    check_against_the_interpreter(text, values, [{}, {"strategy": "split"}, {"strategy": "paper"}])


@pytest.mark.parametrize("p", [0, F(1, 3)])
def test_a_wide_result_behind_tables(p):
    text = DIE + "param p = 0.5 let d = discrete(die) in let _ = observe d < 2 || flip p in "
    text += "uniform(20, 0, 1000000) + int(20, d)"
    result = lang.loads(text, exact=True, strategy="split").infer(parameters={"p": p})
    evidence = F(3, 4) + p * F(1, 4)
    assert result.evidence == evidence
    assert result.mean() == F(999999, 2) + (F(1, 4) + p * F(11, 16)) / evidence


@pytest.mark.parametrize("p", [0, F(1, 3)])
def test_a_wide_piece_between_tables(p):
    text = DIE + "param p = 0.5 let d = discrete(die) in let far = flip p in "
    text += (
        "let x = if flip p then uniform(20, 0, 1000000) else int(20, discrete(die)) in x > 3 && far"
    )
    result = lang.loads(text, exact=True, strategy="split").infer(parameters={"p": p})
    wide, narrow = F(999996, 1000000), F(1, 16)
    assert result[True] == p * (p * wide + (1 - p) * narrow)
    assert result.gradient(True)["p"] == 2 * p * wide + (1 - 2 * p) * narrow


def test_rounding_does_not_add_up_over_nested_calls():
    functions = [f"fun f{i + 1}() {{ f{i}() ^ f{i}() }}" for i in range(120)]
    text = " ".join(["param p = 1/3 fun f0() { flip p ^ flip 1/7 }", *functions])
    result = lang.infer(text + " let x = f120() in let _ = observe x in flip p")
    assert (result.evidence, result[True]) == (0.5, 1 / 3)


@pytest.mark.parametrize("strategy", ["tuned", "split"])
def test_new_values_compile_nothing(run, strategy):
    def statistics(count):
        words = "--sweep", f"works=0:1:{count}", "--strategy", strategy, "--stats", "--gradient"
        done = run((EXAMPLES / "reliability.dice").read_text(), *words, "--format", "json")
        figures = json.loads(done.out)["stats"]
        assert figures.pop("counts") == count
        return {name: n for name, n in figures.items() if not name.endswith("seconds")}

    assert statistics(50) == statistics(1)


def test_the_reliability_polynomial():
    model = lang.load(EXAMPLES / "reliability.dice", exact=True)
    sweep = model.sweep("works", [F(i, 4) for i in range(5)])
    assert len(sweep) == 5
    for p, result in sweep.items():
        assert result[True] == 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
        assert result.gradient(True) == {"works": 4 * p + 6 * p**2 - 20 * p**3 + 10 * p**4}


def test_a_sweep_is_a_plot():
    svg = lang.loads("param p = 0 flip p && flip p").sweep("p", [0, 1, 0.5])._repr_svg_()
    (line,) = re.findall('<polyline points="(.*?)"', svg)
    (x0, y0), (x1, y1), (x2, y2) = [map(float, point.split(",")) for point in line.split()]
    assert ((x1 - x0) / (x2 - x0), (y1 - y0) / (y2 - y0)) == (0.5, 0.25)
    network = "variable A { type discrete [2] { <b>, c }; } probability (A) { table 0.5, 0.5; }"
    svg = lang.loads(network, kind="bif").sweep("A[<b>]", [0, 1], "A")._repr_svg_()
    assert "A=&lt;b&gt;" in svg and "<b>" not in svg


def rain_given_wet(cloudy=F(1, 2), soaked=F(0)):
    """By the joint table. `soaked` is the chance of wet grass with neither cause."""
    weights = {True: 0, False: 0}
    for c, s, r in product([True, False], repeat=3):
        chances = cloudy, F(1, 10) if c else F(1, 2), F(4, 5) if c else F(1, 5)
        weight = F(99, 100) if s and r else F(9, 10) if s or r else soaked
        for holds, p in zip((c, s, r), chances, strict=True):
            weight *= p if holds else 1 - p
        weights[r] += weight
    return weights[True] / sum(weights.values())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "given",
    [
        {"Grass[wet|off, no]": 0.25},
        {"Grass": {("off", "no"): (0.25, 0.75)}},
        {"Grass": [(0.99, 0.01), (0.9, 0.1), (0.9, 0.1), ("1/4", "3/4")]},
        {"Grass": "0.99,0.01, 0.9,0.1, 0.9,0.1, 0.25,0.75"},
    ],
)
def test_a_networks_tables_are_parameters(way, given):
    model = lang.load(SPRINKLER, exact=True, **way)
    expected = rain_given_wet(soaked=F(1, 4))
    assert model.infer("Rain", {"Grass": "wet"}, parameters=given)["yes"] == expected
    assert model.marginals(None, {"Grass": "wet"}, parameters=given)["Rain"]["yes"] == expected
    assert model.parameters["Rain"] == {("yes",): (F(4, 5), F(1, 5)), ("no",): (F(1, 5), F(4, 5))}


@pytest.mark.parametrize("way", COMPILERS)
def test_gradient_of_a_network(way):
    model = lang.load(SPRINKLER, exact=True, **way)
    for result in (
        model.infer("Rain", {"Grass": "wet"}),
        model.marginals(None, {"Grass": "wet"})["Rain"],
    ):
        gradient = result.gradient("yes")
        by_zero = (rain_given_wet(soaked=TINY) - rain_given_wet()) / TINY
        by_cloudy = (rain_given_wet((F(1, 2) + TINY) / (1 + TINY)) - rain_given_wet()) / TINY
        assert abs(gradient["Grass"]["off", "no"][0] - by_zero) < 1e-30
        assert abs(gradient["Cloudy"][0] - by_cloudy) < 1e-30


def test_set_on_the_command_line(run):
    assert "true\t1/2\n" in run(EITHER, "--set", "p=1/3", "--exact").out
    assert run(DIE + "discrete(die)", "--set", "die[0]=0", "--map").out.endswith("1\t0.5\n")
    words = "--query", "Rain", "--evidence", "Grass=wet", "--set", "Grass[wet|off,no]=1/4"
    done = run(SPRINKLER.read_text(), *words, "--exact", name="n.bif")
    assert f"yes\t{rain_given_wet(soaked=F(1, 4))}\n" in done.out


def test_export_keeps_the_declarations(run, capsys):
    from lang.cli import main

    run(EITHER)
    assert main(["export", "p.dice", "--to", "dice", "--set", "p=1/3"]) == 0
    text = capsys.readouterr().out
    assert lang.loads(text, exact=True).parameters == {"p": F(1, 3), "q": F(1, 2)}
    assert unparse(parse(Source(text))) == text


def test_a_sweep_in_every_format(run):
    def swept(*words):
        return run("param p = 0 let _ = observe flip p in flip p", "--sweep", "p=0:1:3", *words)

    done = swept("--format", "csv")
    rows = "0,true,0 0,false,0 0.5,true,0.5 0.5,false,0.5 1,true,1 1,false,0"
    assert " ".join(done.out.splitlines()) == f"p,Value,Probability {rows}"
    assert done.err.endswith("every probability is zero (at p=0)\n")
    assert swept().out == done.out.replace(",", "\t")
    points = json.loads(swept("--format", "json", "--gradient", "--exact").out)["sweep"]
    assert [(x["value"], x["evidence"]["exact"]) for x in points] == [
        (0, "0"),
        (0.5, "1/2"),
        (1, "1"),
    ]
    assert [(x["exact"], x["exact_gradient"]) for x in points[2]["distribution"]] == [
        ("1", {"p": "1"}),
        ("0", {"p": "-1"}),
    ]
    assert "[ Joint Distribution at p=0.5 ]" in swept("--format", "dice").out
    assert json.loads(swept("-json").out)[1]["Joint Distribution at p=0.5"][1] == ["true", "0.5"]


@pytest.mark.parametrize(("query", "rows"), [("--mean", "0.5,0.5,0.25"), ("--map", "1,1,1")])
def test_a_sweep_goes_on_past_impossible_evidence(run, query, rows):
    source = "param p = 0 let _ = observe flip p in num(flip p)"
    done = run(source, "--sweep", "p=0:1:3", "--format", "csv", query)
    assert done.status == 0 and rows in done.out.splitlines()[1:]
    assert "impossible at p=0, so" in done.err
    assert run(source.replace("flip p in", "false in"), "--sweep", "p=0:1:3", query).status == 1


def test_gradient_on_the_command_line(run):
    rows = run(EITHER, "--gradient", "--exact").out.splitlines()
    assert rows[:3] == [
        "Value\tProbability\tParameter\tDerivative",
        "true\t6/13\tp\t200/169",
        "true\t6/13\tq\t-84/169",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("param rain = 0.3 flip rian", "did you mean 'rain'"),
        ("let x = true in flip x", "flip takes a probability"),
        ("param p = 1.5 true", "not between 0 and 1"),
        ("param p = (0.5, 0.4) true", "sum to 0.9"),
        ("param p = 0.5 param p = 0.5 true", "declared twice"),
        ("param p = 0.5 discrete(p)", "is one probability"),
        ("param p = (0.5, 0.5) flip p", "is a list"),
        ("param p = 0.5 discrete(p, 0.5)", "can only be passed on"),
        ("param p = 0.5 param q = p true", "is a number"),
        ("param p = 0.5 p", "can only be passed on"),
        ("param p = 0.5 in flip p", "takes no 'in'"),
        ("let x = true in param p = 0.5 x", "come first"),
        ("param if = 0.5 true", "keyword"),
    ],
)
def test_mistakes_in_a_program(text, words):
    fault = error(text)
    assert words in str(fault) and fault.offset is not None


@pytest.mark.parametrize(
    ("flag", "status", "words"),
    [
        ("--set=pp=0.5", 1, "did you mean 'p'"),
        ("--set=p=2", 1, "from 0 to 1"),
        ("--set=p=nan", 1, "from 0 to 1"),
        ("--set=p=0,5", 1, "from 0 to 1"),
        ("--set=die=0.5,0.5", 1, "needs 5 numbers"),
        ("--set=die=0.5,0.5,0.5,0,0", 1, "sum to 1.5"),
        ("--set=die[5]=0.5", 1, "no parameter called"),
        ("--set=p", 2, "NAME=VALUE"),
        ("--sweep=die=0:1:3", 1, "as in die[0]"),
        ("--sweep=p=0:2:3", 1, "from 0 to 1"),
        ("--sweep=p=0:1:0.1", 2, "FIRST:LAST:COUNT"),
        ("--sweep=p=0:1", 2, "FIRST:LAST:COUNT"),
        ("--sweep=p=0:1:1000000000", 3, "limit"),
    ],
)
def test_mistakes_in_a_flag(run, flag, status, words):
    done = run(DIE + "param p = 0.5 flip p", flag)
    assert (done.status, done.out) == (status, "") and words in done.err


def test_each_entry_that_is_named_has_its_value(run):
    text, words = "param d = (0.2, 0.3, 0.5) discrete(d)", ["--set", "d[0]=0.5", "--format", "csv"]
    assert run(text, *words, "--set", "d[1]=0.1").out.split()[1:4] == ["0,0.5", "1,0.1", "2,0.4"]
    assert run(text, *words, "--sweep", "d[1]=0:0:1").out.split()[1:4] == [
        "0,0,0.5",
        "0,1,0",
        "0,2,0.5",
    ]
    assert "sum to 1.1" in run(text, *words, "--set", "d[1]=0.6").err


def test_a_parameter_is_a_number_until_it_is_varied():
    model = lang.loads("param p = 0.25 flip p || flip p", exact=True)
    answer = model.infer()
    assert answer[True] == F(7, 16) and "gates" not in model.statistics()
    assert answer.gradient(True) == {"p": F(3, 2)} and model.statistics()["gates"]
