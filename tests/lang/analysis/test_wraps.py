"""Warnings of sums that wrap and quotients that round, and silence where that is meant."""

import re

import pytest
from dice_helpers import EXAMPLES, WAYS

import lang
from lang.cli import main as command
from lang.engines import compiled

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


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize(
    ("source", "wraps"),
    [
        ("max(roll(), roll()) + roll()", True),
        ("head [roll(), 1] + roll()", True),
        ("let a = roll() in if a > 2 then a + a / 2 else 0", True),
        ("let n = uniform(3, 0, 8) in binomial(n + 1, 0.5)", True),
        ("let n = int(3, 7) in let m = n + 1 in binomial(m, 0.5)", True),
        ("let p = 0.5 in binomial(binomial(3, 7, p) + 1, p)", True),
        ("let seen = 2 in uniform(3, 0, 8) + roll() == seen", False),
        ("let n = 8 in uniform(3, 0, n) + roll()", False),
        (
            "let (a, b) = (roll() - 1, roll() - 1) in let _ = observe a < b && b < 5 in a + b",
            False,
        ),
        ("let a = roll() in a + (7 - a)", False),
    ],
)
def test_a_warning_is_given_exactly_if_a_run_wraps(source, wraps, way):
    model = lang.loads(DIE + source, **way)
    assert model.infer().warnings == model.warnings
    assert ["wraps around" in warning for warning in model.warnings] == [True] * wraps


def test_evidence_can_rule_a_wrap_out():
    model = lang.loads(DIE + "let a = roll() in a + roll()")
    assert model.infer(evidence={"a": 1}).warnings == []
    assert (
        model.infer(evidence={"a": 2}).warnings == model.infer("a").warnings == model.warnings != []
    )


def test_the_advised_width_is_enough():
    source = "uniform(W, 1, 7) * uniform(W, 1, 7) + uniform(W, 1, 7) * 5"
    widths = re.findall(r"int\((\d+), e", str(lang.loads(source.replace("W", "3")).warnings))
    result = lang.infer(source.replace("W", max(widths)))
    assert (max(result), result.warnings) == (66, [])


@pytest.mark.parametrize("to", ["dice", "core", "cnf", "dot", "json"])
def test_an_export_warns_of_a_wrap_once(run, capsys, to):
    for main, count in (("roll() + roll() == 2", 1), ("let a = roll() in a - a / 2 == 1", 0)):
        run(DIE + main)
        assert command(["export", "p.dice", "--to", to]) == 0
        assert capsys.readouterr().err.count("wraps around") == count


def test_a_program_that_is_too_large_to_try_may_wrap(monkeypatch):
    monkeypatch.setattr(compiled, "SMALL_RUN", 5)
    (warning,) = lang.loads(DIE + "roll() + roll()").warnings
    assert "may be too large" in warning


def test_a_parameter_in_a_comparison_is_refused_beside_a_sum():
    with pytest.raises(lang.DiceError, match="can only be passed on"):
        lang.infer("param p = 0.5 let _ = observe p < 1 in uniform(3, 0, 4) + 1")


def test_a_wide_product_does_not_hold_up_a_query_about_something_else():
    wide = "uniform(30, 0, 1000000000)"
    source = f"let hard = {wide} * {wide} + 1 in let easy = flip 0.5 in hard"
    result = lang.loads(source, max_nodes=1000).infer("easy")
    (warning,) = result.warnings
    assert result[True] == 0.5 and "this product may be too large" in warning
