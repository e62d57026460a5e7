"""`NAME!=VALUE` and likelihoods, against Bayes' rule worked by hand."""

import json
from fractions import Fraction as F
from math import comb

import pytest
from dice_helpers import WAYS

import lang
from lang.cli import main
from lang.tools.playground.replies import Responder

DIE = "let n = discrete(0.1, 0.2, 0.3, 0.4) in let big = n > 1 in n"
WET = """variable Rain { type discrete [2] { yes, no }; }
variable Wet! { type discrete [3] { dry, "1,5", >=7 }; }
probability (Rain) { table 0.2, 0.8; }
probability (Wet! | Rain) { (yes) 0.1, 0.3, 0.6; (no) 0.7, 0.2, 0.1; }"""


def column(done):
    assert done.status == 0, done.err
    return [F(line.split("\t")[-1]) for line in done.out.splitlines()[1:]]


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize(
    "likelihoods, products",
    [
        ({"n": {0: 1, 1: 0.5, 2: 0, 3: "1/4"}}, [10, 10, 0, 10]),
        ({"n": [8, 4, 0, 2]}, [10, 10, 0, 10]),
        ({"n": {3: 0.5, 0: 1, 1: 1}}, [10, 20, 0, 20]),
        ({"big": {True: 0.1, False: 0.5}}, [5, 10, 3, 4]),
        ([("big", [0.5, 1]), ("big", [0.2, 1]), ("n", [1, 1, 1, 1])], [10, 20, 3, 4]),
    ],
)
def test_each_run_is_multiplied_by_its_weight(way, likelihoods, products):
    model, total = lang.loads(DIE, exact=True, **way), sum(products)
    for answer in (
        model.infer(likelihoods=likelihoods),
        model.marginals(["n", "big"], likelihoods=likelihoods)["n"],
    ):
        assert [answer[n] for n in range(4)] == [F(p, total) for p in products]
        assert answer.evidence == F(total, 100)


@pytest.mark.parametrize("way", WAYS[:2] + WAYS[4:], ids=str)
def test_many_weights_on_a_wide_integer(way):
    model = lang.loads("let n = uniform(20, 0, 1000) in n < 50", exact=True, **way)
    answer = model.infer(likelihoods={"n": {n: n for n in range(100)}})
    assert answer[True] == F(49 * 50, 99 * 100)


@pytest.mark.parametrize("way", WAYS[:2] + WAYS[3:], ids=str)
@pytest.mark.parametrize("draw", ["uniform(2, 5)", "uniform(20, 2, 5)"])
def test_a_type_with_many_values_takes_a_weight_for_each_that_occurs(way, draw):
    model = lang.loads(f"let n = {draw} in n", exact=True, **way)
    assert model.infer(likelihoods={"n": [1, 0, 3]}) == {2: F(1, 4), 4: F(3, 4)}


def test_a_value_occurs_if_it_does_for_some_parameters():
    model = lang.loads("param p = 0 let n = num(flip p) in n", exact=True)
    assert model.sweep("p", [0.5], likelihoods={"n": [1, 3]})[0.5][1] == F(3, 4)


def test_with_parameters():
    model, seen = lang.loads("param p = 0.5 let x = flip p in x", exact=True), {"x": [0.75, 0.25]}
    assert model.sweep("p", [0.25], likelihoods=seen)[0.25][True] == F(1, 2)
    assert model.infer(likelihoods=seen).gradient(True) == {"p": F(3, 4)}  # of 3p / (1 + 2p)
    rain = lang.loads(WET, kind="bif", exact=True).infer("Rain", likelihoods={"Rain": [3, 1]})
    assert rain.gradient("yes")["Rain"][0] == F(4, 5) * 3 / F(7, 5) ** 2


def test_the_flags(run):
    assert column(run(DIE, "--exact", "--evidence", "n!=0", "--evidence", "n != 3")) == [
        *(0, F(2, 5), F(3, 5), 0)
    ]
    for flags, yes, no in [
        (["--evidence", "Wet!!=>=7"], 2 * 4, 8 * 9),
        (["--evidence", "Wet!=>=7"], 2 * 6, 8 * 1),
        (["--likelihood", "Wet!=1, 2, 3"], 2 * 25, 8 * 14),
        (["--likelihood", "Wet!=1,2,3", "--evidence", "Wet!!=dry"], 2 * 24, 8 * 7),
    ]:
        done = run(WET, "--exact", "--query", "Rain", *flags, name="wet.bif")
        assert column(done) == [F(yes, yes + no), F(no, yes + no)]
    assert "impossible" in run(DIE, "--evidence", "big!=true", "--evidence", "big!=false").err


