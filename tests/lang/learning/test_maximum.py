"""A fit that has converged is at a local maximum, by a likelihood that enumerates the flips."""

import random
from collections import Counter
from itertools import product
from math import inf, log, log1p, prod, sqrt

import pytest

import lang

EITHER = "param p = 0.5 let yes = flip p || flip 0.5 in yes"
STARTS = [0.5, 0.5, 0.5, 0.1, 0.9, 0.3, 0, 1, 1e-40]


@pytest.mark.parametrize("start", [0.5, 0.99, 1e-40, 0, 1])
def test_a_maximum_near_zero_is_not_passed_nor_missed(start):
    """9/16 = p + (1 - p)/2"""
    rows = [{"yes": True}] * 9 + [{"yes": False}] * 7
    fit = lang.loads(EITHER).fit(rows, parameters={"p": start})
    assert fit.converged and fit.parameters["p"] == pytest.approx(1 / 8, abs=1e-3)


@pytest.mark.parametrize("true, false, p", [(10, 0, 0), (2, 1, 1 / 2), (4, 1, 1 / 4), (1, 3, 1)])
def test_a_parameter_that_only_the_observation_has(true, false, p):
    """`a` is true with 1 / (1 + p)."""
    model = lang.loads("param p = 0.7 let a = flip 0.5 in let _ = observe a || flip p in a")
    fit = model.fit([{"a": True}] * true + [{"a": False}] * false)
    assert fit.converged and fit.parameters["p"] == pytest.approx(p, abs=1e-3)


def test_hidden_classes_that_start_alike_part_in_the_same_way_each_time():
    text = "".join(f"variable {v} {{ type discrete [2] {{ y, n }}; }}" for v in "HXY")
    text += "".join(f"probability ({v}) {{ default 0.5, 0.5; }}" for v in ("H", "X | H", "Y | H"))
    rows = [{"X": "y", "Y": "y"}, {"X": "n", "Y": "n"}] * 3
    fit, again = [lang.loads(text, kind="bif").fit(rows) for _ in range(2)]
    assert fit.converged and fit.log_likelihood == pytest.approx(6 * log(1 / 2))
    assert fit.parameters == again.parameters and fit.history == sorted(fit.history)


def formula(draw, depth):
    """Over five flips, as Dice and as a function."""
    if not depth or draw.random() < 0.15:
        i, sign = draw.randrange(5), draw.random() < 0.7
        return "!" * (not sign) + f"f{i}", lambda flips: flips[i] == sign
    (a, f), (b, g) = formula(draw, depth - 1), formula(draw, depth - 1)
    word, operator = draw.choice([("&&", bool.__and__), ("||", bool.__or__), ("^", bool.__xor__)])
    return f"({a} {word} {b})", lambda flips: operator(f(flips), g(flips))


def problem(seed):
    """A program, some rows that it allows, and their log-likelihood as a function."""
    draw = random.Random(seed)
    names = draw.choice(["p", "pq", "pq"])
    chances = [*names, *draw.choices([*names, 0.5, 0.2], k=5 - len(names))]
    (x, is_x), (y, is_y), (seen, holds) = [formula(draw, 2) for _ in range(3)]
    if draw.random() < 0.5 or not any(map(holds, product([True, False], repeat=5))):
        seen, holds = "true", lambda flips: True
    text = "".join(f"param {name} = {draw.choice(STARTS)} " for name in names)
    text += "".join(f"let f{i} = flip {chance} in " for i, chance in enumerate(chances))
    text += f"let x = {x} in let y = {y} in observe {seen}"
    runs = {f: {"x": is_x(f), "y": is_y(f)} for f in product([True, False], repeat=5) if holds(f)}
    drawn = draw.choices(list(runs.values()), k=draw.randint(1, 30))
    rows = [{name: run[name] for name in draw.choice(["x", "y", "xy"])} for run in drawn]
    counts = Counter(frozenset(row.items()) for row in rows)

    def likelihood(values):
        p = [values.get(chance, chance) for chance in chances]
        weight = {f: prod(q if up else 1 - q for q, up in zip(p, f, strict=True)) for f in runs}
        own = {row: sum(weight[f] for f in runs if row <= runs[f].items()) for row in counts}
        if not all(own.values()):
            return -inf
        return sum(n * log(own[row] / sum(weight.values())) for row, n in counts.items())

    return text, rows, likelihood


def nearby(values):
    steps = [0, *[sign * size for size in (1e-4, 1e-3, 1e-2) for sign in (1, -1)]]
    for moves in product(steps, repeat=len(values)):
        yield {n: min(1, max(0, p + d)) for (n, p), d in zip(values.items(), moves, strict=True)}


@pytest.mark.parametrize("seed", range(60))
def test_no_point_nearby_is_more_likely(seed):
    text, rows, likelihood = problem(seed)
    fit = lang.loads(text).fit(rows)
    assert fit.converged and fit.history == sorted(fit.history)
    assert fit.log_likelihood == pytest.approx(likelihood(fit.parameters), abs=1e-6)
    assert max(map(likelihood, nearby(fit.parameters))) < fit.log_likelihood + 1e-6


DUEL = "fun duel(): bool { if flip p then true else if flip 0.5 then false else duel() }"
RUIN = """fun ruin(n: int(4)): bool {
  if n == 0 then false else if n == 10 then true else ruin(if flip p then n + 1 else n - 1) }"""


