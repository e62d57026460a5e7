"""Each pass changes the work as it claims to, and never the answer."""

from fractions import Fraction as F

import pytest

import lang
from compile import portfolio
from compile.diagrams import lets as chain


@pytest.fixture(autouse=True)
def no_rivals(monkeypatch):
    """These tests are about the default diagram, so no other solver may take over."""
    monkeypatch.setattr(portfolio.Portfolio, "first_turns", lambda self, allowance: [])


def work(source, query=None, **options):
    """The answer, and the figures of the work that it took."""
    model = lang.loads(source, exact=True, **options)
    result = model.marginals(query) if query else model.infer()
    return result, {"nodes": result.nodes, **model._loaded.engine.statistics()}


def compare(source, name, figure="nodes", query=None):
    """The answer; and a figure with the pass, and without it."""
    (tuned, with_it), (plain, without) = work(source, query), work(source, query, without=[name])
    assert tuned == plain
    return tuned, with_it[figure], without[figure]


def lets(form, count):
    return "".join(f"let {form.format(i=i, next=i + 1)} in\n" for i in range(count))


def test_slice_drops_only_what_nothing_depends_on():
    source = "let a = flip 0.5 in let b = flip 0.5 in let _ = observe a || b in"
    result, sliced, whole = compare(f"{source} {lets('x{i} = flip 0.1', 9)} a", "slice", "flips")
    assert (result[True], sliced, whole) == (F(2, 3), 2, 11)


def test_schedule_puts_a_step_next_to_its_reader():
    source = lets("a{i} = flip 0.5", 10) + lets("_ = observe a{i} ^ flip 0.5", 10) + "true"
    result, scheduled, as_written = compare(source, "schedule")
    assert (result.evidence, scheduled) == (F(1, 2**10), 3 * 10 + 2) and as_written > 2**10


def test_schedule_leaves_a_selector_above_what_it_selects():
    choice = "".join(f"if which == {i} then a{i} else " for i in range(40))
    source = f"let which = uniform(6, 0, 50) in {lets('a{i} = flip 0.5', 40)} {choice} false"
    result, figures = work(source, max_nodes=50_000)
    assert result[True] == F(2, 5) and figures["nodes"] < 200


def test_schedule_keeps_an_observation_on_its_side_of_a_fault():
    draws = lets("n{i} = uniform(2, 0, 3)", 5)
    guards, divisions = lets("_ = observe n{i} > 0", 5), lets("q{i} = 2 / n{i}", 5)
    assert work(draws + guards + divisions + "q0")[0].warnings == []
    assert len(work(draws + divisions + guards + "q0")[0].warnings) == 5


def test_share_takes_one_flip_for_exclusive_branches_and_two_otherwise():
    result, shared, apart = compare("if flip 0.1 then flip 0.3 else !flip 0.3", "share", "flips")
    assert (result[True], shared, apart) == (F(66, 100), 2, 3)
    result, shared, apart = compare("if flip 0.3 then flip 0.3 else false", "share", "flips")
    assert (result[True], shared, apart) == (F(9, 100), 2, 2)


def test_specialise_runs_a_wide_state_made_from_few_flips():
    step = "fun step(s: (int(12), int(12))) { (snd s, fst s * snd s + 1) }"
    source = step + "fst iterate(step, (if flip 0.25 then 2 else 3, 5), 20)"
    expected = {}
    for a, p in ((2, F(1, 4)), (3, F(3, 4))):
        b = 5
        for _ in range(20):
            a, b = b, (a * b + 1) % 2**12
        expected[a] = p
    assert work(source, max_nodes=1000)[0] == expected
    with pytest.raises(lang.LimitError):
        work(source, max_nodes=50_000, without=["specialise"])


@pytest.mark.parametrize("reset", ["false", "flip 0.5"])
def test_specialise_keeps_a_state_of_many_chains_linear(reset):
    def nested(parts):
        return "".join(f"({part}, " for part in parts[:-1]) + parts[-1] + ")" * (len(parts) - 1)

    kept = [f"r || {'fst ' * (i < 15)}{'snd ' * i}s && flip 0.5" for i in range(16)]
    step = f"fun step(s: {nested(['bool'] * 16)}) {{ let r = {reset} in {nested(kept)} }}"
    lookups = []
    for n in (20, 80):
        result, figures = work(f"{step} fst iterate(step, {nested(['true'] * 16)}, {n})")
        assert result[True] == (F(1, 2**n) if reset == "false" else F(2, 3) + F(1, 3 * 4**n))
        lookups.append(figures["unique_lookups"])
    assert lookups[1] < 5 * lookups[0]


def test_reuse_compiles_steps_of_one_form_once():
    source = "let x0 = flip 0.5 in " + lets("x{next} = x{i} ^ flip 0.25", 200) + "x200"
    result, reused, anew = compare(source, "reuse", "ite_lookups")
    assert result[True] == F(1, 2) and reused < 20 and anew >= 200


def test_reuse_tells_inputs_apart():
    step = "if {} then {} && flip 0.5 else flip 0.25"
    orders = ("ab", "ba", "aa", "ab", "ba", "bb")
    parts = "".join(f"let s{i} = {step.format(*pair)} in " for i, pair in enumerate(orders))
    source = f"let a = flip 0.1 in let b = flip 0.7 in {parts} ((s0, s1), ((s2, s3), (s4, s5)))"
    assert work(source)[0] == lang.infer(source, exact=True, engine="enumerate")


