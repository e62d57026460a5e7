"""Handles stay valid through collection, reordering, refusals and interruptions."""

import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from bdd_oracle import build, orders, pairs, seeded, table_of, tables
from hypothesis import given
from hypothesis import strategies as st

import bdd.core.reordering
import bdd.store
from bdd import LimitError, Manager, loads


@seeded
@given(orders, orders, st.lists(tables(), max_size=4))
def test_handles_keep_their_meaning_and_hash(first, second, truths):
    m = Manager(first)
    held = {build(m, table): table for table in truths}
    for change in m.collect, lambda: m.reorder(second), m.sift:
        before = m.size(*held)
        change()
        m.check()
        assert all(table_of(f) == held[f] and build(m, held[f]) is f for f in held)
    assert m.size(*held) <= before


@seeded
@given(orders, orders, tables())
def test_reordering_gives_the_diagram_of_that_order(first, second, table):
    m, fresh = Manager(first), Manager(second)
    f = build(m, table)
    m.reorder(second)
    assert m.to_json({"f": f}) == fresh.to_json({"f": build(fresh, table)})


def test_sifting_finds_the_linear_order():
    m, f = pairs(8, interleaved=False)
    m.sift()
    assert f.size == 18
    assert f.count() == 4**8 - 3**8


def test_sifting_settles_for_a_number_of_swaps(monkeypatch):
    monkeypatch.setattr(bdd.core.reordering, "MAX_SWAPS", 1)
    m, f = pairs(8, interleaved=False)
    m.sift()
    assert 18 < f.size <= 512


def test_dead_nodes_are_freed_in_long_use(monkeypatch):
    monkeypatch.setattr(bdd.store, "FIRST_COLLECTION", 200)
    m, kept = pairs(5, interleaved=True)
    for number in range(1024):
        cube = m.true
        for bit, name in enumerate(m.order):
            cube &= m.var(name) ^ bool(number >> bit & 1)
        assert m.statistics()["unique"].entries < 250
    assert kept.count() == 4**5 - 3**5
    m.check()


def test_only_live_nodes_count_against_the_limit():
    m, f = pairs(6, interleaved=False, max_nodes=200)
    assert f.size == 128
    with pytest.raises(LimitError, match=r"nodes \(200\)"):
        ~f  # noqa: B018
    m.check()
    assert f.restrict({"x0": True, "y0": True}) == m.true
    m.max_nodes = 1000
    assert (~f).count() == 3**6


def test_reordering_under_the_node_limit():
    m, f = pairs(8, interleaved=True, max_nodes=100)
    before = m.order
    with pytest.raises(LimitError):
        m.reorder(sorted(before))
    assert m.order == before
    m.sift()
    m.check()
    assert f.size == 18


def interrupt_at(stop):
    """A tracer that presses Ctrl-C once so many lines have run."""
    lines = count()

    def tracer(frame, event, argument):
        # Unlike a signal, a tracer can strike between a `with` block and the release of its lock.
        locks = frame.f_code.co_name in ("build", "snapshot", "collect", "_reorder")
        module = frame.f_globals.get("__name__", "")
        if locks or module == "bdd.support.limits" or not module.startswith("bdd."):
            return None
        if event == "line" and next(lines) == stop:
            raise KeyboardInterrupt
        return tracer

    return tracer


@pytest.mark.parametrize(
    "work", [lambda m, f: f ^ m.var("y1"), lambda m, f: m.collect(), lambda m, f: m.sift()]
)
def test_ctrl_c_leaves_the_manager_sound(work):
    outer = sys.gettrace()
    stop = 0
    while True:
        m, f = pairs(2, interleaved=False)
        sys.settrace(interrupt_at(stop))
        try:
            work(m, f)
            break
        except KeyboardInterrupt:
            stop += 1 + stop // 200
        finally:
            sys.settrace(outer)
        m.check()
        assert f is m.var("x0") & m.var("y0") | m.var("x1") & m.var("y1")
    assert stop > 50


def test_threads_can_share_a_manager(monkeypatch):
    monkeypatch.setattr(bdd.store, "FIRST_COLLECTION", 50)
    m, f = pairs(7, interleaved=False)
    with ThreadPoolExecutor(4) as pool:
        counts = list(pool.map(lambda name: (f ^ m.var(name)).count(), m.order))
    # With the variable false, f holds unless the other six pairs fail; with it true, f fails
    # only if its partner is false too.
    assert counts == [2 * (4**6 - 3**6) + 3**6] * 14
    m.check()


def test_a_hundred_thousand_levels_in_a_thread():
    depth, limit = 100_000, sys.getrecursionlimit()
    rows = ",".join(f"[{depth - u + 1},0,{u - 1}]" for u in range(2, depth + 2))
    variables = ",".join(f'{{"name":"x{i}"}}' for i in range(depth))
    text = (
        f'{{"format":"pydice-bdd","version":1,"variables":[{variables}],'
        f'"nodes":[{rows}],"roots":{{"cube":{depth + 1}}}}}'
    )

    def work():
        m, roots, _ = loads(text)
        cube, last = roots["cube"], m.var(f"x{depth - 1}")
        assert ~cube | cube == m.true
        assert cube.exists(last).size == depth + 1
        assert sum(next(cube.models()).values()) == depth
        assert "99,979 more nodes" in cube._repr_svg_()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(work).result()
    assert sys.getrecursionlimit() == limit
