"""Means and comparisons of unbounded counts, against closed forms."""

import json
import re
from fractions import Fraction as F
from math import inf

import pytest

import lang
from lang.cli import main
from lang.cli.notebook import dice
from lang.support.options import Options
from lang.tools.playground.replies import Responder
from lang.tools.repl.prompt import Prompt

TRIES = "fun tries(): num { if flip 0.25 then 1 else 1 + tries() }\n"  # mean 4, variance 12
CELLS = "fun cells(): num { if flip P then 1 else 1 + cells() + cells() } cells()"
DOUBLING = "fun pot(): num { if flip P then 1 else 2 * pot() }\n"
GAME = """fun play(coins: num): (bool, num) {
  if coins == 0 || coins == 10 then (coins > 0, 0)
  else let (won, bets) = play(coins + 2 * uniform(0, 2) - 1) in (won, bets + 1) }
let (won, bets) = play(3) in (won, bets)"""


def load(source, **options):
    return lang.loads(source, recursion_limit=None, **options)


def moments(result):
    return result.mean(), result.variance()


@pytest.mark.parametrize(
    ("main", "mean", "variance"),
    [
        ("tries()", 4, 12),
        ("fun f(n: num): num { if flip 0.25 then n else f(n + 1) } f(1)", 4, 12),
        ("let n = tries() in n + n - tries() / 2", 6, 4 * 12 + 3),
        ("let n = tries() in n - n", 0, 0),
        ("1e30 + tries()", 10**30 + 4, 12),
        ("uniform(-1, 2) * tries()", 0, F(2, 3) * 28),
        ("if flip 0.5 then tries() else 4", 4, 6),
        ("fun more(n: num) { n + tries() } iterate(more, 0, 50)", 200, 600),
        ("fun more(n: num, x: num) { n + x * tries() } fold(more, 0, [1, -2])", -4, 60),
        ("let n = tries() in fun twice() { n + n } twice()", 8, 48),
        ("head [tries(), 1]", 4, 12),
        ("let n = tries() in let _ = observe n > 3 in n", 7, 12),  # It has no memory.
        ("fun left() { 10 - tries() } let n = left() in let _ = observe n < 7 in n", 3, 12),
        # A sum of N terms has the variance E(N)·Var(X) + Var(N)·E(X)².
        ("fun f(): num { if flip 0.5 then 0 else tries() + f() } f()", 4, 12 + 2 * 16),
        ("fun f(): num { if flip 0.1 then 0 else uniform(-1, 2) + f() } f()", 0, 6),
        ("fun f(): num { if flip 0.5 then 0 else 1 + g() } fun g(): num { 2 + f() } f()", 3, 18),
        # An observation in each round makes the chance of one more 1/4.
        ("fun f(): num { if flip 0.5 then 0 else let _ = observe flip 0.5 in 1 + f() } f()",)
        + (F(1, 3), F(4, 9)),
        # With N rounds, this is 2 - 2 / 2^N, where E(2^-N) = 2/3 and E(4^-N) = 4/7.
        ("fun f(): num { if flip 0.5 then 0 else 1 + f() / 2 } f()", F(2, 3), F(32, 63)),
        ("fun f(w: num, t: num): num { if flip 0.5 then t else f(w / 2, t + w) } f(1, 0)",)
        + (F(2, 3), F(32, 63)),
        ("fun f(n: num): num { if flip 0.9 then n else f(2 * n) } f(1)", F(9, 8), F(15, 64)),
        ("fun f(): num { if flip 1e-60 then 1 else 1 + f() } f()", 10**60, 10**120 - 10**60),
        ("fun f(): num { if flip 1e-90 then 1 + f() else 1 } f()",)
        + (1 / (1 - F(1, 10**90)), F(1, 10**90) / (1 - F(1, 10**90)) ** 2),
    ],
)
def test_moments(main, mean, variance):
    model = load(TRIES + main)
    assert moments(model.infer(exact=True)) == (mean, variance)
    assert moments(model.infer()) == pytest.approx((mean, variance), rel=1e-14, abs=0)
    assert model.infer().warnings == []


def test_a_long_wait_is_not_taken_for_an_infinite_one():
    run = "if k == 400 then 0 else 1 + wait(if flip 0.1 then k + 1 else 0)"
    mean = load(f"fun wait(k: num): num {{ {run} }} wait(0)").infer().mean()
    assert float(mean / 10**400) == pytest.approx(10 / 9, rel=1e-14)


