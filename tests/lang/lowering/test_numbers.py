"""The type `num`, and draws whose operands are computed."""

import json
import re
from fractions import Fraction as F

import pytest
from dice_helpers import WAYS, error, exact

import bdd
import lang
from bdd.cnf.command import main as count
from lang.analysis.domains import Domains
from lang.cli import main

each_way = pytest.mark.parametrize("way", WAYS, ids=str)

HALF, THIRD = F(1, 2), F(1, 3)
MEANINGS = [
    ("0.1 + 0.2 == 0.3", {True: 1}),
    ("1/3 + 1e-1", {F(13, 30): 1}),
    ("-2 * -3 - 1", {5: 1}),
    ("-7 % 3 + 7 % -3 * 10", {-18: 1}),
    ("(floor(-1/2), abs(-1/2), 3.5 % 1)", {(-1, (HALF, HALF)): 1}),
    ("floor(uniform(-1, 2) / 2) + floor(7 / uniform(3, 4))", {1: THIRD, 2: 2 * THIRD}),
    ("let xs = [1, uniform(0, 3)] in fold(max, head xs, xs)", {1: 2 * THIRD, 2: THIRD}),
    ("uniform(-2, 1)", {-2: THIRD, -1: THIRD, 0: THIRD}),
    (
        "let x = uniform(-1, 2) in (abs(x), x < 0)",
        {(1, True): THIRD, (0, False): THIRD, (1, False): THIRD},
    ),
    ("max(uniform(0, 2), uniform(0, 2), uniform(0, 2))", {0: F(1, 8), 1: F(7, 8)}),
    ("4294967296 * uniform(1, 3) * 4294967296", {2**64: HALF, 2**65: HALF}),
    ("min(uniform(2, 0, 4), 1) + 3", {3: F(1, 4), 0: F(3, 4)}),  # the width is kept
    ("int(2, 3) + num(true) + 1/2", {F(9, 2): 1}),
    ("let one = 1 in int(2, 3) + one", {4: 1}),
    ("flip (int(2, 3) / (int(2, 3) + 1))", {True: F(3, 4), False: F(1, 4)}),
    ("flip ([0.1, 0.5][uniform(0, 2)])", {True: F(3, 10), False: F(7, 10)}),
    ("uniform(uniform(-1, 1), 1)", {-1: F(1, 4), 0: F(3, 4)}),
    ("uniform(2, 0, uniform(1, 3))", {0: F(3, 4), 1: F(1, 4)}),
    ("binomial(uniform(1, 3), 1/2)", {0: F(3, 8), 1: HALF, 2: F(1, 8)}),
    ("let r = uniform(1, 3) in discrete(r / 4, 1 - r / 4)", {0: F(3, 8), 1: F(5, 8)}),
    ("fun f(xs: list(int(2))) { xs } f(if flip 0.5 then [3.0] else [])", {(3,): HALF, (): HALF}),
    ("fun f(s: num) { discrete(1 - s / 2, s / 2) } iterate(f, 1, 2)", {0: F(3, 4), 1: F(1, 4)}),
    ("fun f(n: int(2)) { n + 1.0 } let k = 1 + 2 in iterate(f, 0, k)", {3: 1}),
    ("let xs = if flip 0.5 then [1] else [] in xs == []", {True: HALF, False: HALF}),
    ("fun min(a: num, b: num) { b } let num = 3 in min(1, num)", {3: 1}),
    ("let n = uniform(0, 2) in if n == 0 then false else flip (1 / n)", {True: HALF, False: HALF}),
]


def never(domains, part, work):
    return False


@each_way
def test_meanings(way):
    for source, expected in MEANINGS:
        result = lang.infer(source, exact=True, **way)
        assert dict(result) == expected, source
        assert not [w for w in result.warnings if "wraps" not in w], source


def test_values_may_be_numbered_as_they_occur(monkeypatch):
    monkeypatch.setattr(Domains, "affords", never)
    for source, expected in MEANINGS:
        assert exact(source) == expected, source


