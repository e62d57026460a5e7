"""Weighted counts against sums over truth tables."""

import math
import operator
from decimal import Decimal
from fractions import Fraction

import pytest
from bdd_oracle import NAMES, build, orders, seeded, tables
from hypothesis import given
from hypothesis import strategies as st

from bdd import FLOAT, FRACTION, INTEGER, WIDE, Manager, Semiring
from bdd.core.count import weighted_count
from bdd.core.engine import Engine


def weightings(numbers):
    return st.dictionaries(st.sampled_from(NAMES), st.tuples(numbers, numbers))


def weigh(row, weights):
    return math.prod(weights.get(x, (1, 1))[value] for x, value in zip(NAMES, row, strict=True))


@seeded
@given(orders, tables(), weightings(st.integers(-30, 30)))
def test_every_semiring_takes_every_kind_of_weight(order, s, whole):
    f = build(Manager(order), s)
    assert f.count() == len(s)
    for kind in int, float, Fraction, Decimal:
        weights = {x: (kind(a), kind(b)) for x, (a, b) in whole.items()}
        for semiring, result in (
            (INTEGER, int),
            (FLOAT, float),
            (FRACTION, Fraction),
            (WIDE, Decimal),
        ):
            count = f.count(weights, semiring)
            assert type(count) is result
            assert count == sum(weigh(row, whole) for row in s)
        assert type(f.count(weights)) is (kind if whole else int)


@seeded
@given(orders, tables(), weightings(st.integers(-20, 20).map(lambda n: Fraction(n, 10))))
def test_fractional_weights(order, s, weights):
    f = build(Manager(order), s)
    expected = sum(weigh(row, weights) for row in s)
    floats = {x: (float(a), float(b)) for x, (a, b) in weights.items()}
    assert f.count(weights) == f.count(floats, FRACTION) == f.count(floats, WIDE) == expected
    assert f.count(floats) == float(expected)
    assert f.count(weights, FLOAT) == pytest.approx(expected, abs=1e-12)


@seeded
@given(orders, tables().filter(bool), weightings(st.fractions(0, 3, max_denominator=4)))
def test_most_probable(order, s, weights):
    model, weight = build(Manager(order), s).most_probable(weights)
    row = tuple(model[x] for x in NAMES)
    assert row in s
    assert weight == weigh(row, weights) == max(weigh(other, weights) for other in s)


@seeded
@given(orders, tables())
def test_a_semiring_of_ones_own(order, s):
    fewest_true = Semiring(math.inf, 0, min, operator.add)
    count = build(Manager(order), s).count(dict.fromkeys(NAMES, (0, 1)), fewest_true)
    assert count == min(map(sum, s), default=math.inf)


def test_every_run_of_skipped_levels():
    weights = {3 * i: (i + 1, 2 * i + 3) for i in range(19)}
    everything = math.prod(map(sum, weights.values()))
    for top in weights:
        for bottom in range(top + 3, 57, 3):
            engine = Engine()
            root = engine.make(top, 0, engine.make(bottom, 1, 0))
            share = Fraction(weights[top][1] * weights[bottom][0])
            share /= sum(weights[top]) * sum(weights[bottom])
            assert weighted_count(engine.nodes, root, weights, INTEGER) == everything * share


def test_counts_beyond_floats():
    m = Manager(f"x{i}" for i in range(1200))
    cube = m.true
    for name in reversed(m.order):
        cube &= m.var(name)
    tenths = dict.fromkeys(m.order, 0.1)
    assert cube.count(tenths) == cube.count(tenths, WIDE) == Decimal("1e-1200")
    assert cube.count(tenths, FRACTION) == Fraction(1, 10**1200)
    assert cube.most_probable(tenths)[1] == Decimal("1e-1200")
    assert cube.count(semiring=FLOAT) == 1  # though 2^1199 choices are skipped on the way to FALSE
    assert (~cube).count() == 2**1200 - 1


def test_over_and_single_probabilities():
    a, b, _ = Manager().declare("a", "b", "c")
    assert (a | b).count() == 6
    assert (a | b).count(over=[a, b]) == 3
    assert (a | b).count({a: 0.1, b: 0.2}, over=["a", "b"]) == 0.28


@pytest.mark.parametrize(
    ("weight", "semiring", "words"),
    [
        (0.5, INTEGER, "whole weights"),
        (1.5, None, "probability"),
        (math.nan, None, "finite"),
        ((1, math.inf), FLOAT, "finite"),
        ((1, 2, 3), None, "two weights"),
        ("0.5", None, "must be a number"),
        (1, Semiring(0, 1, max, min), "two weights"),
    ],
)
def test_bad_weights(weight, semiring, words):
    with pytest.raises((TypeError, ValueError), match=words):
        Manager(["a"]).var("a").count({"a": weight}, semiring)


def test_no_most_probable_model():
    m = Manager(["a"])
    with pytest.raises(ValueError, match="no model"):
        m.false.most_probable({})
    with pytest.raises(ValueError, match="negative"):
        m.true.most_probable({"a": (-1, 1)})
