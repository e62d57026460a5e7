"""What a cut-off costs: its probability, and the warning that says how far an answer can be off."""

import json
import re
from fractions import Fraction as F

import pytest
from dice_helpers import WAYS
from explain_helpers import run

import lang

RUIN = """fun play(m: int(4)): bool {
  if m == 0 then false else if m == 10 then true
  else if flip 0.5 then play(m + 1) else play(m - 1) }
let won = play(3) in won"""
WAIT = "param p = 0.5 fun wait(): bool { if flip p then true else wait() } let x = wait() in x"
N = "let n = uniform(2, 0, 4) in "


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("source", "cut_off"),
    [
        ("flip 0.5", 0),
        (N + "let _ = observe flip 0.5 in let q = 3 / n in observe flip 0.1", F(1, 8)),
        (N + "(3 / n) == (2 / n)", F(1, 4)),
        (N + "(3 / n, 3 % (n - 1))", F(1, 2)),
        (N + "if flip 0.1 then [true, false][n] else true", F(1, 20)),
        (N + "true :: [T, T, T, T, T, T, T, T, T, T]", 0),
        ("fun f(x: bool) { head (if flip 0.5 then [x] else tail [x]) } iterate(f, T, 3)", F(7, 8)),
        ("fun f(a: int(1), b: int(1)) { a / b } fold(f, 1, [1, uniform(1, 0, 2), 1])", F(1, 2)),
        (WAIT, F(1, 2**11)),
    ],
)
def test_a_run_counts_once_and_only_if_it_was_still_accepted(source, cut_off, way):
    model = lang.loads(source, exact=True, **way)
    assert model.infer().cut_off == model.marginals().cut_off == cut_off
    assert model.infer(exact=False).cut_off == pytest.approx(float(cut_off), rel=1e-14)


@pytest.mark.parametrize("way", WAYS)
def test_evidence_counts_where_its_name_is_bound(way):
    model = lang.loads(N + "let q = 3 / n in let b = flip 0.1 in q", exact=True, **way)
    assert model.infer(evidence={"b": True}).cut_off == F(1, 4)
    assert model.infer(evidence={"n": 1}).cut_off == 0


def claimed(warnings):
    return F(re.search(r"off by (?:up to|more than) ([^;\s]+)", " ".join(warnings))[1])


@pytest.mark.parametrize(
    ("limit", "words"),
    [(10, "may be far off"), (150, "rejected; in all"), (400, "hardly matters")],
)
def test_the_warning_bounds_the_error_and_says_how_bad_it_is(limit, words):
    result = lang.infer(RUIN, exact=True, recursion_limit=limit + (limit > 10))
    bound = result.cut_off / (result.evidence + result.cut_off)
    assert abs(result[True] - F(3, 10)) <= bound <= claimed(result.warnings) <= bound * F(11, 10)
    text = " ".join(result.warnings)
    assert words in text and ("raise --recursion-limit" in text) == (limit < 400)


def test_unlikely_evidence_makes_a_small_cut_off_ruinous():
    source = WAIT.replace("in x", "in observe flip 1e-400")
    (warning,) = lang.infer(source).warnings
    assert "probability 0.000488" in warning and "may be far off" in warning


def test_a_cut_off_too_small_for_a_float_is_not_zero():
    result = lang.infer("fun f(): bool { if flip 1e-100 then f() else true } f()")
    assert f"{result.cut_off:.3e}" == "1.000e-1100" and "more than 1e-1100" in result.warnings[0]


@pytest.mark.parametrize("flags", ["", "--map", "--marginals", "--sample 2", "--gradient"])
def test_json_has_it_beside_the_evidence(flags, tmp_path):
    (path := tmp_path / "wait.dice").write_text(WAIT)
    answer = json.loads(run(path, "--format", "json", "--exact", *flags.split())[1])
    assert answer["cut_off"].keys() == answer["evidence"].keys()
    assert answer["cut_off"]["exact"] == "1/2048"