@each_way
@pytest.mark.parametrize(
    ("source", "words", "cut_off"),
    [
        ("int(2, uniform(-1, 5))", "does not fit", THIRD),
        ("int(2, uniform(0, 4) / 2)", "does not fit", HALF),
        ("1 / uniform(0, 3)", "division by zero", THIRD),
        ("floor(uniform(0, 50) / uniform(0, 3))", "division by zero", THIRD),
        ("[true][uniform(-1, 2)]", "an index", 2 * THIRD),
        ("flip (uniform(1, 4) / 2)", "a probability outside", THIRD),
        ("discrete(0.5, uniform(0, 2) / 2)", "sum to 1", HALF),
        ("uniform(0, uniform(0, 4) / 2)", "a range", F(3, 4)),
        ("binomial(uniform(-1, 2), 0.5)", "count", THIRD),
    ],
)
def test_runs_that_are_cut_off(source, words, cut_off, way):
    result = lang.infer(source, exact=True, **way)
    assert (result.cut_off, result.evidence) == (cut_off, 1 - cut_off)
    assert len(result.warnings) == 1 and words in result.warnings[0]


QUARTERS = "let q = uniform(-1, 3) / 4 in let pair = (q, [q / 3]) in q"


def test_values_in_python():
    result = lang.infer(QUARTERS, exact=True)
    assert [(type(v), v) for v in result] == [(F, -F(1, 4)), (int, 0), (F, F(1, 4)), (F, HALF)]
    assert result[0.25] == result["1/4"] == result[F(1, 4)] == F(1, 4) and result[7] == 0
    assert True not in result and float("nan") not in result
    assert lang.infer("uniform(0, 2) / 3")[1 / 3] == 0.5


@each_way
@pytest.mark.parametrize(
    "evidence",
    [{"q": v} for v in (-0.25, -F(1, 4), "-1/4", "-0.25", "-2.5e-1")]
    + [{"pair": v} for v in ("(-0.25, [-1/12])", '["-1/4", ["-1/12"]]', (-0.25, [F(-1, 12)]))],
)
def test_evidence(evidence, way):
    model = lang.loads(QUARTERS, exact=True, **way)
    assert dict(model.infer(evidence=evidence)) == {-F(1, 4): 1}
    assert model.infer(evidence={"q": "1/7"}).evidence == 0


def test_formats(run):
    source = "[-1/3, -0.25, 2][uniform(0, 3)]"

    def values(*flags, separator="\t"):
        rows = run(source, *flags).out.splitlines()
        return [row.split(separator)[0] for row in rows if row[:1] in ("-", "2")]

    expected = ["-1/3", "-0.25", "2"]
    assert values() == values("--format", "csv", separator=",") == expected
    assert values("--format", "dice") == expected
    rows = json.loads(run(source, "--format", "json").out)["distribution"]
    assert [row["value"] for row in rows] == ["-1/3", "-1/4", 2]


def test_the_mean_on_the_command_line(run):
    source = "let a = uniform(1, 7) in let b = a / -2 in a + b"
    assert run(source, "--mean", "--exact").out == "Mean\tVariance\n7/4\t35/48\n"
    fields = json.loads(run(source, "--mean", "--query", "b", "--format", "json").out)
    assert (fields["mean"], fields["variance"]) == pytest.approx((-1.75, 35 / 48))
    fields = json.loads(
        run(source, "--mean", "--query=a", "--query=b", "--format", "json", "--exact").out
    )
    assert fields["exact_mean"] == {"a": "7/2", "b": "-7/4"}
    assert "num(b)" in run("flip 0.5", "--mean").err


@pytest.mark.parametrize("low", [0, -(2**40)])
def test_the_mean_of_very_many_whole_numbers(low):
    result = lang.infer(f"uniform({low}, {low} + {2**30})", exact=True)
    assert (result.mean(), result.variance()) == (low + F(2**30 - 1, 2), F(2**60 - 1, 12))


def test_a_short_range_may_lie_anywhere():
    assert exact("uniform(1e30, 1e30 + 2) % 10") == {0: HALF, 1: HALF}


