"""Long tuples, patterns, `int(w, bool)`, `xs[i]` and `fold`."""

from fractions import Fraction as F
from math import comb

import pytest
from dice_helpers import WAYS

import lang
from lang.support.errors import Source
from lang.syntax.parser import parse
from lang.syntax.printer import unparse

COUNT = "fun add(n: int(4), b: bool) { n + int(4, b) } "
SHIFT = "fun push(n: int(4), b: bool) { (n << 1) + int(4, b) } "
PROGRAMS = {
    "(true, false, int(2, 3), true)": {(True, (False, (3, True))): 1},
    "fun f(t: (bool, int(2), bool)) { fst snd t } f((true, 2, false))": {2: 1},
    "let (a, b) = (let x = flip 0.3 in (x, !x)) in a ^ b": {True: 1},
    "let (a, (_, b), c) = (true, (true, flip 0.2), false) in a && b && !c": {True: F(1, 5)},
    "let ((a, b), c) = ((true, false), true) in (c, b, a)": {(True, (False, True)): 1},
    "let (a, rest) = (true, false, true) in rest": {(False, True): 1},
    "let a = true in let b = false in let (a, b) = (b, a) in (a, b)": {(False, True): 1},
    "let x = flip 0.5 in let (_, _) = (observe x, true) in x": {True: 1},
    "int(2, flip 0.5) + int(2, flip 0.5)": {0: F(1, 4), 1: F(1, 2), 2: F(1, 4)},
    "[true, false, flip 0.5][discrete(0.5, 0.25, 0.25)]": {True: F(5, 8)},
    "let xs = [flip 0.3] in xs[0] && xs[0]": {True: F(3, 10)},
    "int(3, [5, 6, 7][if flip 0.25 then 0 else 2])": {5: F(1, 4), 7: F(3, 4)},
    "[[true], [true, false]][1][1]": {False: 1},
    "!fst [(false, true)][0]": {True: 1},
    SHIFT + "fold(push, 0, [true, true, false])": {6: 1},
    SHIFT + "let xs = [true, true, false] in fold(push, 1, xs)": {14: 1},
    SHIFT + "fold(push, 1, if flip 0.25 then [false] else [] : list(bool))": {2: F(1, 4)},
    SHIFT + "fold(push, 9, [] : list(bool))": {9: 1},
    COUNT + "fold(add, 0, [" + "flip 0.5, " * 13 + "false])": {4: F(comb(13, 4), 2**13)},
    "fun fold(a: bool, b: bool, c: bool) { !a } let f = false in fold(f, f, f)": {True: 1},
    "let fold = true in fold": {True: 1},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("source", PROGRAMS)
def test_meaning(source, way):
    found = lang.infer(source, exact=True, **way)
    assert {value: found[value] for value in PROGRAMS[source]} == PROGRAMS[source]
    assert found.warnings == []


@pytest.mark.parametrize("source", [p for p in PROGRAMS if p.startswith(("(", "let", "[", "!"))])
def test_each_form_prints_as_it_was_written(source):
    written = source.replace("(let x = flip 0.3 in (x, !x))", "let x = flip 0.3 in (x, !x)")
    assert unparse(parse(Source(source))).split() == written.split()


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("index", "evidence"),
    [
        ("uniform(2, 0, 4)", F(1, 2)),
        ("uniform(6, 0, 64)", F(1, 32)),
        *[(bare, 0) for bare in ("2", "16", "1 << 5", "0 - 5 - 5 - 5")],
    ],
)
def test_an_index_past_the_end_cuts_the_run_off(index, evidence, way):
    found = lang.infer(f"[true, true][{index}]", exact=True, **way)
    assert found.evidence == evidence
    assert any("1:13: warning: an index outside" in line for line in found.warnings)


@pytest.mark.parametrize("way", WAYS)
def test_the_names_of_a_pattern_take_queries_and_evidence(way):
    model = lang.loads("let (a, _, b) = (let x = flip 0.5 in (x, x, x || flip 0.5)) in a", **way)
    assert model.infer("a", evidence={"b": True}, exact=True)[True] == F(2, 3)
    with pytest.raises(lang.DiceError, match="there are: a, b$"):
        model.infer("nothing")