@pytest.mark.parametrize("p", ["0.6", "0.4", "(0.5 + 1e-40)"])
def test_branching(p):
    """Given that they die out, cells that divide with 0.6 are like those that do with 0.4."""
    q = F(1, 2) - F(1, 10**40) if "+" in p else F(2, 5)
    expected = 1 / (1 - 2 * q), 4 * q * (1 - q) / (1 - 2 * q) ** 3
    threaded = "fun cells(n: num): num { if flip P then n + 1 else cells(cells(n + 1)) } cells(0)"
    for source in (CELLS, threaded):
        result = load(source.replace("P", p)).infer()
        assert moments(result) == pytest.approx(expected, rel=1e-14)
        assert result.cut_off == pytest.approx(1 / 3 if p == "0.4" else 0)


@pytest.mark.parametrize(
    ("source", "mean"),
    [
        (CELLS.replace("P", "0.5"), inf),
        (DOUBLING.replace("P", "0.5") + "pot()", inf),
        (DOUBLING.replace("P", "0.1") + "pot()", inf),
        (DOUBLING.replace("P", "0.75") + "pot()", 1.5),
        (DOUBLING.replace("P", "(2 / 3)").replace("2 *", "3 *") + "1 - pot()", -inf),
        (DOUBLING.replace("P", "0.5") + "if flip 1e-80 then pot() else 0", inf),
    ],
)
def test_infinite_moments(source, mean):
    assert moments(load(source).infer()) == (mean, inf)
    if "cells" not in source:
        assert moments(load(source).infer(exact=True)) == (mean, inf)


def test_an_infinite_total_that_is_not_asked_about_does_no_harm():
    assert moments(load(TRIES + DOUBLING.replace("P", "0.5") + "snd (pot(), tries())").infer()) == (
        4,
        12,
    )


def test_one_infinity_less_another_is_refused():
    with pytest.raises(lang.LimitError, match="may not exist"):
        load(DOUBLING.replace("P", "0.5") + "pot() - pot()", max_rows=100).infer().mean()


def test_evidence_queries_and_marginals():
    """From 3 coins of 10, a game takes 3·7 bets, and one that is won (10² - 3²) / 3."""
    model = load(GAME, exact=True)
    assert model.infer("bets").mean() == 21
    assert model.infer("bets", {"won": True}).mean() == F(91, 3)
    assert model.infer("won")[True] == F(3, 10)
    assert model.infer("won", {"bets": 3}) == {False: 1}
    for marginals in (model.marginals(), model.marginals(["won", "bets"])):
        assert (marginals["won"][True], marginals["bets"].mean()) == (F(3, 10), 21)
        assert "the mean is 21" in repr(marginals) and "the mean is 21" in marginals._repr_html_()
    with pytest.raises(lang.LimitError, match="infinitely many"):
        model.infer().most_probable()


def test_parameters():
    tries = "fun tries(q: num): num { if flip q then 1 else 1 + tries(q) }"
    model = load(f"param p = 0.5 {tries} let n = tries(p) in n <= 2", exact=True)
    assert [r.mean() for r in model.sweep("p", [F(1, 8), 0.5, 1], "n").values()] == [8, 2, 1]
    assert model.infer(parameters={"p": 0.25})[True] == F(7, 16)
    assert model.infer().gradient(True) == {"p": 1}  # of 2p - p²
    with pytest.raises(lang.LimitError, match="infinitely many"):
        model.infer("n").gradient(1)


@pytest.mark.parametrize(
    ("main", "chance"),
    [
        ("tries() <= 3", F(37, 64)),
        ("tries() != 2", F(13, 16)),
        ("10 - 2 * tries() > 5", F(7, 16)),
        ("tries() / 4 < 1", F(37, 64)),
        ("tries() + tries() == 3", 2 * F(3, 64)),
        ("tries() > uniform(0, 20)", (1 - F(3, 4) ** 20) / 5),
        ("(tries(), true) == (1, true)", F(1, 4)),
        ("min(tries(), 3) % 2 == 0", F(3, 16)),
        ("fun f(n: num): bool { if flip 0.5 then n > 3 else f(n + 1) } f(0)", F(1, 16)),
        ("fun f(n: num): bool { if flip 0.5 then n > 3 else g(n + 1) } "
         "fun g(n: num): bool { f(n) } f(0)", F(1, 16)),
        ("fun f(n: num): num { if n == 0 then 0 else 1 + f(n - 1) } tries() <= f(2)", F(7, 16)),
    ],
)  # fmt: skip
def test_comparisons(main, chance):
    assert load(TRIES + main, exact=True).infer()[True] == chance


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("fun f(n: num): num { if n == 0 then 0 else num(flip 0.5) + f(n - 1) } f(2)", [1, 2, 1]),
        ("fun f(): num { if flip 0.5 then 1 else 1 - f() } f()", [1, 2]),
        ("fun f(x: num, net: num): num { if x == 0 || x == 2 then net else "
         "let d = 2 * uniform(0, 2) - 1 in f(x + d, net + d) } (f(1, 0) + 1) / 2", [1, 1]),
        ("fun f(n: num): num { if flip 0.5 then n else g(n + 1) } "
         "fun g(n: num): num { if flip 0.5 then n else f(0) } f(0)", [2, 1]),
    ],
)  # fmt: skip
def test_a_bounded_count_keeps_its_distribution(source, expected):
    result = load(source, exact=True).infer()
    assert result == {n: F(weight, sum(expected)) for n, weight in enumerate(expected)}
    assert result.most_probable()[0] in result and set(result.sample(5)) <= set(result)