def test_whole_numbers_need_not_be_listed():
    source = "let x = uniform(0, 2097152) in floor(x / 1024) == 5 && x % 4 == 1"
    assert exact(source)[True] == F(1, 2**11 * 4)


LINKS = """param p = 0.9
fun link(q: num) { flip q }
let q = if flip 0.5 then 1 - p else [p, 0.5][0] in
link(q) && discrete(p, 1 - p) == 0 && binomial(2, 1 - p) == 2
"""


@pytest.mark.parametrize("affords", [Domains.affords, never])
def test_a_parameter_may_be_passed_on(affords, monkeypatch):
    monkeypatch.setattr(Domains, "affords", affords)
    model, p = lang.loads(LINKS, exact=True), F(1, 4)
    result = model.infer(parameters={"p": p})
    assert result[True] == p * (1 - p) ** 2 / 2
    assert result.gradient(True) == {"p": (1 - p) * (1 - 3 * p) / 2}
    for asked in ({"query": "q"}, {"evidence": {"q": 0.9}}):
        with pytest.raises(lang.DiceError, match="can only be passed on"):
            len(model.infer(**asked, parameters={"p": p}))


@pytest.mark.parametrize("affords", [Domains.affords, never])
@pytest.mark.parametrize(
    "use", ["p", "(true, [p])", "flip (p * p)", "p == 0.5", "p < 1", "uniform(0, p)", "int(1, p)"]
)
def test_other_uses_of_a_parameter_are_refused(use, affords, monkeypatch):
    monkeypatch.setattr(Domains, "affords", affords)
    fault = error(f"param p = 0.5 {use}")
    assert "define it with let" in fault.hint and fault.offset >= 14
    assert lang.infer(f"let p = 1.0 in {use}").evidence == 1


def test_fitting_to_data_with_fractions(tmp_path):
    model = lang.loads(
        "param p = 0.5 fun f(q: num) { flip q } let x = if f(p) then -1/4 else 2 in x"
    )
    (path := tmp_path / "data.csv").write_text("x\n-0.25\n-1/4\n-2.5e-01\n2.0\n")
    assert model.fit(path).parameters["p"] == pytest.approx(0.75)


@pytest.mark.parametrize("engine", ["bdd", "enumerate"])
def test_a_number_that_grows_without_end_is_refused_where_it_grows(engine):
    source = "fun square(x: num) { x * x } iterate(square, uniform(2, 4), 100)"
    fault = error(source, engine=engine)
    assert isinstance(fault, lang.LimitError) and fault.offset == source.index("*")
    assert "cap it with min" in fault.hint
    assert exact(source.replace("x * x", "min(x * x, 1000)"), engine=engine) == {1000: 1}


@pytest.mark.parametrize("strategy", ["tuned", "paper"])
def test_too_many_values_are_refused_with_a_place(strategy):
    source = "fun halve(x: num) { x / 2 + uniform(0, 2) } iterate(halve, 0, 100) > 1"
    fault = error(source, max_rows=500, strategy=strategy)
    assert isinstance(fault, lang.LimitError) and "int(w)" in fault.hint
    assert source[fault.offset] in "/+"


def export(capsys, *flags):
    assert main(["export", "p.dice", *flags]) == 0
    return capsys.readouterr().out


def test_exports(run, capsys):
    run(QUARTERS)
    text = export(capsys, "--to", "dice", "--evidence", "pair=(-0.25, [-1/12])")
    assert exact(text) == {-F(1, 4): 1}
    manager, roots, weights = bdd.loads(export(capsys, "--to", "json", "--value", "1/2"))
    assert roots["value[0]"].count(weights) == F(1, 4)
    core = export(capsys, "--to", "core")
    assert 'table "/"' in core and "is -1/12" in core


@pytest.mark.parametrize("strategy", ["tuned", "paper"])
def test_every_form_can_be_explained(run, strategy):
    for source, _ in MEANINGS:
        run(source)
        assert main(["explain", "p.dice", "-o", "p.html", "--strategy", strategy]) == 0, source


