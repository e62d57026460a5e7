"""Splitting answers what one diagram cannot, by the work that the structure calls for."""

import json
import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction as F
from itertools import combinations, count
from random import Random
from types import SimpleNamespace

import pytest

import lang
from compile.tables.elimination import elimination

SPLIT = {"strategy": "split"}


def figures(model):
    return model._loaded.engine.statistics()


def tree(depth, step="x{parent} ^ flip 0.25"):
    """Each of `x2`, `x3`... differs from its parent one time in four, and the leaves are true."""
    steps = [f"let x{i} = {step.format(parent=i // 2)} in " for i in range(2, 2 << depth)]
    seen = [f"let _ = observe x{i} in " for i in range(1 << depth, 2 << depth)]
    return "let x1 = flip 0.5 in " + "".join(steps + seen)


def root_of_tree(depth):
    """The probability of the leaves together with a true root, and with a false one."""
    yes, no = F(1), F(0)
    for _ in range(depth):
        yes, no = ((3 * yes + no) / 4) ** 2, ((yes + 3 * no) / 4) ** 2
    return yes / 2, no / 2


@pytest.mark.parametrize(
    ("functions", "step"),
    [
        ("", "x{parent} ^ flip 0.25"),
        ("", "if x{parent} then flip 0.75 else flip 0.25"),
        ("fun child(x: bool) { if flip 0.25 then !x else x } ", "child(x{parent})"),
        ("", "let u = uniform(30, 0, 1000000000) in x{parent} ^ u < 250000000"),
        ("", "x{parent} ^ head [flip 0.25, flip 0.5]"),
    ],
)
def test_a_tree_is_easy_however_it_is_written(functions, step):
    yes, no = root_of_tree(8)
    result = lang.infer(functions + tree(8, step) + "x1", exact=True, max_nodes=100_000)
    assert (result[True], result.evidence, result.warnings) == (yes / (yes + no), yes + no, [])


def test_the_work_on_a_tree_is_linear():
    small, large = (lang.loads(tree(depth) + "x1", **SPLIT) for depth in (6, 9))
    small.infer(), large.infer()
    assert figures(large)["table_products"] < 9 * figures(small)["table_products"]


def test_a_wide_result_stays_a_diagram_above_the_tables():
    yes, no = root_of_tree(8)
    source = tree(8) + "if x1 then uniform(40, 0, 1000000000000) else int(40, 7)"
    result, p = lang.infer(source, exact=True, max_nodes=100_000), yes / (yes + no)
    assert result.evidence == yes + no
    assert result.mean() == p * F(10**12 - 1, 2) + (1 - p) * 7
    assert result.most_probable() == (7, 1 - p + p / 10**12)
    assert 5 < result.sample(100, seed=0).count(7) < 60


def test_marginals_of_narrow_and_wide_names_together():
    yes, no = root_of_tree(7)
    source = tree(7) + "let wide = uniform(20, 0, 20000) in let low = wide < 5000 in x1"
    found = lang.loads(source, exact=True, **SPLIT).marginals(["x1", "wide", "low", "x200"])
    assert found["x1"][True] == yes / (yes + no) and found["x200"] == {True: 1}
    assert found["wide"][19_999] == F(1, 20_000) and found["low"][True] == F(1, 4)


def test_nested_calls_cost_what_their_recurrence_does():
    levels = "".join(f"fun f{i + 1}() {{ f{i}() ^ f{i}() ^ f{i}() }}" for i in range(200))
    assert lang.infer("fun f0() { flip 1e-96 }" + levels + "f200()")[True] == pytest.approx(
        -math.expm1(-2e-96 * 3**200) / 2, rel=1e-12
    )


def test_rounding_errors_do_not_multiply_with_the_calls():
    twice = "if n == 0 then LEAF else f(n - 1) ^ f(n - 1)"
    source = f"fun f(n: int(7)): bool {{ {twice} }} f(100)"
    result = lang.infer(source.replace("LEAF", "flip 1/3"), recursion_limit=100)
    assert (result.evidence, result[True]) == (1, 0.5)
    result = lang.infer(source.replace("LEAF", "observe !flip 1e-30"), recursion_limit=100)
    assert result.log_evidence == pytest.approx(-1e-30 * 2**100, rel=1e-12)


def test_calls_in_opposite_branches_are_one_call():
    walk = "if n == 0 then x else if flip 0.5 then walk(n - 1, x + 1) else walk(n - 1, x - 1)"
    source = f"fun walk(n: int(6), x: int(7)): int(7) {{ {walk} }} walk(60, 64)"
    result = lang.infer(source, exact=True, recursion_limit=60, max_unrolled=200, **SPLIT)
    assert result == {4 + 2 * k: F(math.comb(60, k), 2**60) for k in range(61)}


def test_a_function_weighs_on_its_arguments():
    source = "fun see(n: int(2)) { observe uniform(2, 0, 4) <= n } let n = uniform(2, 0, 4) in "
    result = lang.infer(source + "let _ = see(n) in " * 30 + "n", exact=True, **SPLIT)
    weights = [F(n + 1, 4) ** 30 / 4 for n in range(4)]
    assert result.evidence == sum(weights)
    assert list(result.values()) == [weight / sum(weights) for weight in weights]


