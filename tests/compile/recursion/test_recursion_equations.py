"""Recursion without a limit, against closed forms and against the bounds of finite limits."""

import math
import re
from fractions import Fraction as F
from random import Random

import pytest

import lang

RUIN = """fun play(m: int(9)): bool {
  if m == 0 then false else if m == GOAL then true
  else if flip P then play(m + 1) else play(m - 1) }
"""
CELL = "fun odd(): bool { if flip P then true else odd() ^ odd() } odd()"


def load(source, **options):
    return lang.loads(source, recursion_limit=None, **options)


def solve(source, **options):
    return load(source, **options).infer()


def ruin(goal, p):
    return RUIN.replace("GOAL", str(goal)).replace("P", p)


def test_a_loop_has_exact_fractions_for_every_start():
    model = load(
        ruin(10, "0.5") + "let m = uniform(9, 0, 11) in let won = play(m) in m", exact=True
    )
    assert model.infer("m", {"won": True}) == {m: F(m, 55) for m in range(1, 11)}
    result = model.infer("won", {"m": 3})
    assert (result[True], result.cut_off, result.warnings) == (F(3, 10), 0, [])
    given = model.infer("m", {"won": True})
    assert given.most_probable() == (10, F(2, 11)) and given.mean() == 7
    assert 0 not in given.sample(50, seed=1)
    assert model.marginals(["m", "won"])["won"][True] == F(1, 2)


def test_an_unlikely_win_keeps_its_digits():
    odds = F(9)
    expected = (odds**3 - 1) / (odds**300 - 1)
    assert solve(ruin(300, "0.1") + "play(3)")[True] == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("rare", ["1e-30", "1e-90"])
def test_a_rare_way_out_loses_no_digits(rare, exact):
    tail = f"fun f(): bool {{ if flip {rare} then flip 0.25 else f() }} f()"
    assert float(solve(tail, exact=exact)[True]) == pytest.approx(0.25, rel=1e-15)
    result = solve(f"fun f(): bool {{ if flip {rare} then true else !f() }} f()", exact=exact)
    assert result[True] == (1 / (2 - F(rare)) if exact else 0.5) and result.warnings == []


def test_a_count_on_the_way_back():
    count = "if flip 0.25 then 1 else let k = count() in if k == 9 then k else k + 1"
    expected = {k: F(3, 4) ** (k - 1) / (4 if k < 9 else 1) for k in range(1, 10)}
    assert solve(f"fun count(): int(4) {{ {count} }} count()", exact=True) == expected


def test_a_loop_within_a_loop():
    fair = "fun fair(): bool { let a = flip 0.9 in if a ^ flip 0.9 then a else fair() }\n"
    source = fair + ruin(8, "0.5").replace("flip 0.5", "fair()") + "play(3) && fair()"
    assert solve(source, exact=True)[True] == F(3, 16)


@pytest.mark.parametrize("p", [0.9, 0.5, 0.25])
def test_a_family_of_cells(p):
    """It dies out with probability min(1, p / q), and d = odd - even has d = p - q·d²."""
    q, result = 1 - p, solve(CELL.replace("P", str(p)))
    ends, d = min(1, p / q), (math.sqrt(1 + 4 * p * q) - 1) / (2 * q)
    assert result[True] == pytest.approx((ends + d) / 2 / ends, rel=1e-14)
    assert (result.evidence, result.cut_off) == pytest.approx((ends, 1 - ends), rel=1e-14)
    assert ["may never end" in warning for warning in result.warnings] == [True] * (p < 0.5)


def test_critical_recursions_on_top_of_each_other_still_end():
    inner = "fun a(): bool { if flip 0.5 then true else a() && a() }\n"
    result = solve(inner + "fun b(): bool { if flip 0.5 then a() else b() && b() } b()")
    assert (result, result.evidence, result.warnings) == ({True: 1}, 1, [])


def test_a_grammar_gives_a_sentence_the_weight_of_its_catalan_many_trees():
    rule = "if flip 0.4 then s(s(at)) else let _ = observe at < 6 in at + 1"
    result = solve(f"fun s(at: int(3)): int(3) {{ {rule} }} observe s(0) == 6", exact=True)
    assert result.evidence == 42 * F(2, 5) ** 5 * F(3, 5) ** 6


