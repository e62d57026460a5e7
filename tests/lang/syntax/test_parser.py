import pytest

from lang.support.errors import Source
from lang.syntax import grammar, parser
from lang.syntax import tree as s
from lang.syntax.lexer import tokenize
from lang.syntax.printer import unparse


def tree(text):
    return parser.parse(Source(text))


def reading(text):
    return unparse(tree(text), parenthesise=True).strip()


def test_the_kept_tables_are_those_that_ply_builds_without_a_conflict():
    built = parser.lr_tables([production for production, _ in grammar.RULES], grammar.PRECEDENCE)
    assert built == (parser.DICE.moves, parser.DICE.gotos)


def test_tables_are_built_anew_for_another_grammar_or_a_damaged_file(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    path, one, two = tmp_path / "tables", ["s : A"], ["s : A B"]
    for rules in (one, one, two):
        assert parser.cached_tables(path, rules, ()) == parser.lr_tables(rules, ())
    path.write_bytes(path.read_bytes()[:30])
    assert parser.cached_tables(path, two, ()) == parser.lr_tables(two, ())
    assert parser.cached_tables(tmp_path / "no" / "tables", two, ()) == parser.lr_tables(two, ())


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("a :: b :: c", "a :: (b :: c)"),
        ("a || b :: c", "(a || b) :: c"),
        ("a || b && c", "a || (b && c)"),
        ("!a && b", "(!a) && b"),
        ("!a <=> b", "!(a <=> b)"),
        ("!a == b", "!(a == b)"),
        ("a <=> b ^ c", "a <=> (b ^ c)"),
        ("a ^ b < c", "a ^ (b < c)"),
        ("a == b + c", "a == (b + c)"),
        ("a - b - c", "(a - b) - c"),
        ("a + b << 1", "(a + b) << 1"),
        ("a + b * c % d", "a + ((b * c) % d)"),
        ("fst p * snd p", "(fst p) * (snd p)"),
        ("-a ** b ** -c * d", "(-(a ** (b ** (-c)))) * d"),
        ("fst p ** xs[0]", "(fst p) ** xs[0]"),
        ("head x :: xs", "(head x) :: xs"),
        ("observe a || b", "observe (a || b)"),
        ("a && if b then c else d || e", "a && (if b then c else (d || e))"),
        ("a || let x = b in x && c", "a || (let x = b in x && c)"),
        ("flip 1/3 || flip(1 / 4)", "(flip 1/3) || (flip 1/4)"),
        ("a ∨ ¬b ∧ c", "a || ((!b) && c)"),
        ("x :: [] : list(bool)", "x :: ([] : list(bool))"),
    ],
)
def test_precedence(text, meant):
    assert reading(text) == meant


@pytest.mark.parametrize(
    ("compact", "spaced"),
    [
        ("discrete(0.5,5, 0.)", "discrete ( 0.5 , // half\n 5 ,\t0. )"),
        ("let x = a in\nx", "let\tx=a in x"),
        ("let x = a in\nx", "let x  =a in x"),
        ("int(3, 5)", "int (3 ,\n5)"),
        ("flip 0.25", "flip\n0.25"),
        ("flip 1/4", "flip 1 // one\n / 4"),
        ("flip 0.25", "flip 0.25// no space"),
    ],
)
def test_a_compound_token_reads_as_its_parts(compact, spaced):
    assert reading(compact) == reading(spaced) == compact.replace(",5", ", 5")


def test_phrases_that_differ_only_in_digits_keep_their_own():
    text = "let x1 = flip 0.1 in\nlet x2 = flip 0.2 in\n// a else b in\n  x1 && x2 // 1"
    kinds, words, offsets = tokenize(text)
    assert kinds == ["BIND", "COIN", "IN"] * 2 + ["NAME", "AND", "NAME", "$end"]
    assert " ".join(words) == "let x1 = flip 0.1 in let x2 = flip 0.2 in x1 && x2 "
    assert all(text.startswith(word, at) for word, at in zip(words, offsets, strict=True))
    assert text[offsets[-1] :] == " // 1"


def test_names_that_begin_like_keywords():
    assert reading("flipped && letter || integer(Bool)") == "(flipped && letter) || integer(Bool)"


def test_types():
    (f,) = tree("fun f(a: Bool × int(2) × list((bool, bool))): (bool) { a } a").functions
    assert str(f.parameters[0].type) == "(bool, (int(2), list((bool, bool))))"
    assert str(f.result) == "bool"


def test_every_node_has_its_span():
    text = "  // é\nlet x = flip 1/3 in if x then f(int(2, 1) + y) else [fst (x, flip 0.5)]"
    spans, todo = [], [tree(text).body]
    while todo:
        node = todo.pop(0)
        spans.append(text[node.start : node.end])
        todo += s.children(node)
    assert spans == [
        text[7:],
        "flip 1/3",
        text[27:],
        "x",
        "f(int(2, 1) + y)",
        "[fst (x, flip 0.5)]",
        "int(2, 1) + y",
        "fst (x, flip 0.5)",
        "int(2, 1)",
        "y",
        "(x, flip 0.5)",
        "x",
        "flip 0.5",
    ]