@pytest.mark.parametrize("start", [0.5, 0, 1, 1e-40])
@pytest.mark.parametrize(
    "function, call, won, lost, p", [(DUEL, "duel()", 2, 3, 1 / 4), (RUIN, "ruin(5)", 32, 1, 2 / 3)]
)
def test_a_loop(start, function, call, won, lost, p):
    """The duel is won with 2p / (1 + p), and the game at odds of (p / (1 - p))⁵."""
    model = lang.loads(f"param p = {start} {function} let a = {call} in a", recursion_limit=None)
    fit = model.fit([{"a": True}] * won + [{"a": False}] * lost)
    assert fit.converged and not fit.warnings and fit.parameters["p"] == pytest.approx(p, abs=1e-5)


def test_a_parameter_that_cancels_keeps_its_value():
    model = lang.loads("param p = 0.5 param q = 0.3 let a = flip p in observe flip q")
    fit = model.fit([{"a": True}] * 3 + [{"a": False}])
    assert fit.parameters == pytest.approx({"p": 0.75, "q": 0.3})


def test_a_maximum_that_is_only_approached_is_not_rounded_onto():
    """The nearer p is to 1, the likelier `b`; but at 1 the observation is impossible."""
    model = lang.loads("param p = 0.5 let b = flip p in let _ = observe !(flip p) in b")
    fit = model.fit([{"b": True}], tolerance=0)
    assert model.infer(parameters=fit.parameters)[True] == pytest.approx(1)


def test_a_prior_decides_what_the_data_cannot():
    model = lang.loads("param p = 0.9 let x = flip p in observe x")
    assert model.fit([{"x": True}] * 100, pseudo_count=1).parameters["p"] == pytest.approx(0.5)


def test_a_narrow_ridge_is_followed():
    """The data wants (1 - p) q / p to be small, and only the prior tells the points on it apart."""
    model = lang.loads("param p = 0.5 param q = 0.5 let x = flip p in observe x || flip q")
    fit = model.fit([{"x": True}] * 3000, pseudo_count=1)

    def score(values):
        p, q = values["p"], values["q"]
        return 3000 * log(p / (p + (1 - p) * q)) + log(p * (1 - p) * q * (1 - q))

    assert fit.converged and fit.iterations < 100
    assert max(map(score, nearby(fit.parameters))) < score(fit.parameters) + 1e-6


LOPSIDED = [(10**4, 1), (10**6, 1), (10**6, 1e-3), (10**9, 1), (10**12, 0.5), (100, 1e-6)]


@pytest.mark.parametrize("size, prior", LOPSIDED)
def test_a_ridge_that_runs_into_a_corner(size, prior):
    """With c = prior / size, the top is near 1 - p = √(c/2) and q = √(2c)."""
    model = lang.loads("param p = 0.9 param q = 0.2 let x = flip p in observe x || flip q")
    fit = model.fit([{"x": True, "n": size}], count_column="n", pseudo_count=prior)

    def score(not_p, q):
        p = 1 - not_p
        return log(p * not_p * q * (1 - q)) - size / prior * log1p(not_p * q / p)

    top = score(sqrt(prior / size / 2), sqrt(2 * prior / size))
    assert fit.converged and score(1 - fit.parameters["p"], fit.parameters["q"]) > top - 1e-3


@pytest.mark.parametrize("size, prior", [*LOPSIDED, (10**12, 1e-9), (100, 1e-30)])
def test_only_the_prior_tells_two_factors_apart(size, prior):
    """The data says p q = 1/4, and the prior treats p and q alike."""
    model = lang.loads("param p = 0.9 param q = 0.3 let x = flip p && flip q in x")
    rows = [{"x": True, "n": size // 4}, {"x": False, "n": size // 4 * 3}]
    fit = model.fit(rows, count_column="n", pseudo_count=prior)
    assert fit.converged and fit.parameters == pytest.approx({"p": 0.5, "q": 0.5}, abs=1e-3)


@pytest.mark.parametrize("size", [10**4, 10**6, 10**12])
def test_only_five_rows_tell_two_factors_apart(size):
    model = lang.loads("param p = 0.9 param q = 0.3 let y = flip p in let x = y && flip q in x")
    rows = [{"x": True, "n": size // 4}, {"x": False, "n": size // 4 * 3}]
    fit = model.fit([*rows, {"y": True, "n": 2}, {"y": False, "n": 3}], count_column="n")
    assert fit.converged and fit.parameters == pytest.approx({"p": 2 / 5, "q": 5 / 8}, abs=1e-3)


def test_a_corner_from_which_only_an_edge_leads_up():
    model = lang.loads("""param p = 0 param s = 0
        let x = if flip s then flip p else flip 0.8999 in let y = flip 0.9 in
        observe (if flip p then y else x)""")
    fit = model.fit([{"x": True, "y": True}] * 100 + [{"y": True}])
    assert fit.log_likelihood == pytest.approx(0, abs=1e-6)


def test_a_saddle_that_is_flat_to_second_order():
    """x is false with (1 - (1 - 2p)² (1 - 2q)) / 2, which can be anything."""
    model = lang.loads("param p = 0.3 param q = 0.3 let x = flip p ^ flip q ^ flip (1 - p) in x")
    fit = model.fit([{"x": False}] * 99 + [{"x": True}])
    assert fit.log_likelihood == pytest.approx(99 * log(0.99) + log(0.01))