@pytest.mark.parametrize("again", ["go(true)", "!go(true)"])
def test_runs_that_never_end_are_cut_off(again):
    source = f"fun go(stuck: bool): bool {{ if stuck then {again} else go(flip 1e-50) && false }}"
    never = solve(source + "go(false)", exact=True)
    assert (never, never.cut_off) == ({}, 1)
    source = f"fun go(stuck: bool): bool {{ if stuck then {again} else flip 0.5 }}"
    some = solve(source + "go(flip 1e-50)", exact=True)
    assert (some[True], some.cut_off) == (F(1, 2), F(1, 10**50))
    assert some.warnings[0].startswith("<string>:1:5: warning: a call of this function may never")


def test_a_full_list_is_met_for_ever_and_costs_nothing():
    body = "let xs = true :: [true] in if flip 0.5 then head xs else f() && f()"
    result = solve(f"fun f(): bool {{ {body} }} f()", max_list_length=1)
    assert (result, result.cut_off) == ({True: 1}, 0) and "full" in result.warnings[0]


def test_a_full_list_is_named_where_it_is_why_a_run_never_ends():
    body = "if length xs == 12 then true else f(true :: xs)"
    never, full, _ = solve(f"fun f(xs: list(bool)): bool {{ {body} }} f([])").warnings
    assert "may never end" in never and "can be full" in full


