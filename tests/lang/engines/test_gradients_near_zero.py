"""A derivative is a difference, and rounding must not show in it."""

from fractions import Fraction as F

import pytest
from dice_helpers import WAYS

import lang

COMPILERS = [way for way in WAYS if "engine" not in way]
THIRD = "let a = flip 1/3 in let _ = observe {} in a"
# A program, and the derivative of its chance of true
SLOPES = [
    (THIRD.format("flip p"), lambda p: 0),
    (THIRD.format("flip p || flip 1e-50"), lambda p: 0),
    (THIRD.format("if a then flip p else flip p && flip 0.7"), lambda p: 0),
    (THIRD.format("flip p && (a || flip p)"), lambda p: -2 / (1 + 2 * p) ** 2),
    ("let a = flip p in let _ = observe a || flip p in a", lambda p: 1 / (2 - p) ** 2),
    ("flip 1/3 || flip p && flip p", lambda p: 4 * p / 3),
    ("flip 1/3 || flip p && flip p && flip p", lambda p: 2 * p * p),
    ("if flip 1e-50 then flip p else flip 0", lambda p: F(1, 10**50)),
]


@pytest.mark.parametrize("way", COMPILERS)
@pytest.mark.parametrize(("text", "slope"), SLOPES)
def test_a_derivative_has_all_its_digits(way, text, slope):
    model = lang.loads("param p = 0.5 " + text, **way)
    for p in [F(3, 10), *[F(1, 10**n) for n in (6, 11, 20, 40, 100)], 1 - F(1, 10**40)]:
        result = model.infer(parameters={"p": p})
        (marginal,) = model.marginals(parameters={"p": p}).values()
        expected = pytest.approx(float(slope(p)), rel=1e-12, abs=0)
        assert result.gradient(True)["p"] == expected == -marginal.gradient(False)["p"]


def test_large_terms_cancel_at_zero_too():
    result = lang.infer("param p = 0 " + THIRD.format("flip 1e-60 || flip p || a && flip 1e-90"))
    assert result.gradient(True)["p"] == pytest.approx(-2e30 / 9)


def test_beyond_any_number_of_digits():
    result = lang.infer("param p = 1e-2000 let a = flip p in let _ = observe a || flip p in a")
    assert result.gradient(True)["p"] == 0.25


def test_a_table_that_does_not_matter():
    text = "".join(f"variable {v} {{ type discrete [2] {{ y, n }}; }}" for v in "AB")
    text += "probability (A) { table 1e-40, 1; } probability (B | A) { default 0.3, 0.7; }"
    gradient = lang.loads(text, kind="bif").marginals("B", {"A": "y"})["B"].gradient("y")
    assert gradient == {"A": (0, 0), "B": {("y",): (0.7, -0.3), ("n",): (0, 0)}}