@pytest.mark.parametrize(
    ("main", "use"),
    [
        ("N", "tries"),
        ("N % 2", "%"),
        ("N * N", "*"),
        ("N < N", "<"),
        ("let _ = 1 / (N - N) in true", "/"),
        ("flip (1 / N)", "/"),
        ("[1, 2][N]", "["),
        ("N - N == 0", "=="),
    ],
)
def test_other_uses_are_refused_with_hints_that_work(main, use):
    with pytest.raises(lang.LimitError, match="infinitely many") as refusal:
        dict(load(source := TRIES + main.replace("N", "tries()")).infer())
    assert source[refusal.value.offset :].startswith(use)
    hint = refusal.value.hint
    assert ("--mean" in hint) == (main == "N") and "changes its mean" in hint
    capped = re.search(r"min\(total, \d+\)", hint)[0].replace("total", "tries()")
    assert dict(load(TRIES + main.replace("N", capped)).infer())
    limit = int(re.search(r"--recursion-limit (\d+)", hint)[1])
    assert dict(lang.infer(source, recursion_limit=limit))


@pytest.mark.parametrize(
    "source",
    [
        "fun f(): num { if flip 0.1 then 0 else uniform(-1, 2) + f() } f() > 2",
        "fun f(): num { if flip 0.1 then 0 else f() - 1 } f() > -2",
        "fun f(n: num): bool { if n == 0 then true else f(n + uniform(-1, 2)) } f(1)",
    ],
)
def test_a_total_that_can_fall_cannot_be_compared(source):
    with pytest.raises(lang.LimitError, match="can fall") as refusal:
        load(source).infer()
    assert "min(" not in refusal.value.hint


