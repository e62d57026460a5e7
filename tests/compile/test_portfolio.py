"""A wrong guess about the best solver costs a small factor, and a small program meets no rival."""

import math
from fractions import Fraction as F
from itertools import combinations, product

import pytest

import lang
from bench import models as benchmarks
from bench.problem import difference, labelled


def figures(model):
    return model._loaded.engine.statistics()


def test_a_small_program_is_one_diagram():
    model = lang.loads("let a = flip 0.5 in let _ = observe a || flip 0.5 in a", exact=True)
    assert model.infer()[True] == F(2, 3)
    assert figures(model)["compilations"] == 1 and "tables" not in figures(model)


@pytest.mark.parametrize("without", [[], ["split"]])
def test_draws_that_all_meet_are_interleaved_after_all(without):
    source = "".join(f"let n{i} = uniform(8, 0, 200) in " for i in range(5))
    source += " && ".join(f"n{i} != n{j}" for i, j in combinations(range(5), 2))
    result = lang.infer(source, exact=True, max_nodes=500_000, without=without)
    assert result[True] == F(math.perm(200, 5), 200**5)


def test_the_same_solver_wins_on_every_run():
    source = "fun f(x: int(8)) { x + uniform(8, 0, 3) } iterate(f, 0, 100)"
    models = [lang.loads(source), lang.loads(source)]
    assert models[0].infer().sample(20, seed=3) == models[1].infer().sample(20, seed=3)
    assert figures(models[0]) == figures(models[1]) and figures(models[0])["tables"]


def test_a_solver_that_meets_a_limit_leaves_the_query_to_the_others():
    source = "".join(f"fun f{i + 1}() {{ f{i}() ^ f{i}() }}" for i in range(8))
    result = lang.infer("fun f0() { flip 0.25 }" + source + "f8()", exact=True, max_nodes=100)
    assert result[True] == (1 - F(1, 2) ** 256) / 2


def change_point(days, result):
    lines = [f"let k = uniform(0, {days}) in let a = uniform(1, 10) in let b = uniform(1, 10) in"]
    lines += [f"let _ = observe flip ((if k > {day} then a else b) / 10) in" for day in range(days)]
    return "\n".join([*lines, result])


def test_tables_on_the_same_names_do_not_pile_up():
    """Each day's table has 8,100 rows, and the limit has room for only a few of them."""
    model = lang.loads(change_point(100, "(k, a, b)"), strategy="split", max_nodes=60_000)
    weights = [
        sum(a**k * b ** (100 - k) for a, b in product(range(1, 10), repeat=2)) for k in range(100)
    ]
    expected = {k: weight / sum(weights) for k, weight in enumerate(weights)}
    assert dict(model.infer("k")) == pytest.approx(expected, rel=1e-12)
    assert dict(model.marginals(["k", "a"])["k"]) == pytest.approx(expected, rel=1e-12)
    assert model.infer().most_probable()[1] == pytest.approx(9**100 / sum(weights), rel=1e-12)
    assert all(max(a, b) == 9 for _, (a, b) in model.infer().sample(5, seed=1))


def test_a_recursion_that_gets_on_is_not_interrupted():
    problem = benchmarks.lists(50)
    model = lang.loads(problem.text, **problem.options)
    assert difference(labelled(model.infer()), problem.expected) is None
    assert "tables" not in figures(model)


@pytest.mark.parametrize("result", ["1 / (a - 1)", "1 / (a - 1) + 1 / (b - 1)"])
def test_nor_do_they_pile_up_before_a_place_that_cuts_runs_off(result):
    answer = lang.infer(change_point(40, result), strategy="split", max_nodes=18_000)
    runs = list(product(range(40), range(1, 10), range(1, 10)))
    lost = [(k, a, b) for k, a, b in runs if a == 1 or (b == 1 and "b" in result)]
    expected = sum(a**k * b ** (40 - k) for k, a, b in lost) / 10**40 / len(runs)
    assert answer.cut_off == pytest.approx(expected, rel=1e-9)
