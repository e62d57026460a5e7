"""What `--portable` refuses. An `@` marks the place of the error."""

from itertools import product

import pytest
from export_helpers import run

from lang.checking.checker import check
from lang.checking.portability import require_portable
from lang.support.errors import DiceError, Source
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax.parser import parse
from lang.verify import features, generator, suite

A = "let a = int(2, 1) in let b = true in let p = (b, a) in let xs = [b] in "


def refusal(text):
    source = Source(text)
    program = parse(source)
    check(program, Watch(source, None), Options())
    try:
        require_portable(program, source)
    except DiceError as fault:
        return fault
    return None


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("let @sample = true in sample", "keyword"),
        ("let @e1 = true in e1", "as a number"),
        ("fun f(@E20: bool) { true } true", "as a number"),
        ("let @é = true in é", "ASCII"),
        ("true @∧ false", "ASCII"),
        ("@T", "true or false"),
        ("fun f(x: @Bool) { x } f(true)", "no Bool"),
        ("fun f(x: @num) { x } true", "no num"),
        ("fun f(x: (bool, bool@, bool)) { x } true", "only pairs"),
        ("fun f(x: (bool@)) { x } true", "no parentheses"),
        ("(true, true@, true)", "only pairs"),
        ("let @(x, y) = (true, true) in x", "patterns"),
        ("@param q = 0.5 flip q", "no parameters"),
        ("let x = true in @fun f() { x } f()", "before every 'let'"),
        ("uniform(1, 7@)", "need a width"),
        ("binomial(3, @0.5)", "no num"),
        ("flip (1 @- 0.5)", "'-'"),
        ("flip 0.5@/2", "'/'"),
        ("discrete(0.5, @(0.5))", "around a literal"),
        ("@0.5", "no num"),
        (A + "a + @1", "bare integers"),
        (A + "@-a", "'-'"),
        (A + "a @/ a", "'/'"),
        (A + "a @% a", "'%'"),
        (A + "a @** a", "'**'"),
        (A + "int(3, @a)", "only literals"),
        (A + "a << @int(2, 1)", "'int(2, 1)'"),
        (A + "xs@[a]", "indexing"),
        (A + "(b :: []@)", "needs its type"),
        (A + "@min(a, a)", "no function 'min'"),
        (A + "b @== b", "only for integers"),
        (A + "p @!= p", "only for integers"),
        (A + "nth_bit(@int(1, 0), a)", "an int(2)"),
        ("fun f(s: bool, x: bool) { s } @fold(f, true, [true])", "no function 'fold'"),
        ("fun f(x: bool) { x } iterate(f, true, 1 @+ 1)", "'+'"),
        ("fun f(x: bool) { x } fun @f(x: bool) { !x } f(true)", "share a name"),
        ("fun f(x: bool) { @g(x) } fun g(x: bool) { x } f(true)", "define it above"),
        (A + "@fst p && b", "'fst' and '&&'"),
        (A + "b && @head xs || b", "'head' and '||'"),
        (A + "a * @snd p + a", "'snd' and '+'"),
        (A + "a == a @+ a", "'==' and '+'"),
        (A + "a == a @<< 1", "'==' and '<<'"),
        (A + "b @|| b :: xs", "'||' and '::'"),
        (A + "@!b :: xs", "'!' and '::'"),
        (A + "a @< a :: xs", "'<' and '::'"),
    ],
)
def test_what_the_original_rejects_or_misreads_is_refused_at_its_place(marked, words):
    fault = refusal(marked.replace("@", ""))
    assert fault.offset == marked.index("@")
    assert words in f"{fault.message} {fault.hint}"


@pytest.mark.parametrize(
    "text",
    [
        "let samples = flip(1/3) in let e1x = flip 1e-1 in let e = flip .5 in e // sample e1 é",
        "let T = true in T",
        "fun min(x: int (2), y: (bool, list(bool))): int(2) { min(x, y) } fun g() { true } g()",
        "fun f(x: bool) { x } iterate(f, true, 3) :: [] : list(bool)",
        "(discrete(1/2, 1/2), (uniform(2, 0, 3), binomial(2, 3, 0.5)))",
        A + "(fst p) && b || !b && fst p",
        A + "a + a == a ^ a * a < a + a <=> !b",
        A + "a == a :: b :: tail xs",
        A + "nth_bit(int(2, 0), a << 1 + a) && if b then observe b else b || b",
    ],
)
def test_what_the_original_reads_as_we_do_is_accepted(text):
    assert refusal(text) is None


def test_two_operators_on_integers_are_refused_exactly_where_the_orders_differ():
    ours = {"==": 0, "<": 0, "+": 1, "-": 1, "*": 2}
    theirs = {"<": 0, "==": 1, "+": 1, "-": 1, "*": 2}
    for first, second in product(ours, repeat=2):
        if ours[first] or ours[second]:
            differ = (ours[first] >= ours[second]) != (theirs[first] >= theirs[second])
            assert bool(refusal(f"{A} a {first} a {second} a")) == differ


def test_the_suite_and_the_generated_programs_of_the_default_features_are_portable():
    chosen, options = features.select(), Options()
    texts = [case.text for case in suite.cases(chosen, options)]
    texts += [generator.generate(1, number, chosen, options) for number in range(60)]
    assert [str(fault) for fault in map(refusal, texts) if fault] == []


def test_the_flag():
    assert run("flip 0.4", "FILE", "--portable") == run("flip 0.4", "FILE")
    for text, words in ("T", ":1:1: error: not portable"), (f"[{'true, ' * 10}true]", "hold 10"):
        status, out, err = run(text, "FILE", "--portable")
        assert (status, out) == (1, "") and words in err
    status, _, err = run("", "examples/sprinkler.bif", "--portable")
    assert status == 1 and "--to dice" in err
