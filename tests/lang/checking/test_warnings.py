"""Warnings and hints for programs that mislead, and silence for those that do not."""

import pytest
from dice_helpers import error

import lang
from lang.support.errors import Source
from lang.syntax.parser import parse
from lang.syntax.printer import unparse


@pytest.mark.parametrize(
    ("source", "warns"),
    [
        ("tail [true, false] :: [[true]]", True),
        ("tail ([true, false]) // (\n :: [[true]]", True),
        ("(tail [true, false]) :: [[true]]", False),
        ("(tail ([true, false])) :: [[true]]", False),
        ("[[false], head [[true]]]", False),
        ("head [[false]] :: [[true]]", False),
    ],
)
def test_tail_before_cons(source, warns):
    result = lang.infer(source)
    assert result == {((False,), (True,)): 1}
    assert ["parentheses" in warning for warning in result.warnings] == [True] * warns
    assert lang.infer(unparse(parse(Source(source)))).warnings == []


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("discrete(0.5, 0.3, 0.2) == int(3, 2)", "not a count of values: write int(2, 2)"),
        ("int(6, 5) < uniform(3, 0, 6)", "write int(3, 5)"),
        ("fun f(x: int(1)) { x } f(int(2, 1))", "write int(1, 1)"),
        ("uniform(2, 0, 4) == int(8, 2)", "int(8, e) widens"),
        ("uniform( 10 )", "uniform(1, 7) is a die"),
        ("flip 1 - 0.1", "flip (1 - p)"),
        ("let n = 2 in flip 1/n", "flip (1 - p)"),
        ("fun f(xs: [num]) { xs } f([1])", "list(num)"),
        ("fun f(p: (bool, [num])) { p } true", "list(num)"),
        ("fun f(xs: list[num]) { xs } f([1])", "list(num)"),
        ("mean(uniform(1, 7))", "--mean"),
        ("poisson(3)", "binomial(100, rate / 100)"),
        ("exp(1)", "2.718281828 ** x"),
        ("pow(2, 3)", "x ** n"),
        ("2 ^ 3", "x ** n"),
        ("fun f() { x } let x = true in f()", "move it below"),
        ("let x = true in param p = 0.5 x", "parameters come first"),
        ("if true then fun f() { true } f() else false", "top level"),
        ("true => false", "!a || b"),
        ("true -> false", "!a || b"),
        ("true ⇒ false", "!a || b"),
    ],
)
def test_a_hint_says_what_was_meant(source, hint):
    assert hint in error(source).hint


@pytest.mark.parametrize("limit", [10, None])
@pytest.mark.parametrize(
    ("eager", "lazy", "chance"),
    [
        ("flip 0.5 || f(n)", "if flip 0.5 then true else f(n)", 1),
        ("n > 0 && f(max(n - 1, 0))", "if n > 0 then f(max(n - 1, 0)) else false", 0),
        (
            "n == 0 || (flip 0.5 && g(max(n - 1, 0)))",
            "if n == 0 then true else if flip 0.5 then g(max(n - 1, 0)) else false",
            1 / 8,
        ),
    ],
)
def test_a_recursion_that_counts_on_a_short_circuit(limit, eager, lazy, chance):
    def run(body):
        source = f"fun f(n: num): bool {{ {body} }} fun g(n: num): bool {{ f(n) }} f(3)"
        return lang.infer(source, recursion_limit=limit)

    assert "write a || b as if a then true else b" in run(eager).warnings[0]
    assert run(lazy)[True] == chance and "a || b" not in str(run(lazy).warnings)
