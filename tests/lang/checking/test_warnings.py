"""Warnings and hints for programs that mislead, and silence for those that do not."""

import re

import pytest
from dice_helpers import EXAMPLES, WAYS, error

import lang
from lang.support.errors import Source
from lang.syntax.parser import parse
from lang.syntax.printer import unparse

DIE = "fun roll(): int(3) { uniform(3, 1, 7) } "
COIN = "(if flip 0.5 then int(W, 1) else 0)"
TOTAL = "fun total(n: int(4)): int(5) { if n == 0 then 0 else uniform(5, 1, 7) + total(n - 1) } "


@pytest.mark.parametrize(
    ("source", "reach", "width"),
    [
        ("roll() + roll()", 12, 4),
        ("roll() + roll() + roll()", 12, 5),
        ("let a = roll() in a + a", 12, 4),
        ("roll() * 2", 12, 4),
        ("roll() + int(3, 3)", 9, 4),
        ("roll() - roll()", -5, None),
        ("let a = roll() in let _ = observe a > 3 in a + roll()", 12, 4),
        ("fun add(a: int(3), b: int(3)) { a + b } add(roll(), roll())", 12, 4),
        ("let p = (roll(), roll()) in fst p + snd p", 12, 4),
        ("+".join([COIN.replace("W", "1")] * 5), 2, 3),
        ("let t = int(1, 0) in " + "let t = if flip 0.5 then t + 1 else t in " * 4 + "t", 2, 3),
        ("fun add(t: int(4)) { t + int(4, roll()) } iterate(add, 0, 10)", 18, 6),
        (TOTAL + "total(9)", 36, 6),
        ("(uniform(5, 0, 26) + uniform(5, 0, 26)) % 26", 50, 6),
    ],
)
def test_a_wrap_that_looks_unintended(source, reach, width):
    (warning,) = lang.loads(DIE + source).warnings
    assert ("can be negative" if reach < 0 else "can be too large") in warning
    assert re.findall(r"with int\((\d+), e", warning) == [str(width)] * bool(width)


@pytest.mark.parametrize(
    "source",
    [
        "int(4, roll()) + int(4, roll())",
        "roll() + 1",
        "roll() - 1",
        "7 - roll()",
        "(roll() - int(3, 2)) * 3",
        "uniform(3, 0, 8) + roll()",
        "let key = uniform(3, 0, 8) in key * 5 + roll() - 3",
        "fun shift(k: int(2)) { discrete(0.5, 0.25, 0.25, 0) + k } shift(discrete(.4, .3, .2, .1))",
        "(roll() + roll() + roll()) % 2",
        "int(3, 7) + 1",
        "let a = roll() in let b = roll() in if a > b then a - b else b - a",
        "let a = roll() in let b = roll() in let big = a > b in let _ = observe big in a - b",
        "let a = roll() in let _ = observe a < 2 in a + roll()",
        "let a = roll() in if a < 4 then a + a else a",
        "let a = roll() in a - a / 2",
        "fun less(a: int(3)) { a - 3 } let a = roll() in if a > 2 then less(a) else 0",
        "fun up(c: int(2)) { if c < 3 && flip 0.5 then c + 1 else c } iterate(up, 0, 50)",
        "fun step(x: int(6)) { if flip 0.5 then x + 1 else x - 1 } iterate(step, 32, 30)",
        TOTAL + "total(5)",
        TOTAL + "total(uniform(4, 0, 5))",
        "fun n(xs: list(bool)): int(2) { if length xs == 0 then 0 else 1 + n(tail xs) } n([true])",
    ],
)
def test_no_word_of_a_wrap_that_is_meant_or_cannot_happen(source):
    assert lang.loads(DIE + source).warnings == []


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.dice")), ids=lambda path: path.stem)
def test_the_examples_are_quiet(path):
    assert lang.load(path).warnings == []


@pytest.mark.parametrize(
    "step", ["if flip 0.5 then x + 1 else x - 1", "x + (if flip 0.5 then 1 else 0 - 1)"]
)
def test_a_walk_below_zero_is_told_to_be_a_num(step):
    source = f"fun step(x: int(5)) {{ {step} }} iterate(step, 0, 10)"
    (warning,) = lang.loads(source).warnings
    assert "can be negative" in warning and "declare a num" in warning
    result = lang.infer(source.replace("int(5)", "num"))
    assert (result[-10], result.warnings) == (0.5**10, [])


