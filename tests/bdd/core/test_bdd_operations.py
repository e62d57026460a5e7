"""Every operation against truth tables, in every order."""

import copy
import pickle
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest
from bdd_oracle import NAMES, ROWS, build, changed, orders, pairs, seeded, table_of, tables
from hypothesis import given
from hypothesis import strategies as st

import bdd
from bdd import Manager

names = st.sampled_from(NAMES)
NAMED = {
    "and": lambda a, b: a and b,
    "or": lambda a, b: a or b,
    "xor": lambda a, b: a != b,
    "nand": lambda a, b: not (a and b),
    "nor": lambda a, b: not (a or b),
    "iff": lambda a, b: a == b,
    "implies": lambda a, b: b or not a,
    "diff": lambda a, b: a and not b,
}


@seeded
@given(orders, tables(), tables(), tables())
def test_operators_and_ite(order, s, t, u):
    m = Manager(order)
    f, g, h = build(m, s), build(m, t), build(m, u)
    assert table_of(f) == s
    assert table_of(f & g) == s & t
    assert table_of(f | g) == s | t
    assert table_of(f ^ g) == s ^ t
    assert table_of(~f) == set(ROWS) - s
    assert table_of(f.ite(g, h)) == s & t | u - s
    m.check()


@seeded
@given(orders, tables(), tables())
def test_all_sixteen_operators_and_their_traces(order, s, t):
    m = Manager(order)
    f, g = build(m, s), build(m, t)
    for values in product((False, True), repeat=4):

        def operator(a, b, values=values):
            return values[2 * a + b]

        expected = {row for row in ROWS if operator(row in s, row in t)}
        assert table_of(m.trace(operator, f, g).result) == expected
        assert table_of(m.apply(operator, f, g)) == expected
    for name, meaning in NAMED.items():
        assert table_of(m.apply(name, f, g)) == {r for r in ROWS if meaning(r in s, r in t)}
    m.check()


@seeded
@given(orders, tables(), tables())
def test_canonicity(order, s, t):
    m = Manager(order)
    f, g = build(m, s), build(m, t)
    assert (f == g) == (s == t)
    assert f is ~build(m, set(ROWS) - s)
    assert f ^ g is (f | g) & ~(f & g)


@seeded
@given(orders, tables(), st.dictionaries(names, st.booleans()))
def test_restrict(order, s, values):
    f = build(Manager(order), s)
    assert table_of(f.restrict(values)) == {row for row in ROWS if changed(row, values) in s}
    f.manager.check()


@seeded
@given(orders, tables(), st.dictionaries(names, tables()))
def test_compose_is_simultaneous(order, s, replacements):
    m = Manager(order)
    result = build(m, s).compose({x: build(m, t) for x, t in replacements.items()})
    after = {row: changed(row, {x: row in t for x, t in replacements.items()}) for row in ROWS}
    assert table_of(result) == {row for row in ROWS if after[row] in s}
    m.check()


@seeded
@given(orders, tables(), st.lists(names))
def test_quantifiers(order, s, variables):
    f = build(Manager(order), s)
    choices = [{x: row[NAMES.index(x)] for x in variables} for row in ROWS]
    for quantify, holds in (f.exists, any), (f.forall, all):
        expected = {row for row in ROWS if holds(changed(row, c) in s for c in choices)}
        assert table_of(quantify(*variables)) == expected
    f.manager.check()


@seeded
@given(orders, tables())
def test_support_size_and_models(order, s):
    f = build(Manager(order), s)
    depends = [x for x in order if any(changed(r, {x: v}) not in s for r in s for v in (0, 1))]
    assert f.support == tuple(depends)
    # A node for each different function that is left once the top variables are fixed.
    tops = [dict(zip(order[:k], row, strict=False)) for k in range(5) for row in ROWS]
    assert f.size == len({frozenset(r for r in ROWS if changed(r, top) in s) for top in tops})
    assert sorted(tuple(model[x] for x in NAMES) for model in f.models()) == sorted(s)
    assert len(list(f.models(over=depends))) == len(s) >> (4 - len(depends))


