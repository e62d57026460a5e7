"""Marginals, evidence, the most probable value, samples and moments."""

import itertools
import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F
from random import Random

import pytest
from dice_helpers import EXAMPLES, WAYS

import lang

DIE = """
let a = uniform(5, 1, 7) in
let b = if flip 0.3 then a else uniform(5, 1, 7) in
let _ = observe a + b > 4 || flip 0.1 in
a * 2 + b"""


def random_network(random):
    """BIF text, the states of each variable, and the joint table."""
    sizes = [random.randint(1, 4) for _ in range(random.randint(2, 6))]
    blocks, tables = [], []
    for v, size in enumerate(sizes):
        parents = random.sample(range(v), min(v, random.randint(0, 3)))
        rows, table = "", {}
        for given in itertools.product(*[range(sizes[p]) for p in parents]):
            counts = [random.choice([0, 1, 1, 3]) for _ in range(size)]
            counts[random.randrange(size)] += 1
            table[given] = [F(n, sum(counts)) for n in counts]
            label = f"({', '.join(f's{i}' for i in given)})" if parents else "table"
            rows += f"{label} {', '.join(map(str, counts))};"
        tables.append((parents, table))
        states = ", ".join(f"s{i}" for i in range(size))
        head = f"v{v}" + " | " * bool(parents) + ", ".join(f"v{p}" for p in parents)
        blocks.append(f"variable v{v} {{ type discrete [{size}] {{ {states} }}; }}")
        blocks.append(f"probability ({head}) {{ {rows} }}")
    random.shuffle(blocks)
    joint = {
        tuple(f"s{i}" for i in row): math.prod(
            table[tuple(row[p] for p in parents)][row[v]]
            for v, (parents, table) in enumerate(tables)
        )
        for row in itertools.product(*map(range, sizes))
    }
    return "network n {}\n" + "\n".join(blocks), len(sizes), joint


def summed(joint, variables):
    table = Counter()
    for row, p in joint.items():
        table[tuple(row[v] for v in variables)] += p
    return {row: p / sum(joint.values()) for row, p in table.items() if p}


@pytest.mark.parametrize("seed", range(60))
def test_a_random_network_against_its_joint_table(seed):
    random = Random(seed)
    text, count, joint = random_network(random)
    model = lang.loads(text, kind="bif", exact=True, **WAYS[seed % 6 % len(WAYS)])
    for observed in ([], random.sample(range(count), 2)):
        seen = random.choice(list(joint))
        evidence = {f"v{v}": seen[v] for v in observed}
        kept = {row: p for row, p in joint.items() if all(row[v] == seen[v] for v in observed)}
        marginals = model.marginals(evidence=evidence)
        assert marginals.evidence == sum(kept.values())
        for v in range(count):
            assert marginals[f"v{v}"] == {row[0]: p for row, p in summed(kept, [v]).items()}
        asked = random.sample(range(count), random.randint(1, count))
        together, table = model.infer([f"v{v}" for v in asked], evidence), summed(kept, asked)
        if table:
            value, p = together.most_probable()
            assert p == table[value] == max(table.values())
            assert set(together.sample(20, seed)) <= set(table)
        assert together == table


def test_the_best_assignment_of_flips_is_not_the_best_value():
    source = "if flip 0.4 then int(2, 0) else if uniform(3, 0, 7) < 6 then 1 else 2"
    assert lang.infer(source, exact=True).most_probable() == (1, F(18, 35))


def test_a_greedy_choice_of_bits_is_not_the_best_value():
    assert lang.infer("discrete(0.3, 0.3, 0, 0.4)").most_probable() == (3, 0.4)


def test_the_most_probable_of_very_many_values():
    source = "if flip 1e-6 then int(40, 123456789) else uniform(40, 0, 1000000000000)"
    value, p = lang.infer(source, exact=True).most_probable()
    assert (value, p) == (123456789, F(1, 10**6) + F(999999, 10**18))


def test_the_most_probable_path_of_a_chain_is_viterbis():
    random, best = Random(3), {True: (F(1), ()), False: (F(0), ())}
    source = "let x0 = true in "
    for i in range(60):
        seen = random.random() < 0.5
        source += f"let x{i + 1} = if x{i} then flip 0.8 else flip 0.3 in "
        source += f"let _ = observe (x{i + 1} ^ flip 0.1) == {str(seen).lower()} in "
        best = {
            now: max(
                (
                    p * abs(F(8 if before else 3, 10) - (not now)) * F(9 if now == seen else 1, 10),
                    (*path, now),
                )
                for before, (p, path) in best.items()
            )
            for now in best
        }
    result = lang.loads(source + "true", exact=True).infer([f"x{i + 1}" for i in range(60)])
    weight, path = max(best.values())
    assert result.most_probable() == (path, weight / result.evidence)


