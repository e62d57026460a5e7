"""Every integer operator on every pair of small operands, against Python's own arithmetic."""

import operator as op
from collections import Counter
from fractions import Fraction as F
from itertools import combinations, product

import pytest
from dice_helpers import WAYS, exact

import lang

ARITHMETIC = {"+": op.add, "-": op.sub, "*": op.mul, "/": op.floordiv, "%": op.mod}
COMPARISONS = {"==": op.eq, "!=": op.ne, "<": op.lt, "<=": op.le, ">": op.gt, ">=": op.ge}


def graph(width, body, **way):
    """The function that `body` is of `a` and `b`, as the values that can occur."""
    draw = f"uniform({width}, 0, {2**width})"
    return set(exact(f"let a = {draw} in let b = {draw} in (a, (b, {body}))", **way))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("symbol", ARITHMETIC | COMPARISONS)
def test_binary_operators(symbol, way):
    for width in (1, 2, 3, 4):
        pairs = product(range(2**width), range(symbol in "/%", 2**width))
        if symbol in ARITHMETIC:
            expected = {(a, (b, ARITHMETIC[symbol](a, b) % 2**width)) for a, b in pairs}
        else:
            expected = {(a, (b, COMPARISONS[symbol](a, b))) for a, b in pairs}
        assert graph(width, f"a {symbol} b", **way) == expected


@pytest.mark.parametrize("way", WAYS)
def test_shifts_bits_and_resizing(way):
    def check(body, function):
        found = exact(f"let a = uniform(3, 0, 8) in (a, {body})", **way)
        assert found == {(a, function(a)): F(1, 8) for a in range(8)}

    for n in (0, 1, 2, 3, 4, 10**30):
        check(f"a << {n}", lambda a, n=n: a * pow(2, n, 8) % 8)
        check(f"a >> {n}", lambda a, n=n: a >> n)
    for i in range(3):
        check(f"nth_bit(int(2, {i}), a)", lambda a, i=i: bool(a & 4 >> i))
    for width in range(1, 6):
        check(f"int({width}, a)", lambda a, width=width: a % 2**width)


@pytest.mark.parametrize("way", WAYS)
def test_every_small_uniform(way):
    for low, high in combinations(range(17), 2):
        expected = dict.fromkeys(range(low, high), F(1, high - low))
        assert exact(f"uniform(4, {low}, {high})", **way) == expected


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("p", [F(0), F(1, 5), F(1, 2), F(1)])
def test_binomial_counts_independent_trials(p, way):
    for n in range(8):
        expected = Counter()
        for trials in product((0, 1), repeat=n):
            expected[sum(trials)] += p ** sum(trials) * (1 - p) ** (n - sum(trials))
        assert exact(f"binomial(3, {n}, {p})", **way) == +expected


def test_cost_follows_the_values_that_can_occur():
    big = 2**200
    source = f"let x = uniform(256, 3, {big}) in let _ = observe x < 6 in x * {big}"
    result = lang.infer(source, exact=True)
    assert result == {n * big: F(1, 3) for n in (3, 4, 5)}
    assert result.evidence == F(3, big - 3)


@pytest.mark.parametrize(
    ("total", "reach"),
    [("D + D", 6), ("D % 3 + D % 3", 4), ("D % 2 + D % 2", 0), ("D / 2 + D / 2", 0)],
)
def test_a_sum_of_discretes_is_said_to_wrap_only_if_it_can(total, reach):
    result = lang.infer(total.replace("D", "discrete(0.1, 0.2, 0.3, 0.4)"))
    quotients = total.count("/")  # each has a warning of its own, and those come first
    rounded, warnings = result.warnings[:quotients], result.warnings[quotients:]
    assert ["rounded down" in warning for warning in rounded] == [True] * quotients
    assert [f"int({reach.bit_length()}, e)" in warning for warning in warnings] == [True] * bool(
        reach
    )