def refused(source, ask=lambda model: dict(model.infer()), **options):
    with pytest.raises(lang.LimitError) as refusal:
        ask(load(source, **options))
    limit = int(re.search(r"--recursion-limit (\d+)", refusal.value.hint)[1])
    ask(lang.loads(source, recursion_limit=limit // 2, **options))
    return str(refusal.value)


def test_what_cannot_be_solved_is_refused_with_the_reason():
    counter = "fun up(n: int(40)): bool { if flip 0.5 then n == 3 else up(n + 1) } up(0)"
    assert ":1:5: error: 'up' can come to more than 125 diff" in refused(counter, max_rows=100)
    counter = "fun up(): int(40) { if flip 0.5 then 0 else up() + 1 } up() == 3"
    assert "'up' can come to more than" in refused(counter, max_rows=100)
    assert "irrational" in refused(CELL.replace("P", "0.6"), exact=True)
    cell = "param p = 0.6\n" + CELL.replace("P", "p")
    assert "irrational" in refused(cell, exact=True)
    assert "not linear" in refused(cell, lambda model: model.infer().gradient(True))
    named = cell.replace("} odd()", "} let x = odd() in x")
    assert "not linear" in refused(named, lambda model: model.fit([{"x": True}]))


def test_a_wide_step_may_feed_a_recursion_once_it_is_narrow():
    draw = "let u = uniform(40, 0, 1000000000000) in let m = if u < 250000000000 then 1 else 2 in "
    source = ruin(4, "0.5") + draw.replace("then 1", "then int(9, 1)")
    assert solve(source + "play(m)", exact=True)[True] == F(7, 16)
    assert "recursive call" in refused(source + "play(m) && u < 7", max_nodes=100_000)


def test_parameters_can_be_set_swept_differentiated_and_fitted():
    model = load("param p = 0.5\n" + ruin(3, "p") + "let won = play(1) in won")
    wins = lambda p: p * p / (1 - p + p * p)  # noqa: E731
    for p, result in model.sweep("p", [0, F(1, 3), 1], exact=True).items():
        assert (result[True], result.warnings) == (wins(p), [])
    assert model.infer(exact=True).gradient(True) == {"p": F(4, 3)}
    fit = model.fit([{"won": i < 1} for i in range(7)])
    assert fit.converged and fit.parameters["p"] == pytest.approx(1 / 3, abs=1e-4)


@pytest.mark.parametrize("again", ["f()", "!f()", "f() ^ f()"])
def test_a_parameter_can_close_the_way_out(again):
    model = load(f"param p = 0.5 fun f(): bool {{ if flip p then true else {again} }} f()")
    assert model.infer().warnings == []
    never = model.infer(parameters={"p": 0})
    assert (never, never.cut_off) == ({}, 1)


@pytest.mark.parametrize("rare", ["1e-45", "1e-70"])
def test_a_parameter_costs_no_digits(rare):
    """With r for the rare chance, x = r·p + (1 - r)·(x + r·(1 - 2x))."""
    source = f"param p = 0.3 fun f(): bool {{ if flip {rare} then flip p else f() ^ flip {rare} }}"
    result = solve(source + "f()")
    assert result[True] == pytest.approx(1.3 / 3, rel=1e-15)
    assert (result.evidence, result.warnings) == (1, [])
    if rare == "1e-70":
        with pytest.raises(lang.LimitError, match="digits"):
            result.gradient(True)
    else:
        assert result.gradient(True)["p"] == pytest.approx(1 / 3, rel=1e-9)
    assert float(solve(source + "f()", exact=True).gradient(True)["p"]) == pytest.approx(1 / 3)


def test_a_parameter_may_make_several_recursions_critical():
    source = "param p = 0.6 fun f0(): bool { true }\n"
    for i in range(1, 4):
        source += f"fun f{i}(): bool {{ if flip p then f{i - 1}() else f{i}() && f{i}() }}\n"
    result = load(source + "f3()").infer(parameters={"p": 0.5})
    assert (result.evidence, result.cut_off) == (1, 0)


def test_later_calls_build_on_the_solutions_of_earlier_ones():
    body = "if n == 0 then (if flip 0.6 then true else f(n) && f(n)) else f(n - 1) ^ flip 0.1"
    model = load(f"fun f(n: int(3)): bool {{ {body} }} f(uniform(3, 0, 8))", max_nodes=100_000)
    assert model.infer()[True] == pytest.approx(sum(1 + 0.8**n for n in range(8)) / 16)
    (known,) = model._loaded.engine.portfolio.split.by_numbers.values()
    assert len(known.recursion.solvers) == 2  # twice the digits were enough


def random_recursion(random):
    """Up to three functions that may call each other anywhere, on two bits."""
    names = "fgh"[: random.randint(1, 3)]
    calls = random.choice([["F(N)"], ["F(N)", "F(N) + N"], ["F(N)", "F(F(N))", "F(N) * F(N)"]])
    forms = ["if flip Q then E else E"] * 4 + ["if N < N then E else E", "let x = N in E"]
    forms += ["let _ = observe flip Q || N == 1 in E", "let x = E in if x == 0 then E else x"]
    numbers = ["x", "x", "(x + 1)", "(3 - x)", "int(2, 1)", "uniform(2, 0, 3)", "(2 / (x + 1))"]
    chances = ["0.5", "0.25", "0.9", "p"]

    def expression(depth):
        form = random.choice(forms if depth else [*calls, *["N"] * len(calls)])
        fill = {"F": names, "N": numbers, "Q": chances}
        hole = lambda m: expression(depth - 1) if m[0] == "E" else random.choice(fill[m[0]])  # noqa: E731
        return f"({re.sub('[EFNQ]', hole, form)})"

    functions = [f"fun {f}(x: int(2)): int(2) {{ {expression(2)} }}\n" for f in names]
    return "".join(functions) + "let x = uniform(2, 0, 4) in let y = f(x) in (x < 2, y)"


def weights(result):
    return {value: float(p * result.evidence) for value, p in result.items()}


def check_against_limits(seed):
    text = random_recursion(Random(seed))
    source = text.replace("flip p", "flip 0.3")
    result, gaps = solve(source), []
    limit, lost = weights(result), float(result.cut_off)
    for depth in (0, 2, 4, 20, 80):
        way = {"engine": "enumerate"} if depth < 5 else {}
        cut = lang.infer(source, recursion_limit=depth, **way)
        found, gap = weights(cut), float(cut.cut_off) - lost
        assert found.keys() <= limit.keys() and gap > -1e-12, source
        assert all(-1e-12 <= w - found.get(v, 0) <= gap + 1e-12 for v, w in limit.items()), source
        gaps.append(gap)
        if gap < 1e-9:
            return gap
    assert gaps[-1] < 0.9 * gaps[-2], source  # some ways out are rare
    return gap


def test_random_recursions_lie_within_the_bounds_of_each_limit_and_those_close_in():
    assert sorted(map(check_against_limits, range(18)))[11] < 1e-9


def check_other_numbers(seed):
    """Fractions, and polynomials at several values, take other ways through the solver."""
    text = random_recursion(Random(seed))
    model = load("param p = 0.3\n" + text)
    for p in ("0.3", "0", "1"):
        found = model.infer(parameters={"p": float(p)})
        plain = solve(source := text.replace("flip p", f"flip {p}"))
        assert weights(found) == pytest.approx(weights(plain), rel=1e-12), source
        assert float(found.cut_off) == pytest.approx(float(plain.cut_off), rel=1e-12), source
    try:
        exact = model.infer(exact=True)
    except lang.LimitError as refusal:
        assert "irrational" in refusal.message
        return
    assert weights(exact) == pytest.approx(weights(model.infer()), rel=1e-12), text
    step = F(1, 10**9)
    moved = solve(text.replace("flip p", f"flip {F(3, 10) + step}"), exact=True)
    for value, p in exact.items():
        slope = float((moved[value] - p) / step)
        assert float(exact.gradient(value)["p"]) == pytest.approx(slope, abs=1e-6), text


@pytest.mark.parametrize("seed", range(100, 130))
def test_random_recursions_in_fractions_and_with_a_parameter(seed):
    check_other_numbers(seed)


DYING = "fun dies(): bool { if flip 0.4 then true else dies() && dies() }\n"  # with probability 2/3
RARELY = {  # Each of these never ends with probability 1e-40 / 3, in all the digits of a float.
    "another function": DYING + "fun risk(): bool { if flip 1e-40 then dies() else true }",
    "the same function": """fun cell(bad: bool): bool {
        if bad then (if flip 0.4 then true else cell(true) && cell(true))
        else if flip 1e-40 then cell(true) else true }
        fun risk(): bool { cell(false) }""",
    "many steps away": """fun cell(n: num): bool {
        if n == 40 then (if flip 0.4 then true else cell(n) && cell(n))
        else if flip 0.1 then cell(n + 1) else true }
        fun risk(): bool { cell(0) }""",
    "nearly critical": """fun risk(): bool {
        if flip (1 / 2 - 1e-40 / 12) then true else risk() && risk() }""",
}


@pytest.mark.parametrize("again", ["loop()", "!!loop()"])
@pytest.mark.parametrize("way", RARELY)
def test_a_loop_magnifies_a_tiny_loss(way, again):
    loop = f"fun loop(): bool {{ let _ = risk() in if flip 1e-45 then true else {again} }}"
    result = solve(f"{RARELY[way]} {loop} loop()")
    assert result.evidence == pytest.approx(1e-45 / (1e-45 + 1e-40 / 3), rel=1e-14)
    assert result.cut_off == pytest.approx(1 - result.evidence)


@pytest.mark.parametrize("way", list(RARELY)[:3])
def test_a_tiny_loss_is_reported(way):
    assert solve(RARELY[way] + " risk()").cut_off == pytest.approx(1e-40 / 3, rel=1e-14, abs=0)


@pytest.mark.parametrize("again", ["loop()", "!!loop()"])
@pytest.mark.parametrize("p", ["0.5", "0.6"])
def test_a_loop_does_not_magnify_rounding_errors(p, again):
    source = DYING.replace("0.4", p)
    source += f"fun loop(): bool {{ let _ = dies() in if flip END then true else {again} }} loop()"
    assert solve(source.replace("END", "1e-45")).warnings == []
    warning, _ = solve(source.replace("END", "0")).warnings
    assert warning.startswith("<string>:2:5: warning: a call of this function may never end")


def test_a_gambler_may_have_as_many_coins_as_a_recursion_has_states():
    source = ruin(499, "0.5").replace("int(9)", "num") + "play(3)"
    assert solve(source, max_rows=400)[True] == pytest.approx(3 / 499)
    assert "more than 500" in refused(source.replace("499", "500"), max_rows=400)
