"""Generated programs get exactly the interpreter's answers, however they are compiled."""

import re
from fractions import Fraction
from functools import cache
from random import Random

import pytest

import lang
from compile.diagrams import lets
from compile.settings import SWITCHES
from lang.support.errors import Source
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.lexer import FIXED_WORDS, tokenize
from lang.syntax.parser import parse
from lang.syntax.printer import unparse
from lang.syntax.types import BOOL, IntType, ListType, PairType
from lang.verify.features import select
from lang.verify.generator import generate, random_program

COUNT = 200  # the default way compiles them all, and each other way a third
EVERYTHING = select(["all"])
BOUNDS = [(2, 3), (3, 2), (0, 0), (1, 1), (4, 4), (2, 0), (0, 2), (3, 3)]
VARIANTS = [
    {"strategy": strategy, "encoding": encoding, "inline_functions": inline}
    for strategy in ("tuned", "paper", "split")
    for encoding in ("binary", "one-hot")
    for inline in (False, True)
] + [{"without": [name]} for name in SWITCHES]


def bounds(number):
    limit, length = BOUNDS[number % len(BOUNDS)]
    return {"recursion_limit": limit, "max_list_length": length}


@cache
def program(number):
    features = EVERYTHING if number % 5 < 2 else select(["all"], ["numbers"])
    return generate(0, number, features, Options(**bounds(number)))


def load(number, **options):
    return lang.loads(program(number), exact=True, **bounds(number), **options)


@cache
def reference(number):
    return load(number, engine="enumerate")


@cache
def expected(number):
    return reference(number).infer()


def summary(result):
    rows = {k: dict(v) if isinstance(v, lang.Distribution) else v for k, v in result.items()}
    return list(rows.items()), result.evidence, result.cut_off, result.warnings


def check_distribution(number, **options):
    assert summary(load(number, **options).infer()) == summary(expected(number)), program(number)


def check_queries(number, **options):
    """All on one model, so that each query meets what the earlier ones left behind."""
    random, model, truth = Random(number), load(number, **options), reference(number)
    names = random.sample(truth.variables, min(3, len(truth.variables)))
    evidence = {}
    if names and expected(number).evidence:
        name = random.choice(truth.variables)
        evidence = {name: random.choice(list(truth.infer(name)))}
    for given in (None, evidence):
        for query in (None, names):
            text = f"{program(number)}query {query}, evidence {given}"
            marginals, joint = model.marginals(query, given), model.infer(query, given)
            right = truth.infer(query, given)
            assert summary(marginals) == summary(truth.marginals(query, given)), text
            if right.evidence:
                value, probability = joint.most_probable()
                assert probability == right[value] == max(right.values()), text
            assert summary(joint) == summary(right), text


def check_floats(number, strategy):
    result = lang.infer(program(number), strategy=strategy, **bounds(number))
    assert list(result) == list(expected(number))
    for value, p in expected(number).items():
        assert abs(type(p)(result[value]) - p) <= p / 10**12, program(number)
    assert (
        abs(Fraction(result.cut_off) - expected(number).cut_off)
        <= expected(number).cut_off / 10**12
    )
    assert result.log_evidence == pytest.approx(expected(number).log_evidence)


@pytest.mark.parametrize("options", VARIANTS, ids=lambda options: str(list(options.values())))
def test_every_way_to_compile_gives_the_interpreters_fractions(options):
    turn = VARIANTS.index(options)
    for number in range(turn % 3, COUNT, 3) if turn else range(COUNT):
        check_distribution(number, **options)


