"""Truth tables, the independent method that the diagrams are compared with.

A table is the set of assignments (tuples in the order of NAMES) where a function is true.
"""

import math
from fractions import Fraction
from itertools import product

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from bdd import Manager
from bdd.formats.dimacs import Cnf

NAMES = ("a", "b", "c", "d")
ROWS = list(product((False, True), repeat=len(NAMES)))

seeded = settings(
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
orders = st.permutations(NAMES)


@st.composite
def tables(draw):
    """Often one that ignores some variables, so that edges skip levels."""
    bits, used = draw(st.integers(0, 2**16 - 1)), draw(st.sampled_from([15, 15, *range(16)]))
    return {row for i, row in enumerate(ROWS) if bits >> (i & used) & 1}


def build(manager, table):
    f = manager.false
    for row in table:
        term = manager.true
        for name, value in zip(NAMES, row, strict=True):
            term &= manager.var(name) if value else ~manager.var(name)
        f |= term
    return f


def table_of(f):
    """By walking the stored nodes, with none of the operations under test."""
    nodes, order = f.manager._store.engine.nodes, f.manager.order

    def value(row):
        u = f.node
        while u > 1:
            level, low, high = nodes[u]
            u = high if row[NAMES.index(order[level])] else low
        return u

    return {row for row in ROWS if value(row)}


def changed(row, values):
    return tuple(values.get(name, old) for name, old in zip(NAMES, row, strict=True))


def pairs(n, interleaved, **options):
    """(x0 & y0) | (x1 & y1) | ...: 2n + 2 nodes if interleaved, else 2^(n + 1)."""
    xs, ys = [f"x{i}" for i in range(n)], [f"y{i}" for i in range(n)]
    order = [name for pair in zip(xs, ys, strict=True) for name in pair] if interleaved else xs + ys
    manager = Manager(order, **options)
    f = manager.false
    for x, y in zip(xs, ys, strict=True):
        f |= manager.var(x) & manager.var(y)
    return manager, f


def mutate(text, random, pieces):
    """The text with a few random cuts, repeats and insertions."""
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(text) + 1)
        end = start + random.choice([0, 1, 1, 2, 5, 20])
        middle = random.choice(["", text[start:end] * 2, *random.choices(pieces, k=3)])
        text = text[:start] + middle + text[end:]
    return text


def brute_force(cnf):
    shown = sorted(range(1, cnf.variables + 1) if cnf.shown is None else cnf.shown)
    models = {
        tuple((x, row[x - 1]) for x in shown)
        for row in product((False, True), repeat=cnf.variables)
        if all(any(row[abs(x) - 1] == (x > 0) for x in clause) for clause in cnf.clauses)
    }
    weights = [math.prod(cnf.weights.get(x, (1, 1))[v] for x, v in model) for model in models]
    return bool(models), sum(weights)


def ite_gate(y, c, a, b):
    return [(-y, -c, a), (-y, c, b), (y, -c, -a), (y, c, -b)]


def random_cnf(random):
    def literals(below, k):
        return [random.choice((1, -1)) * random.randrange(1, below) for _ in range(k)]

    n = random.randint(1, 7)
    cnf = Cnf(n, kind="wmc")
    for y in range(3, n + 1):
        cnf.clauses += ite_gate(y, *literals(y, 3)) * (random.random() < 0.5)
    cnf.clauses += [
        tuple(literals(n + 1, random.randint(1, 4))) for _ in range(random.randrange(5))
    ]
    for x in random.sample(range(1, n + 1), random.randint(0, n)):
        cnf.weights[x] = tuple(Fraction(random.choice((-1, 0, 1, 3, 3, 3)), 2) for _ in "01")
    if random.random() < 0.5:
        cnf.shown = set(random.sample(range(1, n + 1), random.randint(0, n)))
    return cnf
