"""Formulas as text, truth tables, implicants, marginals and samples."""

import math
from collections import Counter
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from bdd_oracle import mutate

import bdd

ROWS = list(product((False, True), repeat=4))


def random_function(random):
    values = [random.random() < random.choice((0.1, 0.5, 0.9)) for _ in ROWS]
    if random.random() < 0.5:
        values = (
            values[:4] * 4 if random.random() < 0.5 else [v for v in values[:4] for _ in "abcd"]
        )
    manager = bdd.Manager(random.sample("abcd", 4))
    models = [dict(zip("abcd", row, strict=True)) for row, v in zip(ROWS, values, strict=True) if v]
    return manager.from_truth_table(list("abcd"), values), values, models


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a | b & ~c ^ d", lambda a, b, c, d: a or ((b and not c) != d)),
        ("a -> b => c → d", lambda a, b, c, d: not (a and b and c) or d),
        ("a <-> b -> c \\/ d", lambda a, b, c, d: a == (not b or c or d)),
        ("not (a AND b) or !!c /\\ ¬d", lambda a, b, c, d: not (a and b) or (c and not d)),
        ('("a" && TRUE) || 0 ⊕ (((d)))', lambda a, b, c, d: a or d),
        ("(" * 20_000 + "~" * 20_001 + "a" + ")" * 20_000, lambda a, b, c, d: not a),
    ],
    ids=range(6),
)
def test_formulas(text, meaning):
    f = bdd.Manager(list("abcd")).add_expr(text)
    assert f.truth_table(over=list("abcd")).rows == [(*row, meaning(*row)) for row in ROWS]


@pytest.mark.parametrize(
    ("text", "column"),
    [("", 1), ("a b", 3), ("a &", 4), ("(a", 1), ("a)", 2), ("a & 2x", 5), ('"a', 1)],
)
def test_a_faulty_formula_is_located_and_declares_nothing(text, column):
    manager = bdd.Manager()
    with pytest.raises(bdd.FormatError, match=f"<formula>:1:{column}: error"):
        manager.add_expr(text)
    assert manager.order == ()


def test_damaged_formulas_read_back_or_are_refused():
    random = Random(0)
    for _ in range(500):
        manager = bdd.Manager()
        try:
            f = manager.add_expr(mutate('~(a & "b c") -> d | e[0]', random, '()"\\~&|-> x1\n²'))
        except bdd.FormatError as fault:
            assert fault.offset is not None
        else:
            assert manager.add_expr(f.to_expr()) == f


def test_against_truth_tables():
    random = Random(0)
    for _ in range(150):
        f, values, models = random_function(random)
        assert [f.evaluate(dict(zip("abcd", row, strict=True))) for row in ROWS] == values
        assert f.pick() in (models or [None]) and f.manager.add_expr(f.to_expr()) == f
        terms = [
            frozenset((x, v) for x, v in zip("abcd", term, strict=True) if v is not None)
            for term in product((None, False, True), repeat=4)
        ]
        implicants = [t for t in terms if sum(t <= m.items() for m in models) == 2 ** (4 - len(t))]
        primes = [t for t in implicants if not any(other < t for other in implicants)]
        assert Counter(frozenset(t.items()) for t in f.prime_implicants()) == Counter(primes)
        weights = {x: (Fraction(random.randint(1, 3)), random.randint(1, 3)) for x in "abcd"}
        each = [(m, math.prod(weights[x][v] for x, v in m.items())) for m in models]
        if models:
            total = sum(w for _, w in each)
            assert f.marginals(weights) == {
                x: sum(w for m, w in each if m[x]) / total for x in "abcd"
            }
            assert f.marginals() == {x: sum(m[x] for m in models) / len(models) for x in "abcd"}


def test_implication():
    a, b = bdd.Manager().declare("a", "b")
    assert a & b <= a <= a | b and a >= a & b and not a <= b
    assert a.implies(b) == ~a | b and a.equiv(b) == ~(a ^ b)
    with pytest.raises(ValueError, match="still depends on 'b'"):
        (a & b).evaluate({a: True})


def test_samples_follow_the_weights():
    a, b, c = bdd.Manager().declare("a", "b", "c")
    weights = {a: 0.2, b: 0.5, c: 0}
    drawn = Counter(tuple(m.values()) for m in (a | b).sample(6000, weights, seed=1))
    expected = {(True, True, False): 1000, (True, False, False): 1000, (False, True, False): 4000}
    assert drawn == pytest.approx(expected, abs=150)
    with pytest.raises(ValueError, match="no model"):
        c.sample(1, weights)


def test_several_names_in_one_string_get_a_warning(recwarn):
    manager = bdd.Manager()
    manager.declare("x 0.1")
    assert not recwarn
    with pytest.warns(UserWarning, match=r"declare\('a', 'b', 'c'\)"):
        manager.declare("a b, c")


def test_every_picture_shows_in_a_notebook():
    a, b = bdd.Manager().declare("a", "b")
    assert ">0.25<" in (a & b).to_svg({a: 0.5, b: 0.5})._repr_svg_()
    short = a.manager.to_svg({"f": a & b}, short_false=True)._repr_svg_()
    assert short.count("to-false") == 2 and ">F<" not in short