@pytest.mark.parametrize("guarded", [False, True])
def test_a_false_disjunction_ties_nothing_together(guarded):
    names = [f"d{i}" for i in range(40)]
    body = "".join(f"let {name} = flip 0.5 in " for name in names)
    body += "".join(
        f"let _ = observe !({a} && flip 0.1 || {b} && flip 0.1) in "
        for a, b in combinations(names, 2)
    )
    source = f"if flip 0.5 then {body} d0 else false" if guarded else body + "d0"
    result, ill = lang.infer(source, exact=True, max_nodes=100_000, **SPLIT), F(9, 10) ** 39
    evidence = ((1 + ill) / 2) ** 40
    assert result[True] == evidence * ill / (1 + ill) / (evidence + guarded)


@pytest.mark.parametrize("floats_from", [0, math.inf])
def test_no_possible_value_underflows(monkeypatch, floats_from):
    monkeypatch.setattr(elimination, "FLOATS_FROM", floats_from)
    source = "let x = flip 0.5 in " + "let y = x || flip 1e-50 in let _ = observe y in " * 40
    model = lang.loads(source + "let z = !x && flip 0.5 in x", **SPLIT)
    assert abs(model.infer()[False] / Decimal("1e-2000") - 1) < 1e-12
    assert abs(model.marginals(["x", "z"])["z"][True] / Decimal("5e-2001") - 1) < 1e-12


def test_a_probability_too_small_to_write_is_refused_and_not_taken_for_zero():
    levels = "".join(f"fun f{i + 1}() {{ f{i}() && f{i}() }}" for i in range(70))
    with pytest.raises(lang.LimitError, match="on a probability"):
        lang.infer("fun f0() { observe flip 0.5 }" + levels + "f70()")


def test_a_warning_depends_on_what_was_observed_before_it():
    draws = "let a = uniform(3, 0, 8) in let b = uniform(3, 0, 8) in "
    far = "".join(f"let c{i} = observe a == {i % 8} || flip 0.5 in " for i in range(100))
    guard, division = "let _ = observe a != b in ", "let q = 7 / (a - b) in "
    assert lang.infer(draws + guard + far + division + "q", **SPLIT).warnings == []
    assert len(lang.infer(draws + division + far + guard + "q", **SPLIT).warnings) == 1


def test_many_places_that_cut_runs_off_take_linear_work():
    step = "let x = uniform(3, 0, 5) / x + uniform(3, 0, 3) in\n"
    short, long = (
        lang.loads(f"let x = uniform(3, 0, 4) in {step * n} x", **SPLIT) for n in (50, 200)
    )
    assert (len(short.infer().warnings), len(long.infer().warnings)) == (50, 200)
    assert figures(long)["table_products"] < 5 * figures(short)["table_products"]


def test_a_small_answer_is_not_refused_for_a_large_product_on_the_way():
    names = [f"x{i}" for i in range(10)]
    source = "".join(f"let {name} = flip 0.5 in " for name in names)
    source += "".join(
        f"let _ = observe {a} || flip 0.5 || {b} in " for a, b in combinations(names, 2)
    )
    source += f"let _ = observe {' && '.join(names)} || !({' || '.join(names)}) in true"
    assert len(lang.loads(source, max_rows=2, **SPLIT).infer(names)) == 2


def test_very_deep_calls_are_looked_up_without_the_c_stack():
    calls = "".join(f"fun f{i + 1}() {{ !f{i}() }}" for i in range(16_000))
    assert lang.infer("fun f0() { flip 0.25 }" + calls + "f16000()", **SPLIT)[True] == 0.25


def test_a_probability_with_a_billion_zeros_is_never_written_out():
    levels = "".join(f"fun f{i + 1}() {{ f{i}() && f{i}() }}" for i in range(32))
    source = "fun f0() { observe flip 0.5 }" + levels + "let rare = flip 0.5 in "
    source += "let _ = if rare then f32() else true in let n = if rare then int(2, 3) else 1 in "
    marginal = lang.loads(source + "n").marginals("n")["n"]
    assert (marginal.mean(), marginal.sample(3)) == (1, [1, 1, 1])
    assert 0 < marginal.variance() < Decimal("1e-1000000")
    with pytest.raises(lang.LimitError):
        lang.infer(source + "if rare then uniform(40, 0, 1000000000000) else 0")


def test_the_most_probable_explanation_and_samples_of_a_tree():
    model, inner = lang.loads(tree(7) + "x1", exact=True), [f"x{i}" for i in range(1, 128)]
    yes, no = root_of_tree(7)
    result = model.infer(inner)
    assert result.most_probable() == ((True,) * 127, F(3, 4) ** 254 / 2 / (yes + no))
    drawn, p = Counter(row[0] for row in result.sample(2000, seed=1)), yes / (yes + no)
    assert abs(drawn[True] - 2000 * p) < 4 * math.sqrt(2000 * p * (1 - p))