def test_order_decides_size():
    assert pairs(6, interleaved=True)[1].size == 14
    assert pairs(6, interleaved=False)[1].size == 128


def test_variables_by_name_or_handle_and_constants_as_bools():
    m = Manager(["b"])
    a, b = m.declare("a", "b")
    assert m.order == ("b", "a")
    assert (a & b).restrict({a: True}) is (a & b).exists(a) is b
    assert (a & ~b).compose({a: b, "b": a}) is b & ~a
    assert True & a is a | False is a.ite(True, False) is a
    assert (a | ~a) == True  # noqa: E712
    assert repr(a ^ b) == "<Function of b, a: 5 nodes>"


@pytest.mark.parametrize(
    "mix",
    [
        lambda f, g: f & g,
        lambda f, g: f | g,
        lambda f, g: f ^ g,
        lambda f, g: f == g,
        lambda f, g: f.ite(f, g),
        lambda f, g: f.compose({f: g}),
        lambda f, g: f.restrict({g: True}),
        lambda f, g: f.exists(g),
        lambda f, g: f.count({g: 0.5}),
        lambda f, g: f.manager.apply("or", g, f),
        lambda f, g: f.manager.trace("or", f, g),
        lambda f, g: f.manager.size(g),
        lambda f, g: f.manager.to_json({"g": g}),
    ],
)
def test_mixing_managers_is_an_error(mix):
    with pytest.raises(ValueError, match="different managers"):
        mix(Manager(["a"]).var("a"), Manager(["a"]).var("a"))


@pytest.mark.parametrize(
    ("misuse", "error", "words"),
    [
        (lambda m, a: a and a, TypeError, "no single truth value"),
        (lambda m, a: bool(m.false), TypeError, "no single truth value"),
        (lambda m, a: a & 1, TypeError, "not int"),
        (lambda m, a: m.var("z"), ValueError, "no variable named 'z'"),
        (lambda m, a: a.exists(~a), ValueError, "single variable"),
        (lambda m, a: a.exists(m.true), ValueError, "single variable"),
        (lambda m, a: a.restrict({a: a}), TypeError, "use compose"),
        (lambda m, a: a.restrict({a: "no"}), TypeError, "True or False"),
        (lambda m, a: a.restrict({a: True, "a": False}), ValueError, "twice"),
        (lambda m, a: a.models(over=["b"]), ValueError, "lacks 'a'"),
        (lambda m, a: m.apply("+", a, a), ValueError, "unknown operator"),
        (lambda m, a: m.reorder(["a"]), ValueError, "each of"),
        (lambda m, a: m.to_dot(a), TypeError, "name the functions"),
        (lambda m, a: Manager("a b"), TypeError, "list of names"),
        (lambda m, a: Manager(["a", "a"]), ValueError, "twice"),
        (lambda m, a: m.declare(1), TypeError, "string"),
        (lambda m, a: pickle.dumps(a), TypeError, "to_json"),
        (lambda m, a: copy.copy(m), TypeError, "to_json"),
    ],
)
def test_misuse_is_named(misuse, error, words):
    m = Manager(["a", "b"])
    with pytest.raises(error, match=words):
        misuse(m, m.var("a"))
    m.check()


def test_a_copy_is_the_same_handle():
    a = Manager(["a"]).var("a")
    assert copy.copy(a) is copy.deepcopy([a])[0] is a


def test_the_package_is_lazy():
    code = "import sys, bdd; print(*[m for m in sys.modules if m.startswith('bdd')])"
    root = Path(bdd.__file__).parent.parent
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).split() == [b"bdd"]
    assert all(getattr(bdd, name) and name in dir(bdd) for name in bdd.__all__)
    assert not hasattr(bdd, "Managr")