@pytest.mark.parametrize("engine", ["bdd", "enumerate"])
@pytest.mark.parametrize(
    "counter",
    [
        "fun f(s: int(2)): TYPE { if s == 2 then 0 else 1 + f(s + int(2, flip 0.5)) } f(0)",
        "fun f(s: int(2), n: TYPE): TYPE { if s == 2 then n else f(s + int(2, flip 0.5), n + 1) }"
        "f(0, 0)",
    ],
)
def test_a_counter_that_wraps_is_told_to_be_a_num(counter, engine):
    def run(t):
        result = lang.infer(counter.replace("TYPE", t), engine=engine)
        return result[0], [warning for warning in result.warnings if "wraps" in warning]

    zero, (warning,) = run("int(3)")
    assert zero > 0 and "num" in warning
    assert run("num") == run("int(4)") == (0, [])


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


THREE = "let d = discrete(0.5, 0.25, 0.25) in "


@pytest.mark.parametrize(
    ("source", "quotient", "mean"),
    [
        (THREE + "d + Q", "1/2", 1.25),
        (THREE + "if d == 0 then Q else d", "1/2", 1),
        (THREE + "Q", "d/2", 0.375),
        ("let p = 0.5 in let d = discrete(p, p) in Q", "d/1", 0.5),
        ("let xs = [true, true] in let p = Q in num(flip p)", "1/length xs", 0.5),
        ("let k = uniform(3, 0, 5) in let p = Q in num(flip p)", "k/4", 0.5),
        ("fun f(p: (bool, num)) { snd p } let k = uniform(3, 0, 2) in f((true, Q))", "k/2", 0.25),
        ("let k = uniform(3, 0, 2) in min(Q, 2) * 0.5", "k/2", 0.125),
        ("fun f(x: num) { x } let k = uniform(3, 0, 2) in f(1 + Q)", "k/2", 1.25),
    ],
)
def test_a_quotient_that_is_rounded_by_surprise(source, quotient, mean):
    def rounds(text):
        return ["rounded down" in w for w in lang.infer(source.replace("Q", text)).warnings]

    a, b = quotient.split("/")
    assert rounds(quotient) == [True]
    assert rounds(f"floor({quotient})") == rounds(f"num({a}) / {b}") == []
    assert lang.infer(source.replace("Q", f"num({a}) / {b}")).mean() == mean


@pytest.mark.parametrize(
    "source",
    [
        "uniform(3, 0, 8) / 2",
        THREE + "d / int(2, 2)",
        THREE + "min(d, 2 / 2)",
        "let xs = [1, 2, 3] in xs[length xs / 2]",
        "let xs = [1, 2, 3] in let middle = length xs / 2 in xs[middle]",
        "num(uniform(3, 0, 8) / 2 == 1)",
    ],
)
def test_a_quotient_that_is_meant_to_be_whole(source):
    assert lang.infer(source).warnings == []


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize(
    ("rest", "values", "wraps"),
    [
        ("* 10", {10, 30}, True),
        ("- 2", {-1, 1}, True),
        ("* 5 + 1", {6, 16}, True),
        ("* 5", {5, 15}, False),
        ("- 1", {0, 2}, False),
        ("+ 12", {13, 15}, False),
    ],
)
def test_arithmetic_on_a_length_warns_exactly_if_it_wraps(way, rest, values, wraps):
    source = "let xs = if flip 0.5 then [true] else [true, true, true] in LENGTH " + rest
    result = lang.infer(source.replace("LENGTH", "length xs"), **way)
    assert ["wraps around" in warning for warning in result.warnings] == [True] * wraps
    assert (set(result), result.cut_off) == ({value % 16 for value in values}, 0)
    result = lang.infer(source.replace("LENGTH", "num(length xs)"), **way)
    assert (set(result), result.warnings) == (values, [])


@pytest.mark.parametrize("picked", ["max(LENGTH, 1)", "min(LENGTH, 9)", "[0, LENGTH][1]"])
def test_a_length_is_followed_through_a_choice(picked):
    source = f"let xs = [true, true] in {picked} * 10"
    (warning,) = lang.infer(source.replace("LENGTH", "length xs")).warnings
    assert "num(e)" in warning
    assert lang.infer(source.replace("LENGTH", "num(length xs)")) == {20: 1}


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
