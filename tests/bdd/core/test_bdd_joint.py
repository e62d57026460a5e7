"""The multi-terminal diagram of several functions, and substitution through it."""

from itertools import product

import pytest
from bdd_oracle import NAMES, ROWS, build, seeded, tables
from hypothesis import given
from hypothesis import strategies as st

from bdd import LimitError, Manager
from bdd.core.engine import BOTTOM
from bdd.core.joint import SAME_LEVELS, Joint, substitute
from bdd.invariants import check_engine
from bdd.support.limits import no_tick
from bdd.support.numerals import digits


def follow(nodes, u, values):
    while nodes[u][0] != BOTTOM:
        level, low, high = nodes[u]
        u = high if values[level] else low
    return u


@seeded
@given(st.lists(tables(), max_size=3), tables().filter(bool))
def test_each_assignment_leads_to_its_joint_value(truths, care):
    m = Manager(NAMES)
    *bits, cared = [build(m, table) for table in (*truths, care)]
    nodes = m._store.engine.nodes
    joint = Joint(nodes, [f.node for f in bits], 1000, 8, no_tick, cared.node)
    expected = {row: tuple(row in table for table in truths) for row in care}
    assert {digits(value, len(truths)) for value in joint.values} == set(expected.values())
    for row, value in expected.items():
        end = follow(joint.rows, len(joint.rows) - 1, row)
        assert joint.rows[end][2] != 0
        assert digits(joint.rows[end][1], len(truths)) == value


@pytest.mark.parametrize(("rows", "values", "limit"), [(50, 999, "nodes"), (999, 5, "rows")])
def test_joint_limits(rows, values, limit):
    m = Manager()
    variables = m.declare(*"abcdefgh")
    with pytest.raises(LimitError, match=limit):
        Joint(m._store.engine.nodes, [x.node for x in variables], rows, values, no_tick)


@seeded
@given(tables(), st.tuples(*[st.integers(0, 3)] * 2))
def test_substitute_puts_in_a_leafs_digits(table, leaves):
    m = Manager(NAMES)
    engine = m._store.engine
    rows = [*[(BOTTOM, k, k) for k in leaves], (0, 0, 1)]  # `a` chooses the digits for `b` and `c`
    (result,) = substitute(engine, [build(m, table).node], (1, 2, rows, SAME_LEVELS))
    check_engine(engine)
    pairs = list(product((False, True), repeat=2))
    for a, b, c, d in ROWS:
        assert follow(engine.nodes, result, (a, b, c, d)) == ((a, *pairs[leaves[a]], d) in table)