def test_collapse_leaves_one_flip_for_each_case_of_the_inputs():
    see = "observe (key + discrete(0.5, 0.25, 0.125, 0.125) == 0) ^ flip 0.1"
    source = f"let key = uniform(2, 0, 4) in {lets('_ = ' + see, 5)} key"
    result, collapsed, whole = compare(source, "collapse")
    odds = [(F(1, 10) + F(8, 10) * p) ** 5 for p in (F(1, 2), F(1, 8), F(1, 8), F(1, 4))]
    assert result == {key: odds[key] / sum(odds) for key in range(4)}
    assert collapsed < 5 * 4 + 8 and whole > 2 * collapsed


@pytest.mark.parametrize(
    "source",
    [
        "DRAW < DRAW",
        "let a = (DRAW, true) in let b = if flip 0.5 then DRAW else DRAW in fst a < b",
        "fun draw() { DRAW } fun below(a: int(11), b: int(11)) { a < b } below(draw(), draw())",
    ],
)
def test_interleave_compares_wide_integers_bit_beside_bit(source):
    result, together, apart = compare(source.replace("DRAW", "uniform(11, 5, 1505)"), "interleave")
    assert result[True] == F(1499, 3000) and 4 * together < apart


def test_interleave_keeps_unrelated_draws_apart():
    test = "fun test(all: bool) { all && uniform(24, 0, 16777216) < uniform(24, 0, 16777216) }"
    result, figures = work(test + "iterate(test, true, 30)", max_nodes=100_000)
    assert result[True] == F(2**24 - 1, 2**25) ** 30 and figures["nodes"] < 30 * 24 * 4


def test_interleave_keeps_the_parts_of_a_mixture_apart():
    parts = [f"if flip 0.5 then uniform(32, 0, {1000 * n}) else " for n in range(1, 21)]
    result, _ = work(f"({''.join(parts)} 1000) < 1000", max_nodes=50_000)
    assert result[True] == sum(F(1, n * 2**n) for n in range(1, 21))


def test_interleave_knows_that_a_call_may_draw_nothing():
    source = "fun next(n: int(32)) { n + 1 } let k = next(299) in let x0 = true in "
    source += lets("x{next} = x{i} && uniform(32, 0, 1000) < k", 25) + "x25"
    assert work(source, max_nodes=50_000)[0][True] == F(3, 10) ** 25


def test_interleave_leaves_a_crowd_of_short_draws_in_source_order():
    larger = "fun f(a: int(9)) { let b = uniform(9, 0, 500) in if a < b then b else a }"
    result, _ = work(larger + "iterate(f, 0, 12) < 400", max_nodes=200_000)
    assert result[True] == F(4, 5) ** 12


@pytest.mark.parametrize("strategy", ["tuned", "paper"])
def test_a_function_is_compiled_once(strategy):
    source = "fun f(x: bool) { x && flip 0.9 || !x && flip 0.2 } iterate(f, flip 0.5, 100)"
    modular, figures = work(source, strategy=strategy)
    inlined, inlined_figures = work(source, strategy=strategy, inline_functions=True)
    assert modular[True] == inlined[True] == F(2, 3) - F(1, 6) * F(7, 10) ** 100
    assert figures["ite_lookups"] < 30 < 300 < inlined_figures["ite_lookups"]


@pytest.mark.parametrize("strategy", ["tuned", "paper"])
def test_the_work_on_a_chain_with_observations_is_linear(strategy):
    step = "let x = if x then flip 0.6 else flip 0.3 in let _ = observe x || flip 0.5 in\n"
    short, long = (work(f"let x = true in {step * n} x", strategy=strategy)[1] for n in (50, 500))
    assert long["unique_lookups"] < 11 * short["unique_lookups"]


def test_a_recursion_keeps_no_copy_of_each_level():
    walk = "fun f(n: int(8), x: bool): bool { if n == 0 then x else f(n - 1, x ^ flip 0.25) }"
    model = lang.loads(walk + "f(200, true)", exact=True, recursion_limit=200)
    assert model.infer()[True] == (1 + F(1, 2) ** 200) / 2
    assert (
        model._loaded.engine.portfolio.diagram.compiler.templates.size < 30 * 200
    )  # and not 200 * 200


def test_a_long_compilation_frees_its_dead_nodes(monkeypatch):
    source = "fun f(x: int(6)) { x * 5 + uniform(6, 0, 2) } iterate(f, uniform(6, 0, 64), 150) == 0"
    monkeypatch.setattr(chain, "SLACK", 1000)
    model = lang.loads(source, exact=True, strategy="paper", max_nodes=30_000)
    assert model.infer()[True] == F(1, 64)
    assert model._loaded.engine.compiler.engine.collected > 30_000


def test_queries_leave_no_plans_behind():
    model = lang.loads("let n = uniform(5, 0, 32) in let odd = n % 2 == 1 in odd")
    assert [model.infer("odd", {"n": n})[True] for n in range(32)] == [0, 1] * 16
    assert not model._loaded.engine.portfolio.diagram.compiler.plans
