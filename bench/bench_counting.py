"""Counting a CNF bottom-up, top-down, and by both in turns."""

from functools import partial
from random import Random

import pytest

import bdd
from bench.conftest import QUICK_SIZE
from bench.worker import Outcome


def chain(n):
    """No two neighbours are both false. The count is a Fibonacci number."""
    before, count = 1, 2
    for _ in range(n - 1):
        before, count = count, before + count
    return [(x, x + 1) for x in range(1, n)], count


def tree(n):
    """The same along the edges of a binary tree."""
    ways = {}
    for x in range(n, 0, -1):
        left, right = ways.pop(2 * x, (0, 1)), ways.pop(2 * x + 1, (0, 1))
        ways[x] = left[1] * right[1], sum(left) * sum(right)
    return [(x // 2, x) for x in range(2, n + 1)], sum(ways[1])


def three_sat(n):
    """Four random clauses for each variable. Ganak gives the count."""
    random, counter = Random(0), pytest.importorskip("pyganak").Counter()
    chosen = [random.sample(range(1, n + 1), 3) for _ in range(4 * n)]
    clauses = [[x * random.choice((1, -1)) for x in clause] for clause in chosen]
    counter.new_vars(n)
    counter.add_clauses(clauses)
    return clauses, counter.count()


FORMULAS = {"chain": (chain, 20_000), "tree": (tree, 20_000), "random 3-SAT": (three_sat, 100)}


def counts_right(clauses, variables, method, count):
    return Outcome({"right": float(bdd.CNF(clauses, variables).count(method) == count)})


@pytest.mark.parametrize("method", ["obdd", "dnnf", "auto"])
@pytest.mark.parametrize("name", FORMULAS)
def test_counting(measure, quick, name, method):
    make, n = FORMULAS[name]
    n = QUICK_SIZE if quick else n
    clauses, count = make(n)
    measure(
        (name, n), method, partial(counts_right, clauses, n, method, count), {"right": 1}, cap=15
    )
