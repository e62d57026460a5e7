"""The multi-terminal diagram of several functions, and substitution through it."""

from itertools import product

import pytest
from bdd_oracle import NAMES, ROWS, build, seeded, tables
from hypothesis import given
from hypothesis import strategies as st

from bdd import LimitError, Manager
from bdd.diagram import BOTTOM
from bdd.invariants import check_engine
from bdd.joint import NOWHERE, Joint, substitute


def follow(nodes, u, values):
    while nodes[u][0] != BOTTOM:
        level, low, high = nodes[u]
        u = high if values[level] else low
    return u


@seeded
@given(st.lists(tables(), max_size=3), tables())
def test_each_assignment_leads_to_its_joint_value(truths, care):
    m = Manager(NAMES)
    state = tuple(build(m, table).node for table in (*truths, care))
    joint = Joint(m._store.engine.nodes, len(truths), max_rows=1000, max_values=8)
    root = joint.add(state)
    expected = {row: tuple(row in table for table in truths) for row in care}
    assert joint.values == set(expected.values())
    for row, value in expected.items():
        end = follow(joint.rows, root, row)
        assert end != NOWHERE
        assert joint.leaves[joint.rows[end][1]][:-1] == value


@pytest.mark.parametrize(("rows", "values", "limit"), [(5, 99, "nodes"), (99, 5, "rows")])
def test_joint_limits(rows, values, limit):
    m = Manager()
    state = (*[x.node for x in m.declare(*NAMES)], 1)
    with pytest.raises(LimitError, match=limit):
        Joint(m._store.engine.nodes, 4, rows, values).add(state)


@seeded
@given(tables(), st.tuples(*[st.integers(0, 3)] * 2))
def test_substitute_puts_in_a_leafs_digits(table, leaves):
    m = Manager(NAMES)
    engine = m._store.engine
    rows = [*[(BOTTOM, k, k) for k in leaves], (0, 0, 1)]  # `a` chooses the digits for `b` and `c`
    (result,) = substitute(engine, [build(m, table).node], 1, 2, rows)
    check_engine(engine)
    digits = list(product((False, True), repeat=2))
    for a, b, c, d in ROWS:
        assert follow(engine.nodes, result, (a, b, c, d)) == ((a, *digits[leaves[a]], d) in table)