@pytest.mark.parametrize("way", [*WAYS, {"exact": True}])
def test_samples_follow_the_posterior(way):
    expected, result, n = lang.infer(DIE, engine="enumerate"), lang.infer(DIE, **way), 6000
    drawn = result.sample(n, seed=1)
    assert drawn[:50] == result.sample(50, seed=1) != result.sample(50, seed=2)
    assert set(drawn) <= set(expected)
    counts = Counter(drawn)
    chi_square = sum((counts[value] - n * p) ** 2 / (n * p) for value, p in expected.items())
    assert chi_square < 40  # 15 degrees of freedom: passed 999 times in 1,000


def test_samples_under_evidence_that_rejection_would_never_meet():
    source = "let x = uniform(64, 0, 18446744073709551616) in let _ = observe x >> 1 == 21 in x"
    assert set(lang.infer(source).sample(50, seed=0)) == {42, 43}


@pytest.mark.parametrize("way", WAYS)
def test_moments(way):
    table = lang.infer(DIE, exact=True, engine="enumerate")
    mean = sum(n * p for n, p in table.items())
    variance = sum((n - mean) ** 2 * p for n, p in table.items())
    result = lang.infer(DIE, exact=True, **way)
    assert (result.mean(), result.variance()) == (mean, variance)
    result = lang.infer(DIE, **way)
    assert (result.mean(), result.variance()) == pytest.approx((mean, variance), rel=1e-14)


def test_moments_of_a_wide_integer():
    n = 3 * 10**9
    result = lang.infer(f"uniform(32, 7, {7 + n})", exact=True)
    assert (result.mean(), result.variance()) == (7 + F(n - 1, 2), F(n * n - 1, 12))


def test_a_tiny_variance_survives_a_huge_mean():
    result = lang.infer(f"int(80, {2**79 - 1}) + (if flip 1e-30 then 1 else 0)")
    assert result.variance() == pytest.approx(1e-30, rel=1e-12, abs=0)


@pytest.mark.parametrize("way", WAYS)
def test_marginals_of_the_leaves_have_their_names(way):
    source = "let a = flip 0.5 in let p = (a, [a]) in let _ = observe a || flip 0.5 in (a, (p, a))"
    result = lang.loads(source, exact=True, **way).marginals()
    assert list(result) == ["a", "result[1]", "result[2]", "result[3]"]
    assert result["a"] == result["result[3]"] == {True: F(2, 3), False: F(1, 3)}
    assert result["result[2]"] == {(True,): F(2, 3), (False,): F(1, 3)}


@pytest.mark.parametrize("way", WAYS)
def test_a_query_keeps_the_observations_of_the_result(way):
    model = lang.loads("let a = true in let a = flip 0.5 in observe a || flip 0.5", **way)
    assert model.infer("a")[True] == model.marginals("a")["a"][True] == pytest.approx(2 / 3)


@pytest.mark.parametrize("value", [(2, (True,)), [2, [True]], "(2, [true])", "(int(2, 2),[True])"])
def test_evidence_as_an_object_or_as_text(value):
    model = lang.loads("let a = flip 0.25 in let p = (uniform(2, 0, 4), [a]) in a", exact=True)
    result = model.infer(evidence={"p": value})
    assert (result, result.evidence) == ({True: 1}, F(1, 16))


@pytest.mark.parametrize(
    ("query", "evidence", "words"),
    [
        ("rian", None, "did you mean 'rain'?"),
        (None, {"Wet": True}, "did you mean 'wet'?"),
        (None, {"wet": "ture"}, "did you mean 'true'?"),
        (None, {"wet": 2}, "has type bool"),
    ],
)
def test_unknown_names_and_values(query, evidence, words):
    with pytest.raises(lang.DiceError) as caught:
        lang.load(EXAMPLES / "grass.dice").infer(query, evidence)
    assert words in str(caught.value)


def test_questions_without_an_answer_are_errors():
    impossible = lang.infer("let _ = observe false in int(2, 1)")
    pair = lang.infer("(int(1, 1), true)")
    for ask in (impossible.most_probable, impossible.mean, lambda: impossible.sample(1), pair.mean):
        with pytest.raises(lang.DiceError):
            ask()


def test_a_distribution_is_a_mapping():
    result = lang.infer("discrete(0.25, 0, 0.75)")
    assert (list(result.items()), result[1], 1 in result) == ([(0, 0.25), (2, 0.75)], 0, False)
    for outsider in (4, True, None):
        with pytest.raises(KeyError):
            result[outsider]


def test_repeated_queries_reuse_diagrams():
    model = lang.load(EXAMPLES / "sprinkler.bif")
    model.marginals(evidence={"Grass": "wet"}), model.infer("Rain")
    compilations = model._loaded.engine.statistics()["compilations"]
    model.marginals("Rain", {"Grass": "wet"}), model.infer("Rain", exact=True).most_probable()
    assert model._loaded.engine.statistics()["compilations"] == compilations


def test_threads_share_a_model():
    model = lang.loads("let a = uniform(4, 0, 8) in a + uniform(4, 0, 4)", exact=True)
    with ThreadPoolExecutor(4) as pool:
        means = pool.map(lambda a: model.infer(evidence={"a": a % 8}).mean(), range(64))
    assert list(means) == [a % 8 + F(3, 2) for a in range(64)]