def test_all_marginals_of_a_wide_network_without_evidence():
    """Any one leaf is easy, and all of them in one tree would tie the forty roots together."""
    pairs = list(combinations(range(40), 2))
    source = "".join(f"let r{i} = flip {i + 1}/50 in " for i in range(40))
    source += "".join(f"let l{i}_{j} = r{i} ^ r{j} && flip 0.5 in " for i, j in pairs)
    found = lang.loads(source + "true", exact=True).marginals([f"l{i}_{j}" for i, j in pairs])
    for i, j in pairs:
        a, b = F(i + 1, 50), F(j + 1, 50)
        assert found[f"l{i}_{j}"][True] == (a * (1 - b) + b * (1 - a)) / 2


def test_later_queries_reuse_the_tables():
    source = tree(5, "if x{parent} then flip 0.75 else uniform(20, 0, 1000000) < 250000") + "x1"
    model = lang.loads(source, **SPLIT)
    model.marginals(model.variables)
    before = figures(model)
    model.infer(), model.infer("x7"), model.marginals(["x2", "x3"], {"x5": False})
    assert figures(model)["compilations"] == before["compilations"] > 0
    assert figures(model)["tables"] < before["tables"] + 10


CLIQUE = "".join(f"let n{i} = uniform(6, 0, 40) in\n" for i in range(12)) + "".join(
    f"let _ = observe n{i} * n{j} != 6 || flip 0.5 in\n" for i, j in combinations(range(12), 2)
)


@pytest.mark.parametrize("way", [[], ["--strategy", "split"], ["--without", "split"]])
@pytest.mark.parametrize("limit", [["--max-nodes", 20_000], ["--timeout"]])
def test_a_refusal_says_where_and_why_and_still_has_statistics(run, monkeypatch, way, limit):
    monkeypatch.setattr("bdd.support.limits.time", SimpleNamespace(monotonic=count().__next__))
    ticks = [10_000] * (len(limit) == 1)  # past the planning
    done = run(CLIQUE + "n0", "--stats", *way, *limit, *ticks)
    assert (done.status, done.out) == (3, "")
    assert "p.dice:" in done.err and limit[0] in done.err and "compile seconds" in done.err
    if not (ticks and "--without" in way):  # a diagram can run out of time at any step
        assert "reached here, where 'n" in done.err and "fewer values" in done.err


def test_the_size_that_the_original_prints_is_of_one_diagram(run):
    source = "".join(f"let x{i} = flip 0.5 in " for i in range(9))
    source += "(x0, (x1, (x2, (x3, (x4, (x5, (x6, (x7, x8))))))))"
    assert run(source, "-show-size", "-skip-table").out.split()[-1] == "11"
    assert json.loads(run(source, "--format", "json").out)["nodes"] == 0


@pytest.mark.parametrize("name", ["probe", "collapse", "split"])
def test_without_takes_the_names_of_old_passes_and_new(run, name):
    assert "true\t0.25" in run("flip 0.5 && flip 0.5", "--without", name).out


def branching_program(random):
    """Functions that call earlier ones, and a tree of names with some of them observed."""
    draws = ["uniform(2, 0, 4)", "discrete(0.1, 0.2, 0.3, 0.4)", "binomial(2, 3, 0.3)"]
    forms = ["A + D", "if flip 0.7 then A else D", "if A < D then A else 3 - A", "A * D + 1"]
    forms += ["if A == 0 then D else D / A", "let _ = observe A > 0 || flip 0.5 in A"]
    forms += ["fst (A + D, D)", "head (if flip 0.9 then [A, D] else [] : list(int(2)))"]

    def expression(name):
        form = random.choice(forms).replace("A", name)
        return form.replace("D", random.choice(draws))

    text = ""
    for f in "fgh":
        last = random.choice(["y + z", "if y < z then y else z", "if flip 0.5 then y else z"])
        body = f"let y = {expression('x')} in let z = {expression('x')} in {last}"
        text += f"fun {f}(x: int(2)): int(2) {{ {body} }}\n"
        forms += [f"{f}(A)", f"{f}({f}(A))", f"if flip 0.5 then {f}(A) else {f}(D)"]
    text += "let x0 = uniform(2, 0, 4) in\n"
    for i in range(1, 30):
        text += f"let x{i} = {expression(f'x{random.randrange(i // 2, i)}')} in\n"
        text += f"let _ = observe x{i} != {i % 4} || flip 0.2 in\n" * (random.random() < 0.3)
    return text + "(x0, x29)"


@pytest.mark.parametrize("seed", [0, 1, 3, 4, *range(7, 12)])  # one diagram is slow on the others
def test_a_larger_program_has_the_answers_of_one_diagram(seed):
    source, found = branching_program(Random(seed)), []
    for options in ({}, SPLIT, {"without": "split"}):
        model = lang.loads(source, exact=True, **options)
        joint, marginals = model.infer(), model.marginals(["x1", "x9", "x20"], {"x5": 1})
        found.append([(dict(r), r.evidence, r.warnings) for r in (joint, *marginals.values())])
    assert found[0] == found[1] == found[2], source