def test_a_fold_over_data_is_the_forward_algorithm():
    data = [i % 7 < 3 for i in range(1000)]
    p = 0.5
    for seen in data:
        p = 0.7 * p + 0.3 * (1 - p)
        wet, dry = (0.9 * p, 0.2 * (1 - p)) if seen else (0.1 * p, 0.8 * (1 - p))
        p = wet / (wet + dry)
    source = """fun day(was: bool, seen: bool) {
      let rain = if was then flip 0.7 else flip 0.3 in
      let _ = observe (if rain then flip 0.9 else flip 0.2) <=> seen in rain }"""
    found = lang.infer(f"{source} fold(day, flip 0.5, {str(data).lower()})")
    assert found[True] == pytest.approx(p)


def test_a_long_pattern():
    names = ", ".join(f"x{i}" for i in range(2000))
    assert lang.infer(f"let ({names}) = ({'true, ' * 1999}flip 0.25) in x1999")[True] == 0.25


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("let (a, b, c) = (true, true) in a", "1:1: error: the pattern (a, b, c) does not fit"),
        ("let (_, _) = true in true", "does not fit the type bool"),
        ("let (a, (b, a)) = (T, T, T) in a", "1:13: error: the name 'a' is repeated"),
        ("let a, b = (T, T) in a", "a pattern needs its parentheses"),
        ("(T, T)[0]", "take a tuple apart"),
        ("[T][T]", "1:5: error: '[]' needs a number"),
        ("int(2, (T, T))", "'int' needs a number or a bool"),
        ("fold(T, T)", "fold takes the name of a function"),
        (COUNT + "fold(ad, 0, [T])", "did you mean 'add'"),
        (COUNT + "fold(add, 0, [T, 1])", "an item for 'add' must be bool"),
        (COUNT + "fold(add, 0, T)", "the list for 'add' must be list(bool)"),
        ("fun f(a: bool) { a } fold(f, T, [T])", "fold needs a function from a state and an item"),
    ],
)
def test_mistakes(source, message):
    with pytest.raises(lang.DiceError) as raised:
        lang.infer(source)
    assert message in str(raised.value)


@pytest.mark.parametrize("index", ["(0 - 1) % 3", "(1 - 2) / 2", "(0 - 1) >> 1", "7 % (1 - 2)"])
def test_an_index_whose_value_would_depend_on_a_hidden_width_is_refused(index):
    with pytest.raises(lang.DiceError, match="needs a width"):
        lang.loads(f"[true, false][{index}]")


@pytest.mark.parametrize("index", ["(5 - 3) / 2", "(0 - 1) * (0 - 1)", "7 % 5 - 1", "(4 - 1) >> 1"])
@pytest.mark.parametrize("length", [2, 1100])
def test_a_bare_index_is_plain_arithmetic(index, length):
    options = {"max_list_length": length, "encoding": "one-hot"}
    assert lang.infer(f"[false, true][{index}]", **options) == {True: 1}


@pytest.mark.parametrize(
    "main",
    [
        "fold(add, 0, [flip 0.5, flip 0.5, flip 0.5, flip 0.5])",
        "let xs = [flip 0.5, flip 0.5, flip 0.5, flip 0.5] in fold(add, 0, xs)",
        "iterate(toss, 0, 4)",
        "toss(toss(toss(toss(0))))",
    ],
)
def test_a_counter_warns_when_it_can_wrap(main):
    functions = "fun add(n: int(2), b: bool) { n + int(2, b) } "
    functions += "fun toss(n: int(2)): int(2) { add(n, flip 0.5) } "
    (warning,) = lang.loads(functions + main).warnings
    assert "wraps around at 4" in warning
    assert lang.loads((functions + main).replace("int(2", "int(3")).warnings == []


@pytest.mark.parametrize("value", ["(true,false,true)", (True, False, True), (True, (False, True))])
def test_evidence_may_be_a_long_tuple(value):
    model = lang.loads("let t = (flip 0.5, flip 0.5, flip 0.5) in t")
    assert model.infer(evidence={"t": value}).evidence == 1 / 8


def test_a_patterns_names_are_in_source_order():
    assert lang.loads("let ((a, b), c) = ((true, true), true) in a").variables == ["a", "b", "c"]