def test_export_and_explain(run, tmp_path):
    flags = "--likelihood", "n=1,1/3,0.5,1", "--evidence", "n!=3", "--likelihood", "big=0.5,1"
    expected = [F(12, 29), F(8, 29), F(9, 29), 0]
    (tmp_path / "die.dice").write_text(DIE)
    assert main(["export", "die.dice", "--to", "dice", "-o", "given.dice", *flags]) == 0
    assert column(run((tmp_path / "given.dice").read_text(), "--exact")) == expected
    for form in ("core", "cnf", "dot", "json"):
        assert main(["export", "die.dice", "--to", form, "-o", "out", *flags]) == 0
    for strategy in ("paper", "split"):
        assert main(["explain", "die.dice", "-o", "p.html", "--strategy", strategy, *flags]) == 0
        page = (tmp_path / "p.html").read_text()
        assert "weight 1/2 for big = true" in page and "given n &#8800; 3" in page


def test_the_playground():
    def rain(evidence):
        request = {"action": "run", "program": WET, "evidence": evidence, "show": "result"}
        request |= {"exact": True, "limit": "10", "parameters": []}
        return F(json.loads(Responder().handle(json.dumps(request)))["tables"][0]["rows"][0][1])

    assert rain("Wet!=1,5") == F(6, 22)
    assert rain("Wet!=1, 2, 3, Wet! != dry; Rain=.5,1") == F(24, 80)


@pytest.mark.parametrize(
    "given, words",
    [
        ({"n": "1,2,3"}, "needs 4 weights, not 3\nhint: one for each of: 0, 1, 2, 3"),
        ({"big": [1, -1]}, "at least 0, not '-1'"),
        ({"big": [1, float("nan")]}, "at least 0, not 'nan'"),
        ({"big": [0, 0]}, "needs a weight above 0"),
        ({"big": {}}, "needs a weight above 0"),
        ({"big": {True: 1, "true": 2}}, "two weights for one value"),
        ({"n": {"4": 1}}, "cannot be '4'"),
        ({"wide": [1, 2]}, "needs 1 weight, not 2"),
        ({"bog": [1, 2]}, "did you mean 'big'"),
    ],
)
def test_what_is_refused(given, words):
    with pytest.raises(lang.DiceError, match=words):
        lang.loads("let wide = int(40, 0) in " + DIE).infer(likelihoods=given)


# The recursion limit of 10 cuts off the four largest of the fifteen values.
HEADS = """fun heads(n: num): num { if n == 0 then 0 else num(flip 0.5) + heads(n - 1) }
let n = uniform(0, 15) in heads(n) > 5"""


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("weights", [[1] * 15, [0.5] * 15, dict.fromkeys(range(15), 7), [0.5] * 11])
def test_equal_weights_change_nothing(way, weights):
    answer = lang.loads(HEADS, exact=True, **way).infer(likelihoods={"n": weights})
    many = sum(F(comb(n, k), 2**n) for n in range(11) for k in range(6, n + 1))
    assert (answer[True], answer.evidence, answer.cut_off) == (many / 11, F(11, 15), F(4, 15))
    short = [warning for warning in answer.warnings if warning.endswith(": 11, 12, 13, 14")]
    assert len(short) == (1 if len(weights) == 11 else 0)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_weights_are_for_the_values_where_the_name_is_defined(way):
    model = lang.loads("let n = uniform(0, 4) in let _ = observe n > 1 in n", exact=True, **way)
    whole, short = [model.infer(likelihoods={"n": given}) for given in ([9, 9, 1, 3], [1, 3])]
    assert whole == short == {2: F(1, 4), 3: F(3, 4)}
    assert not whole.warnings and "leaves out" in short.warnings[0]
    with pytest.raises(lang.DiceError, match="needs 4 weights, not 3(.|\n)*0, 1, 2, 3"):
        model.infer(likelihoods={"n": [1, 2, 3]})


def test_a_few_weights_will_do_where_the_other_values_are_too_many_to_list():
    model = lang.loads("let n = uniform(20, 0, 999) in let _ = observe n < 2 in n", max_rows=100)
    answer = model.infer(likelihoods={"n": [1, 3]})
    assert answer[1] == pytest.approx(0.75) and "leaves out" in answer.warnings[0]