def test_every_form_has_a_cnf_with_the_same_count(run, capsys):
    for source, expected in MEANINGS:
        run(source)
        value, p = next(iter(expected.items()))
        text = re.sub(r"Fraction\((\d+), (\d+)\)", r"\1/\2", repr(value))
        export(capsys, "--to", "cnf", f"--value={text}", "-o", "p.cnf")
        assert count(["p.cnf", "--exact"]) == 0
        assert F(capsys.readouterr().out.split()[-1]) == p, source


NO_LIMIT = {"recursion_limit": None, "max_rows": 2000}
RUIN = "fun play(m: num): bool { if m == 0 || m == 10 then m == 10 else play(m + STEP) } play(3)"


def test_a_recursion_without_a_limit_runs_on_the_values_that_it_reaches():
    assert exact(RUIN.replace("STEP", "2 * uniform(0, 2) - 1"), **NO_LIMIT)[True] == F(3, 10)
    drift = "binomial(10, m / 10) - m"
    assert exact(RUIN.replace("STEP", drift), **NO_LIMIT)[True] == F(3, 10)


def test_arguments_that_never_occur_together_are_no_reason_to_refuse():
    source = """fun count(n: num, x: num): num { if n == 0 then 0 else 1 + count(n - 1, NEXT) }
    let a = uniform(0, 4) in let b = a + uniform(0, 3) in count(b - a, 2)"""
    for step in ("x", "x * x"):
        assert exact(source.replace("NEXT", step), **NO_LIMIT) == dict.fromkeys(range(3), THIRD)


@pytest.mark.parametrize(
    ("source", "grows"),
    [
        ("fun f(): num { if flip 0.5 then 1 else 1 + f() } f()", "1 + f()"),
        ("fun f(n: num): num { if flip 0.5 then n else f(n + 1) } f(1)", "n + 1"),
    ],
)
def test_a_count_without_end_is_refused_and_the_advice_works(source, grows):
    fault = error(source, **NO_LIMIT)
    assert isinstance(fault, lang.LimitError) and "--recursion-limit" in fault.hint
    capped = exact(source.replace(grows, f"min({grows}, 100)"), **NO_LIMIT)
    assert (capped[3], capped[100]) == (F(1, 8), F(1, 2**99))
    assert list(exact(source, recursion_limit=2)) == [1, 2, 3]


def test_a_count_with_a_width_warns_under_no_limit_too():
    source = "fun f(): int(5) { if flip 0.5 then 1 else 1 + f() } f()"
    (warning,) = lang.infer(source, **NO_LIMIT).warnings
    assert "wraps around" in warning and "declare a num" in warning


@pytest.mark.parametrize(
    "source",
    [
        "uniform(-3, 4)",
        "if flip (1/3) then 2 else -1",
        "fun step(x: num) { x + uniform(-1, 2) } iterate(step, 0, 50)",
        "uniform(-1000000, 1000001)",
    ],
)
def test_a_mean_of_zero_shows_no_rounding_noise(source):
    assert lang.infer(source).mean() == 0


def test_a_small_mean_keeps_its_digits():
    assert lang.infer("uniform(-3, 4) + 1/1000").mean() == 0.001
    assert lang.infer("if flip 1e-40 then -3 else 0").mean() == -3e-40


def test_a_wide_range_with_a_random_bound():
    result = lang.infer("uniform(0, uniform(520, 523))", exact=True, without=["split"])
    assert result.mean() == 260


@pytest.mark.parametrize("strategy", ["tuned", "split"])
def test_a_posterior_on_a_grid_after_many_trials(strategy):
    source = "let p = uniform(0, 21) / 20 in let _ = observe binomial(1200, p) == 730 in p"
    weights = {F(k, 20): k**730 * (20 - k) ** 470 for k in range(1, 20)}
    result, total = lang.infer(source, strategy=strategy), sum(weights.values())
    for p in (F(1, 2), F(3, 5), F(4, 5)):
        assert result[p] == pytest.approx(weights[p] / total, rel=1e-14, abs=0)
