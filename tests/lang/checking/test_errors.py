"""A mistake gets its place, its cause and, where one helps, a hint."""

import contextlib
import pickle
from random import Random

import pytest
from dice_helpers import EXAMPLES, error

import lang


# `@` stands where the caret belongs.
@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("let x = true\n@let y = x in y", "expected 'in', found 'let'"),
        ("if true then true@", "expected 'else', found the end of the file"),
        ("@", "expected an expression"),
        ("flip 0.5 @flip 0.5", "found 'flip'"),
        ("let @length = true in true", "is a keyword"),
        ("lett @x = true in x", "did you mean 'let'?"),
        ("let sunny = true in\n\t@suny", "did you mean 'sunny'?"),
        ("fun roll() { true } @rol()", "did you mean 'roll'?"),
        ("fun roll() { true } @roll", "call it as roll(...)"),
        ("let x = true in let y = (let z = x in z) in @z", "unknown name 'z'"),
        ("fun f() { @x } let x = true in f()", "unknown name 'x'"),
        ("@True", "write 'true'"),
        ("true @and true", "write '&&'"),
        ("not @true", "write '!'"),
        ("let x = int(1, 1) in if x @= 1 then x else x", "write '=='"),
        ("flip 0@,5", "a point, not a comma"),
        ("@discrete(0,5, 0,5)", "a point, not a comma"),
        ("flip 50%@", "not a percentage"),
        ("flip(50%@)", "not a percentage"),
        ("flip @-0.5", "cannot be negative"),
        ("true @# why", "comments start with //"),
        ("(@* why *) true", "comments start with //"),
        ("true @(* why *)", "comments start with //"),
        ("true@;", "no ';'"),
        ("(true, true, @)", "expected an expression"),
        ("fun f() { @g() } fun g() { f() } f()", "'g' calls itself through 'f', so it needs a"),
        ("fun f(x: int@) { x } true", "int(8)"),
        ("fun f(x: @boolean) { x } true", "unknown type 'boolean'"),
        ("fun f(x: bool, @x: bool) { x } true", "'x' is repeated"),
        ("fun f(x: bool) { @f(x) } true", "needs a result type"),
        ("fun f(): bool { @int(1, 1) } true", "result of 'f' must be bool, but this is int(1)"),
        ("fun f(x: bool) { x } @f()", "takes 1 argument, not 0"),
        ("fun f(x: int(2)) { x } f(@4)", "4 does not fit in int(2)"),
        ("fun f(x: bool) { [x] } @iterate(f, true, 1)", "from one type to itself"),
        ("@[]", "needs its type"),
        ("[true, @int(1, 0)]", "differ in type: bool and int(1)"),
        ("true :: @true", "needs a list(bool)"),
        ("head @(true, true)", "needs a list"),
        ("int(2, 1) * @int(3, 1)", "int(3, e) widens"),
        ("@true < false", "needs a number"),
        ("if @int(1, 1) then true else false", "compare it"),
        ("let n = 3 in @n << 1", "int(8, e)"),
        ("fun f(x: int@) { x } true", "write num"),
        ("fun f(x: @float) { x } true", "num for any exact number"),
        ("fun f(x: @real) { x } true", "num for any exact number"),
        ("1 + @1e5000", "4,000 digits"),
        ("head @[] + 1", "needs its type"),
        ("@min(1)", "takes 2 arguments, not 1"),
        ("@mni(1, 2)", "did you mean 'min'?"),
        ("@1 < 2 < 3", "do not chain"),
        ("@true + 1", "num(b)"),
        ("let ps = [0.5] in flip @ps[0]", "needs parentheses"),
        ("let p = 0.5 in @flip p * p", "needs parentheses"),
        ("let n = 2 in @flip (n + 1) / 9", "needs parentheses"),
        ("@flip 0.5 + flip 0.5", "num(b)"),
        ("(@flip 0.5) + 1", "num(b)"),
        ("@flip (3 / 2)", "not between 0 and 1"),
        ("@flip (0.5 - 1)", "not between 0 and 1"),
        ("@discrete(0.5, 1 - 0.1)", "sum to 1.4, not to 1"),
        ("@uniform(3, 3)", "empty"),
        ("@binomial(2.5, uniform(0, 2))", "must be whole"),
        ("int(2, @-1)", "does not fit in int(2)"),
        ("fun f(x: int(2)) { x } f(@0.5)", "does not fit in int(2)"),
        ("fun f(x: num) { x } iterate(f, 0, @uniform(1, 3))", "let a function call itself"),
        ("int(3, 1) << @2 * 3", "must be a literal"),
        ("nth_bit(@int(2, 3), int(3, 1))", "only the bits 0 to 2"),
        ("int(@0, 0)", "at least one bit"),
        ("@uniform(3, 0.5, 2)", "whole number"),
        ("@uniform(3, 2, 9)", "does not fit in int(3)"),
        ("@uniform(3, 2, 2)", "empty"),
        ("@binomial(2, 4, 0.5)", "does not fit in int(2)"),
        ("@flip 3/2", "not between 0 and 1"),
        ("@flip 1.00000000000000000000001", "not between 0 and 1"),
        ("@discrete(1/0, 1)", "denominator"),
        ("@discrete(0.5, 0.5002)", "sum to 1.0002"),
        ("true@\u200b", "U+200B"),
    ],
)
def test_place_and_cause(marked, words):
    before = marked[: marked.index("@")].split("\n")
    report = str(error(marked.replace("@", "")))
    assert report.startswith(f"<string>:{len(before)}:{len(before[-1]) + 1}: error: ")
    assert words in report


def test_the_report_shows_the_line_and_a_caret():
    assert str(error("let rain = true in\n\tlet x = rian in x")).splitlines() == [
        "<string>:2:10: error: unknown name 'rian'",
        "   let x = rian in x",
        "           ^",
        "hint: did you mean 'rain'?",
    ]


def test_a_long_line_is_clipped_around_the_caret():
    _, line, caret = str(error("true && " * 500 + "$" + " && true" * 500)).splitlines()
    assert len(line) < 120 and line[caret.index("^")] == "$"


def test_no_control_character_reaches_the_terminal():
    assert "\x1b" not in str(error("true \x1b[2J"))


def test_an_error_crosses_to_another_process_whole():
    fault = error("let x = true in y")
    assert str(pickle.loads(pickle.dumps(fault))) == str(fault)


@pytest.mark.parametrize(
    "options", [{"strategy": "fast"}, {"without": ["all"]}, {"max_nodes": 0}, {"timeout": -1}]
)
def test_a_senseless_option_is_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        lang.infer("true", **options)


def mutate(text, random):
    words = text.replace("(", " ( ").replace(")", " ) ").replace(",", " , ").split(" ")
    extras = [*"()[]{},:=/%!+*0179é\n", "::", "<<", "//", "fst", "tail", "1e9", "let", "list", "T"]
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(words))
        words[at : at + random.randint(0, 2)] = random.choices(
            random.choice([words, extras]), k=random.randint(0, 2)
        )
    return " ".join(words).replace(" ( ", random.choice(["(", " ("]))


def test_mangled_programs_give_only_our_errors():
    random, answered = Random(7), 0
    texts = [path.read_text() for path in sorted(EXAMPLES.glob("*.dice"))]
    for _ in range(1500):
        with contextlib.suppress(lang.DiceError):
            answered += len(lang.infer(mutate(random.choice(texts), random), recursion_limit=3)) > 0
    assert 100 < answered < 1400