def test_the_command_line_never_prints_infinity_as_a_number(tmp_path, capsys):
    path = tmp_path / "pot.dice"
    path.write_text("param p = 0.5\n" + DOUBLING.replace("P", "p") + "pot()")
    flags = [str(path), "--mean", "--recursion-limit", "none", "--exact"]
    assert main([*flags, "--sweep", "p=0.5:1:3"]) == 0
    rows = capsys.readouterr().out.splitlines()[1:]
    assert rows == ["0.5\tinfinite\tinfinite", "0.75\t3/2\tinfinite", "1\t1\t0"]
    assert main([*flags, "--set", "p=0.75", "--format", "json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["mean"], fields["variance"]) == (1.5, "infinite")


def test_the_advice_under_a_limit_leads_to_the_mean():
    warning = lang.infer(TRIES + "tries()").warnings[0]
    assert "--mean" in warning and warning.endswith("--recursion-limit none")
    result = load(CELLS.replace("P", "0.4")).infer()
    assert result.mean() == 5 and result.warnings[-1].endswith("those of the runs that end")


def test_the_prompt_and_a_notebook_cell(capsys):
    Prompt(Options(recursion_limit=None)).feed_all([TRIES, "tries()", ":mean tries()"])
    printed = capsys.readouterr()
    assert "with :mean" in printed.err and printed.out.endswith("Mean\tVariance\n4\t12\n")
    assert "the mean is 4" in dice("--recursion-limit none", TRIES + "tries()")._repr_html_()
    source = "param p = 0.5 " + TRIES.replace("0.25", "p") + "tries()"
    shown = repr(dice("--recursion-limit none --mean --sweep p=0.25:0.5:2", source))
    assert shown.split() == ["p", "Mean", "Variance", "0.25", "4", "12", "0.5", "2", "2"]


def test_the_playground():
    source = "// Run with --recursion-limit none\n" + DOUBLING.replace("P", "0.75") + "pot() + 1"
    request = {"action": "run", "program": source, "exact": False, "show": "result"}
    request |= {"evidence": "", "parameters": [], "limit": "none"}
    (table,) = json.loads(Responder().handle(json.dumps(request)))["tables"]
    assert (table["rows"], table["moments"]) == ([], ["2.5", "infinite"])


@pytest.mark.parametrize(
    ("body", "evidence", "cut_off"),
    [
        ("if flip 0.5 then 1 else let _ = observe flip 0.5 in 1 + f(x)", F(2, 3), 0),
        ("if flip x then 1 else 1 + f(if flip 0.5 then 0 else x)", F(2, 3), F(1, 3)),
        ("if flip 0.5 then 1 else 1 / uniform(0, 2) + f(x)", F(2, 3), F(1, 3)),
    ],
)
def test_a_total_has_its_evidence_and_cut_offs(body, evidence, cut_off):
    model = load(f"fun f(x: num): num {{ {body} }} f(0.5)")
    exact, rounded = model.infer(exact=True), model.infer()
    assert (exact.evidence, exact.cut_off) == (evidence, cut_off)
    assert (rounded.evidence, rounded.cut_off) == pytest.approx((evidence, cut_off), rel=1e-15)


@pytest.mark.parametrize(
    ("source", "use", "grows", "capped"),
    [
        ("fun f(n: num): num { if flip (1/(n+2)) then n else f(n + 1) } f(0)",
         "/", "n + 1", "min(n + 1, 20)"),
        ("fun f(): num { if flip 0.5 then 0 else 1 + max(f(), f()) } f() <= 2",
         "max", "1 + max(f(), f())", "min(1 + max(f(), f()), 20)"),
        ("fun f(): num { if flip 0.5 then 0 else 1 + 0.5 * f() } f() > 1.2",
         ">", "1 + 0.5 * f()", "min(floor(1 + 0.5 * f()), 20)"),
    ],
)  # fmt: skip
def test_a_limit_is_blamed_on_the_use_that_needs_each_value(source, use, grows, capped):
    with pytest.raises(lang.LimitError, match="can only be added up") as refusal:
        load(source, max_rows=200).infer()
    assert source[refusal.value.offset :].startswith(use)
    assert "inside the function's body" in refusal.value.hint
    assert dict(load(source.replace(grows, capped)).infer())
    assert dict(lang.infer(source, recursion_limit=10))


@pytest.mark.parametrize("count", ["min(tries(), 10)", "loop(1)"])
def test_fit(count, tmp_path, capsys):
    """Two successes in 3 + 5 tries."""
    program, data = tmp_path / "tries.dice", tmp_path / "tries.csv"
    loop = "fun loop(k: num): num { if flip p then k else loop(k + 1) }"
    program.write_text(f"param p = 0.5 {TRIES.replace('0.25', 'p')} {loop} let n = {count} in n")
    data.write_text("n\n3\n5\n")
    assert main(["fit", str(program), str(data), "--recursion-limit", "none"]) == 0
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(0.25, abs=1e-3)


def test_explain_needs_a_cap_inside_the_body(tmp_path, capsys):
    path = tmp_path / "tries.dice"
    command = ["explain", str(path), "--recursion-limit", "none", "-o", str(tmp_path / "out.html")]
    path.write_text(TRIES + "min(tries(), 20)")
    assert main([*command, "--max-rows", "200"]) == 3
    assert "inside the function's body" in capsys.readouterr().err
    path.write_text(TRIES.replace("1 + tries()", "min(1 + tries(), 20)") + "tries()")
    assert main(command) == 0


@pytest.mark.parametrize("parameters", [None, {"p": 0.75}])
def test_evidence_can_leave_finitely_many_values(parameters):
    tries = "param p = 0.5 " + TRIES.replace("0.25", "p")
    model = load(tries + "let n = tries() in let m = n + tries() in n", exact=True)
    result = model.infer(evidence={"m": 4}, parameters=parameters)
    assert result == dict.fromkeys([1, 2, 3], F(1, 3)) and result.most_probable()[0] in result
    assert model.marginals(["n"], {"m": 4}, parameters=parameters)["n"] == dict(result)


def test_a_likelihood_needs_the_values_whatever_is_asked(tmp_path, capsys):
    path = tmp_path / "tries.dice"
    path.write_text(TRIES + "let n = tries() in n")
    assert main([str(path), "--recursion-limit", "none", "--mean", "--likelihood", "n=1,2,3"]) == 3
    printed = capsys.readouterr().err
    assert "a weight for each value" in printed and "--mean" not in printed


def test_a_refused_variance_states_the_mean():
    """After k rounds x is 2^k + 1, and E(2^k) = 0.6 / (1 - 0.8)."""
    result = load("fun f(x: num): num { if flip 0.6 then x else f(2 * x - 1) } f(2)", max_rows=100)
    assert result.infer().mean() == 4
    with pytest.raises(lang.LimitError, match="the mean of this total is 4,"):
        result.infer().variance()


def test_an_urn_is_listed_in_one_pass():
    """Pólya's urn ends with each number of red balls equally often."""
    draw = "if flip (r / (r + b)) then f(r + 1, b) else f(r, b + 1)"
    model = load(f"fun f(r: num, b: num): num {{ if r + b == 30 then r else {draw} }} f(1, 1)")
    assert model.infer(exact=True) == dict.fromkeys(range(1, 30), F(1, 29))
