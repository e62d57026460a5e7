"""The low level: the engine, its limits, and the invariant checker itself."""

import sys
from itertools import count

import pytest

import bdd.core.engine
import bdd.support.limits
from bdd.core.engine import FALSE, TERMINALS, TRUE, Engine, extract, reachable, support
from bdd.invariants import check_engine, check_nodes
from bdd.support.limits import LimitError, deadline, deep_recursion


def parity(engine, levels):
    f = 0
    for level in levels:
        f = engine.ite(engine.make(level, 0, 1), engine.negate(f), f)
    return f


def test_the_two_reduction_rules():
    engine = Engine()
    assert engine.make(3, 1, 1) == 1
    assert engine.make(3, 0, 1) == engine.make(3, 0, 1) == 2
    assert engine.statistics()["unique"] == (1, 1)


def test_extract_does_not_depend_on_history():
    one, other = Engine(), Engine()
    f, g = parity(one, [0, 5, 9]), parity(other, [9, 0, 5])
    assert extract(one.nodes, [f]) == extract(other.nodes, [g])
    assert len(reachable(one.nodes, [f])) == 7
    assert support(one.nodes, [f]) == {0, 5, 9}


def test_collect_keeps_the_roots_and_all_older_nodes():
    engine = Engine()
    parity(engine, range(3))
    older = engine.nodes[:]
    f = parity(engine, range(10, 16))
    before = extract(engine.nodes, [f])
    roots = engine.collect([f], since=len(older))
    check_engine(engine)
    assert extract(engine.nodes, roots) == before
    assert engine.nodes[:-11] == older


def test_long_work_ticks_and_bounds_its_caches(monkeypatch):
    monkeypatch.setattr(bdd.core.engine, "CHECK_EVERY", 0)
    monkeypatch.setattr(bdd.core.engine, "MIN_CACHE", 0)
    ticks = count()
    engine = Engine(tick=ticks.__next__)
    f = parity(engine, range(8))
    for g in range(len(engine.nodes)):
        engine.conjoin(f, engine.conjoin(g, engine.negate(f)))
    assert next(ticks) > 100
    assert sum(map(len, engine.computed.values())) <= 2 * len(engine.nodes) + 16


def test_the_node_limit():
    engine = Engine(max_nodes=10)
    with pytest.raises(LimitError, match=r"the limit on nodes \(10\) was reached"):
        parity(engine, range(9))
    assert len(engine.nodes) == 10
    check_engine(engine)


def test_deadline(monkeypatch):
    monkeypatch.setattr(bdd.support.limits.time, "monotonic", count().__next__)
    tick = deadline(1.5)
    tick()
    with pytest.raises(LimitError, match="seconds"):
        tick()


def test_the_computed_tables_shrink_as_the_nodes_near_their_limit(monkeypatch):
    """Or else they would take twice the memory that the node limit allows for."""
    monkeypatch.setattr("bdd.core.engine.MIN_CACHE", 0)
    sizes = []
    engine = Engine(
        30_000, lambda: sizes.append(sum(map(len, engine.computed.values())) + len(engine.nodes))
    )
    f = FALSE
    with pytest.raises(LimitError):
        for i in range(20):
            f = engine.disjoin(f, engine.make(i, FALSE, engine.make(20 + i, FALSE, TRUE)))
    assert 30_000 < max(sizes) < 40_000


def test_deep_recursion_nests_and_restores():
    limit = sys.getrecursionlimit()
    with pytest.raises(KeyError), deep_recursion:
        with deep_recursion:
            pass
        assert sys.getrecursionlimit() > 1_000_000
        raise KeyError
    assert sys.getrecursionlimit() == limit


@pytest.mark.parametrize(
    ("inner", "words"),
    [
        ([(0, 1, 1)], "redundant"),
        ([(0, 0, 1), (0, 0, 1)], "equal"),
        ([(1, 0, 1), (1, 0, 2)], "out of order"),
        ([(0, 0, 3), (1, 0, 1)], "before a child"),
    ],
)
def test_the_checker_finds_bad_nodes(inner, words):
    with pytest.raises(AssertionError, match=words):
        check_nodes([*TERMINALS, *inner])


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda store: store.engine.unique.clear(), "unique table"),
        (lambda store: store.engine.computed["and"].update({(2, 2): 9}), "freed node"),
        (lambda store: store.names.append("b"), "names and levels"),
        (lambda store: store.engine.make(7, 0, 1), "no variable"),
        (lambda store: setattr(store.handle(2), "_node", 1), "stale"),
    ],
)
def test_the_checker_finds_bad_tables(damage, words):
    (a,) = bdd.Manager().declare("a")
    damage(a.manager._store)
    with pytest.raises(AssertionError, match=words):
        a.manager.check()