def test_a_sweep_has_it_at_each_value_and_warns_once_of_the_worst(tmp_path):
    (path := tmp_path / "wait.dice").write_text(WAIT)
    answer = json.loads(run(path, "--format", "json", "--exact", "--sweep", "p=0.2:1:5")[1])
    found = [F(point["cut_off"]["exact"]) for point in answer["sweep"]]
    assert found == [F(k, 5) ** 11 for k in (4, 3, 2, 1, 0)]
    assert answer["sweep"][-1]["warnings"] == [] and answer["sweep"][-1]["cut_off"]["log"] is None
    (warning,) = answer["warnings"]
    assert "0.0859" in warning and warning.endswith("(worst at p=0.2)")


DICE = "fun f(n: num): num { if n == 0 then 0 else uniform(1, 7) + f(n - 1) } f(20)"


@pytest.mark.parametrize("query", [["--mean"], ["--map"], ["--sample", "1"]])
def test_a_query_that_needs_evidence_says_why_there_is_none(run, query):
    done = run(DICE, *query)
    assert done.status == 1 and "pass --recursion-limit none" in done.err
    assert run(DICE, *query, "--recursion-limit", "none").status == 0


def test_the_bound_is_not_claimed_for_a_mean(run):
    source = "fun f(n: num): num { if flip 0.5 then n else f(2 * n) } f(1)"
    assert "off by any amount" in run(source, "--mean", "--recursion-limit", 40).err
    assert run(DICE, "--mean", "--recursion-limit", 20).err == ""


def test_the_advice_to_drop_the_limit_keeps_the_length_of_lists(run):
    body = "if n == 0 then [] else if flip 0.5 then f(n) else true :: f(n - 1)"
    source = f"fun f(n: num): list(bool) {{ {body} }} length f(12) == 12"
    flags = run(source, "--recursion-limit", 20).err.splitlines()[0].split("or pass ")[1]
    done = run(source, *flags.split())
    assert done.err == "" and "true\t1" in done.out


# Its mean is infinite, though hardly any run is cut off.
STAKE = "param p = 0.9 fun f(n: num): num { if flip p then n else f(n * 10) } let x = f(1) in x"


def test_a_mean_has_its_warning_in_python():
    model = lang.loads(STAKE)
    swept, marginals = model.sweep("p", [0.9]), model.marginals(["x"])
    for result, part in [(swept[0.9], swept[0.9]), (marginals, marginals["x"])]:
        assert "hardly" in result.warnings[0] and len(result.warnings) == 1
        part.mean()
        assert "hardly" not in result.warnings[0] and "mean and variance" in result.warnings[1]


@pytest.mark.parametrize("flags", [[], ["--sweep", "p=0.8:1:3"], ["--query", "x"]])
def test_a_mean_has_its_warning_on_the_command_line(tmp_path, flags):
    (path := tmp_path / "p.dice").write_text(STAKE)
    _, out, err = run(path, "--mean", "--format", "json", *flags)
    assert "mean and variance" in err and "mean and variance" in json.loads(out)["warnings"][1]
    assert "hardly" not in err


def test_the_bound_says_that_it_does_not_cover_dropped_items():
    source = (
        "fun f(xs: list(bool)): list(bool) { if flip 0.9 then xs else f(true :: xs) } f([T, T])"
    )
    cut, dropped = lang.infer(source).warnings
    assert "can add more" in cut and "hardly" not in cut and "dropped" in dropped


@pytest.mark.parametrize("way", [{"strategy": "paper"}, {"engine": "enumerate"}])
def test_the_advice_of_no_limit_leads_to_an_answer_from_any_way(way):
    assert lang.infer(WAIT, **way).warnings[0].endswith("--recursion-limit none")
    with pytest.raises(lang.LimitError, match="default strategy and engine needs none"):
        lang.infer(WAIT, recursion_limit=None, **way)
    assert lang.infer(WAIT, recursion_limit=None) == {True: 1}
