"""Functions that read the `let`s above them, and powers."""

from fractions import Fraction as F

import pytest
from dice_helpers import WAYS, error, exact

import lang
from lang.support.errors import Source
from lang.syntax.parser import parse
from lang.syntax.printer import unparse

COIN = "let c = flip 0.25 in "
PROGRAMS = {
    COIN + "fun f() { c } f() == f() && f() == c": {True: 1},
    COIN + "fun f() { c } let c = !c in f() ^ c": {True: 1},
    COIN + "fun f(c: bool) { c } fun g() { f(!c) } g()": {True: F(3, 4)},
    "fun g() { !f() } " + COIN + "fun f() { c } g()": {True: F(3, 4)},
    "let a = f() in " + COIN + "fun f() { true } a && c": {True: F(1, 4)},
    "fun f() { true } let a = f() in fun f() { !a } (a, f())": {(True, False): 1},
    "let (a, b) = (flip 0.5, int(2, 3)) in fun f() { if a then b else 0 } f()": {3: F(1, 2)},
    COIN + "fun f(x: bool) { x ^ c } iterate(f, false, 3) == c": {True: 1},
    COIN + "fun f(n: int(3), x: bool) { n + int(3, x == c) } fold(f, 0, [T, T, F])": {2: F(1, 4)},
    COIN + "fun f(s: bool, x: bool) { s && x == c } let xs = [T, T] in fold(f, T, xs)": {
        True: F(1, 4)
    },
    "let n = 2 in fun f(x: num) { x + n } fun g() { iterate(f, 0, n + 1) } g()": {6: 1},
    "let n = uniform(1, 3) in fun f(x: int(3)) { x + n } iterate(f, 0, 2)": {2: F(1, 2)},
    "let a = uniform(0, 2) in fun f(n: num): num { if n == 0 then a else g(n - 1) } "
    "let b = uniform(0, 2) in fun g(n: num): num { 2 * b + f(n) } f(2)": {5: F(1, 4), 1: F(1, 4)},
    "let n = uniform(0, 4) in fun f() { n * n } if n > 1 then f() else f() + 1": {9: F(1, 4)},
    COIN + "fun f() { observe c } let _ = f() in c": {True: 1},
    "param p = 0.25 let q = 1 - p in fun f() { flip q } f()": {True: F(3, 4)},
    "(-2 ** 2, 2 ** 3 ** 2, 2 * 2 ** -1, 0 ** 0) == (-4, 512, 1, 1)": {True: 1},
    "(-2 / 3) ** uniform(-1, 3)": {F(-3, 2): F(1, 4), 1: F(1, 4), F(4, 9): F(1, 4)},
    "uniform(2, 0, 4) ** int(2, 3)": {27: F(1, 4)},
    "length [T, T, T] ** 2 + (-1) ** 10 ** 30": {10: 1},
    "fun f(x: int(4)) { x } f(2 ** uniform(0, 4))": {8: F(1, 4)},
    "fun f(x: bool) { !x } iterate(f, true, 2 ** 3)": {True: 1},
}


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_meaning(way):
    for text, expected in PROGRAMS.items():
        found = exact(text, **way)
        assert {value: found[value] for value in expected} == expected, text


def test_the_printer_keeps_the_meaning():
    for text in PROGRAMS:
        assert exact(unparse(parse(Source(text)))) == exact(text)


def test_a_loop_without_a_limit_reads_a_draw_and_evidence_on_it():
    text = """let goal = uniform(2, 4) in
    fun play(m: num): bool { if m == 0 then false else if m == goal then true
                             else play(if flip 0.5 then m + 1 else m - 1) }
    play(1)"""
    model = lang.loads(text, recursion_limit=None, exact=True)
    assert model.infer()[True] == (F(1, 2) + F(1, 3)) / 2
    assert model.infer(evidence={"goal": 3})[True] == F(1, 3)


@pytest.mark.parametrize(
    "marked",
    [
        "let a = @f() in let x = true in fun f() { x } a",
        "let x = !@f() in fun f() { x } x",
        "fun g() { f() } let x = true in let a = @g() in let x = false in fun f() { x } a",
        "let a = @iterate(f, true, 0) in let x = true in fun f(y: bool) { x } a",
    ],
)
def test_a_call_before_the_let_that_it_reads_is_an_error(marked):
    fault = error(marked.replace("@", ""))
    assert (fault.offset, "'x'" in fault.message) == (marked.index("@"), True)


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize(
    ("text", "expected", "cut_off"),
    [
        ("uniform(0, 2) ** -1", {1: 1}, F(1, 2)),
        ("4 ** (uniform(0, 3) / 2)", {1: F(1, 2), 4: F(1, 2)}, F(1, 3)),
        ("if flip 0.25 then 0 ** -1 else 2 ** 2", {4: 1}, F(1, 4)),
    ],
)
def test_an_undefined_power_is_cut_off(text, expected, cut_off, way):
    result = lang.infer(text, exact=True, **way)
    assert (dict(result), result.cut_off) == (expected, cut_off)
    assert f":{text.index('**') + 1}: warning: a power" in result.warnings[0]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_huge_power_is_refused_before_it_is_computed(way):
    with pytest.raises(lang.LimitError):
        exact("(2 / 3) ** -(10 ** 100 + uniform(0, 2))", **way)
