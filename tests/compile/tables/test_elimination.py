"""Variable elimination on random tables, against the sum over every assignment."""

import math
from collections import Counter
from fractions import Fraction as F
from itertools import product
from random import Random

import pytest

from bdd.support.limits import no_tick
from compile.settings import Settings
from compile.tables.elimination import inference, sampling, tree
from compile.tables.elimination.elimination import Context
from compile.tables.elimination.ordering import min_fill
from compile.tables.elimination.tables import Table, Variable
from compile.work import Meter


def random_tables(random):
    """Tables with holes, their variables, and the weight of each assignment."""
    variables = [Variable("", None, (0, 1, 5)[: random.randint(1, 3)]) for _ in range(6)]
    scopes = [[v] for v in variables] + [
        random.sample(variables, random.randint(2, 3)) for _ in range(5)
    ]
    rows = [
        {
            r: F(random.randint(1, 9), 9)
            for r in product(*[v.values for v in scope])
            if random.random() < 0.93
        }
        for scope in scopes
    ]
    weights = {
        row: math.prod(
            own.get(tuple(row[variables.index(v)] for v in scope), 0)
            for scope, own in zip(scopes, rows, strict=True)
        )
        for row in product(*[v.values for v in variables])
    }
    tables = [
        Table(scope, [[row[i] for row in own] for i in range(len(scope))], list(own.values()))
        for scope, own in zip(scopes, rows, strict=True)
    ]
    return tables, variables, weights


def summed(weights, places):
    totals = Counter()
    for row, weight in weights.items():
        totals[tuple(row[i] for i in places)] += weight
    return +totals


@pytest.mark.parametrize("seed", range(40))
def test_every_question(seed, monkeypatch):
    monkeypatch.setattr(tree, "MAX_LIVE", seed % 2 * 100)  # min-fill, or the order as written
    random, context = Random(seed), Context(Settings(), Meter(no_tick), exact=True)
    tables, variables, weights = random_tables(random)
    places, total = random.sample(range(6), 3), sum(weights.values())
    asked, expected = [variables[i] for i in places], summed(weights, places)
    assert inference.JointWeights(tables, asked, context).weights(1000) == expected
    marginals, found = inference.AllMarginals(tables, variables, context).find()
    assert found == total
    if total:
        for i, variable in enumerate(variables):
            assert marginals[variable] == {x: w / total for (x,), w in summed(weights, [i]).items()}
        row, weight = inference.MostProbable(tables, asked, context).find()
        assert weight == expected[row] == max(expected.values())
        drawn = Counter(sampling.samples(tables, asked, context, 1000, random.random))
        assert drawn.keys() <= expected.keys()
        assert all(abs(drawn[row] / 1000 - w / total) < 0.06 for row, w in expected.items())


def test_min_fill_takes_a_tree_from_its_leaves():
    variables = [Variable(str(i), None, (0, 1)) for i in range(63)]
    edges = [{variables[i], variables[(i - 1) // 2]} for i in range(1, 63)]
    (order,) = min_fill(edges, dict.fromkeys(variables, 2), [variables], lambda: 1, Meter(no_tick))
    assert len(order) == 63
    for variable in order:
        assert sum(variable in edge for edge in edges) <= 1
        edges = [edge for edge in edges if variable not in edge]
