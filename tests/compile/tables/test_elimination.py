"""Variable elimination on random tables, against the sum over every assignment."""

import math
from collections import Counter
from fractions import Fraction as F
from itertools import product
from random import Random

import pytest

from bdd.support.limits import LimitError
from compile.arithmetic.weights import NumberSystem
from compile.budget import Budget
from compile.runs.context import Context
from compile.settings import Settings
from compile.tables.elimination import factors, filtering, plan
from compile.tables.elimination.ordering import min_fill
from compile.tables.elimination.queries import VariableElimination
from compile.tables.table import RandomVariable, Table


def exact_context(**limits):
    settings = Settings(**limits)
    return Context(settings, Budget(settings), NumberSystem(exact=True))


def random_tables(random):
    """Tables with holes, their variables, and the weight of each assignment."""
    variables = [RandomVariable("", None, (0, 1, 5)[: random.randint(1, 3)]) for _ in range(6)]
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
    monkeypatch.setattr(plan, "MAX_LIVE", seed % 2 * 100)  # min-fill, or the order as written
    random, context = Random(seed), exact_context()
    tables, variables, weights = random_tables(random)
    places, total = random.sample(range(6), 3), sum(weights.values())
    asked, expected = [variables[i] for i in places], summed(weights, places)
    inference = VariableElimination(tables, context)
    assert inference.joint(asked, 1000) == expected
    marginals = inference.marginals(variables)
    assert inference.total() == total
    if total:
        for i, variable in enumerate(variables):
            assert marginals[variable] == {x: w / total for (x,), w in summed(weights, [i]).items()}
        row, weight = inference.most_probable(asked)
        assert weight == expected[row] == max(expected.values())
        drawn = Counter(inference.samples(asked, 1000, random.random))
        assert drawn.keys() <= expected.keys()
        assert all(abs(drawn[row] / 1000 - w / total) < 0.06 for row, w in expected.items())


def weight(table, row, variables):
    own = [row[variables.index(v)] for v in table.scope]
    return sum(w for *key, w in zip(*table.columns, table.weights, strict=True) if key == own)


@pytest.mark.parametrize("seed", range(15))
def test_a_condition_is_weighed_with_only_the_tables_before_it(seed, monkeypatch):
    monkeypatch.setattr(plan, "MAX_LIVE", seed % 2 * 100)
    tables, variables, _ = random_tables(Random(seed))
    conditions, expected = {tables[6], tables[8], tables[10]}, []
    for place in (6, 8, 10):
        before = [t for t in tables[:place] if t not in conditions] + [tables[place]]
        rows = product(*[v.values for v in variables])
        expected.append(sum(math.prod(weight(t, row, variables) for t in before) for row in rows))
    assert filtering.weigh(tables, conditions, exact_context()) == expected


@pytest.mark.parametrize("seed", range(8))
def test_skewed_tables_hold_no_more_rows_than_the_limit_allows(seed, monkeypatch):
    """One value of the hub has all the partners, so the average says that the join is small."""
    random, held, batches = Random(seed), [0], factors.Product.batches

    def watched(self, made):
        for batch in batches(self, made):
            yield batch
            held.append(len(made))

    monkeypatch.setattr(factors.Product, "batches", watched)
    n, limit = random.randint(300, 900), random.choice([5000, 20_000])
    hub, *spokes = variables = [
        RandomVariable("", None, tuple(range(n))) for _ in range(3 + seed % 2)
    ]
    heavy = random.randrange(n)
    rows = [(heavy, x) for x in range(n)] + [(k, 0) for k in range(n) if k != heavy]
    tables = [Table([hub, x], [*zip(*rows, strict=True)], [1] * len(rows)) for x in spokes]
    with pytest.raises(LimitError) as refused:
        VariableElimination(tables, exact_context(max_nodes=limit)).joint(variables, 10**9)
    assert refused.value.limit == "nodes" and limit / 4 < max(held) < 1.5 * limit


def test_min_fill_takes_a_tree_from_its_leaves():
    variables = [RandomVariable(str(i), None, (0, 1)) for i in range(63)]
    edges = [{variables[i], variables[(i - 1) // 2]} for i in range(1, 63)]
    sizes, budget = dict.fromkeys(variables, 2), Budget(Settings())
    (order,) = min_fill(edges, sizes, [variables], lambda: 1, budget)
    assert len(order) == 63
    for variable in order:
        assert sum(variable in edge for edge in edges) <= 1
        edges = [edge for edge in edges if variable not in edge]
