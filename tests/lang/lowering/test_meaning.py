"""What programs mean, worked out by hand, in every way of running them."""

import math
from decimal import Decimal
from fractions import Fraction as F

import pytest
from dice_helpers import WAYS, exact

import lang

EMPTY = "([] : list(bool))"
COUNT = "fun f(n: int(3)): int(3) { if n == 0 then 0 else 1 + f(n - 1) }\n"


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("source", "p"),
    [
        ("let a = flip 0.2 in let _ = true || (observe !a) in a", 0),
        ("let a = flip 0.25 in let _ = if a then true else observe flip 1/3 in a", F(1, 2)),
        ("let a = flip 0.25 in let _ = fst (true, observe a) in a", 1),
        ("fun f(a: bool, b: bool) { a && !b } let b = flip 0.5 in f(b, flip 0.2)", F(2, 5)),
        ("fun f() { flip 0.5 } fun f() { true } f()", 1),
        ("fun f() { flip 0.5 } let f = f() in f && f()", F(1, 4)),
        ("fun f(F: bool) { F && T } f(flip 0.3)", F(3, 10)),
        ("fun f(a: bool) { a ^ flip 0.25 } iterate(f, false, 3)", F(7, 16)),
        ("if flip 0.5 then flip 0.5 else flip 0.5 && flip 0.5", F(3, 8)),
        ("(if flip 0.5 then flip 0.5 else false) && flip 0.5", F(1, 8)),
        ("discrete(0.5, 0.5) <= discrete(0.5, 0.5)", F(3, 4)),
        ("discrete(0.49999, 0.5, 1e-7) == 2", F(1, 9999901)),
        ("(flip 0.5, [uniform(2, 0, 3)]) == (true, [2])", F(1, 6)),
        (f"[false] == {EMPTY}", 0),
        (f"tail [flip 0.5] == {EMPTY}", 1),
        ("(if flip 0.1 then 1 else 2) + 3 == int(3, 4)", F(1, 10)),
        ("(1, int(2, 3)) == (uniform(2, 0, 4), 3)", F(1, 4)),
        ("head (2 :: [3]) == fst (int(2, 2), true)", 1),
        ("flip 0 || flip 1 && flip 1e0", 1),
    ],
)
def test_probability_of_true(source, p, way):
    assert exact(source, **way) == {value: q for value, q in ((True, p), (False, 1 - p)) if q}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("source", "expected", "warning"),
    [
        ("int(2, 3) % uniform(2, 0, 3)", {0: F(1, 2), 1: F(1, 2)}, "1:11: warning: remainder by"),
        ("let n = uniform(2, 0, 2) in if n == 0 then n else 2 / n", {0: F(1, 2), 2: F(1, 2)}, ""),
        ("let n = uniform(2, 0, 2) in let _ = observe n > 0 in 2 / n", {2: 1}, ""),
        ("let n = uniform(2, 0, 2) in let q = 2 / n in observe n > 0", {True: 1}, "division by"),
        (f"tail (if flip 0.5 then [true] else {EMPTY})", {(): 1}, "1:1: warning: tail of an empty"),
        ("true :: [false, true]", {(True, False): 1}, "1:6: warning: the list can be full"),
        ("true :: [false]", {(True, False): 1}, ""),
        (COUNT + "f(2)", {2: 1}, ""),
        (COUNT + "f(uniform(3, 2, 4))", {2: 1}, "1:54: warning: the recursion limit"),
        (COUNT + "fun g(n: int(3)): int(3) { if n == 0 then f(2) else g(n - 1) } g(2)", {2: 1}, ""),
    ],
)
def test_cut_off_runs_warn_exactly_where_they_can_happen(source, expected, warning, way):
    result = lang.infer(source, exact=True, recursion_limit=2, **way)
    assert result == expected
    assert [warning in text for text in result.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("source", "warns"),
    [
        ("discrete(0.9, 0.1) + discrete(0.9, 0.1)", True),
        ("fun d() { discrete(0.2, 0.3, 0.5) } let a = (d(), true) in fst a * d()", True),
        ("(if flip 0.5 then discrete(0.5, 0.5) else 0) + 1", True),
        ("discrete(0.5, 0.5, 0) + discrete(0.2, 0.3, 0.5)", False),
        ("discrete(0.5, 0.5) * discrete(0.5, 0.5)", False),
        ("discrete(0.5, 0.5) + int(1, 1)", False),
        ("int(2, discrete(0.9, 0.1)) + int(2, discrete(0.9, 0.1))", False),
        ("3 + 3 == int(2, 2)", False),
    ],
)
def test_a_sum_of_discretes_warns_if_it_can_wrap(source, warns):
    assert ["widen each operand" in text for text in lang.infer(source).warnings] == [True] * warns


@pytest.mark.parametrize("way", WAYS)
def test_impossible_evidence_gives_zeros_and_says_so(way):
    result = lang.infer("let a = uniform(2, 0, 3) in let _ = observe a > 2 in a", **way)
    assert (dict(result), result[1], result.evidence, result.log_evidence) == ({}, 0, 0, -math.inf)
    assert "impossible" in result.warnings[0]


def test_evidence_too_small_for_a_float_is_not_zero():
    see = "fun see(a: bool) { let _ = observe if a then flip 0.1 else flip 0.01 in a }"
    result = lang.infer(see + "iterate(see, flip 0.5, 1000)")
    assert result.evidence == Decimal("5e-1001")
    assert result.log_evidence == pytest.approx(math.log(0.5) - 1000 * math.log(10))
    assert (result[True], result[False], result.warnings) == (1, Decimal("1e-1000"), [])


def test_a_small_probability_survives_a_complement():
    assert lang.infer("!flip 0.99999999999999999999999999999999999999")[True] == 1e-38