def test_queries_evidence_marginals_and_most_probable_values():
    for number in range(COUNT):
        check_queries(number, **VARIANTS[number // 2 % len(VARIANTS)] if number % 2 else {})


def test_splitting_gives_the_interpreters_answer_to_every_query():
    for number in range(COUNT):
        check_queries(number, strategy="split")


@pytest.mark.parametrize("strategy", ["tuned", "split"])
def test_inexact_answers_are_close(strategy):
    for number in range(COUNT):
        check_floats(number, strategy)


def test_collecting_garbage_at_every_chance_changes_nothing(monkeypatch):
    monkeypatch.setattr(lets, "SLACK", 0)
    for number in range(COUNT):
        check_distribution(number, **VARIANTS[number % len(VARIANTS)])


def test_marginals_warn_of_a_cut_off_and_of_nothing_else():
    source = "let a = flip 0.5 in let b = flip 0.5 in let c = int(1, 1) / uniform(1, 0, 2) in c"
    (warning,) = lang.loads(source).marginals(["a", "b", "c"]).warnings
    assert "division by zero" in warning


def shape(node):
    """A tree without its positions and annotations."""
    if isinstance(node, s.Expr | s.Binding | s.Function | s.Program):
        fields = set(node.__slots__) - {"start", "at", "type", "binding", "function", "parameter"}
        return type(node), {field: shape(getattr(node, field)) for field in fields}
    return [shape(item) for item in node] if hasattr(node, "append") else node


@pytest.mark.parametrize("parenthesise", [False, True])
def test_the_printer_round_trips(parenthesise):
    for number in range(300):
        tree = random_program(Random(number), EVERYTHING, Options())
        text = unparse(tree, parenthesise)
        again = parse(Source(text))
        assert shape(again) == shape(tree), text
        assert unparse(again, parenthesise) == text


def descendants(e):
    return [e, *[part for child in s.children(e) for part in descendants(child)]]


def observes(e):
    return any(getattr(part, "operator", "") == "observe" for part in descendants(e))


def test_every_word_and_form_occurs():
    texts = [program(number) for number in range(COUNT)]
    words = {
        re.match(r"\w+|.*", word)[0]
        for text in texts
        for word in tokenize(text.replace(" = ", "  = "))[1]
    }
    assert {*FIXED_WORDS, "Bool", "T", "F"} <= words
    for pattern in (r"flip\(", r"flip \d/\d", r"flip \.5", r"e-3", r"\[\] :", r"let [TF] ="):
        assert any(re.search(pattern, text) for text in texts), pattern
    assert any("let (" in text for text in texts)

    trees = [reference(number)._loaded.checked.program for number in range(COUNT)]
    functions = [function for tree in trees for function in tree.functions]
    nodes = [e for owner in trees + functions for e in descendants(owner.body)]
    assert {type(e) for e in nodes} == set(s.Expr.__subclasses__())
    compared = {type(e.left.type) for e in nodes if getattr(e, "operator", "") in ("==", "!=")}
    assert compared == {type(BOOL), IntType, PairType, ListType}
    assert any(isinstance(e, s.Integer) and e.width is None and e.type.settled for e in nodes)
    assert any(isinstance(e, s.If) and observes(e.then) for e in nodes)
    assert any(isinstance(e, s.Pair) and e.flat for e in nodes)
    assert any(isinstance(e, s.Resize) and e.operand.type is BOOL for e in nodes)
    assert {e.data is None for e in nodes if isinstance(e, s.Call) and e.folds} == {True, False}
    assert any(observes(function.body) for function in functions)
    assert {len(function.group) for function in functions} >= {0, 1, 2}
    chains = [[binding.name for binding in e.bindings] for e in nodes if isinstance(e, s.Let)]
    assert any(len(set(names)) + 2 < len(names) for names in chains)


def test_every_warning_occurs():
    warnings = "\n".join(w for number in range(COUNT) for w in expected(number).warnings)
    causes = ("division", "remainder", "head of", "tail of", "full", "recursion", "impossible")
    causes += ("an index", "does not fit", "a probability outside", "a range")
    assert [cause for cause in causes if cause not in warnings] == []
    assert any(0 < expected(number).evidence * 10**324 < 1 for number in range(COUNT))
