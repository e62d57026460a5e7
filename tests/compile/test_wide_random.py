"""Random programs against the interpreter, with the compiler's thresholds made tiny.

Bands, collections, forgotten templates, wide pieces and rivals need large programs to happen by
themselves. Here every `uniform` counts as wide and memory always seems short, so they meet in
programs small enough to enumerate.
The programs repeat their expressions, so that steps and calls are copied too.
"""

import re
from random import Random

import pytest

import lang
from bdd.core.engine import Engine
from bdd.invariants import check_nodes
from compile import budget, portfolio
from compile.arithmetic import weights
from compile.diagrams import lets, templates
from compile.diagrams.passes import interleave
from compile.runs import context, runs
from compile.settings import SWITCHES
from compile.tables import tabulated
from compile.tables.cutting import chains, cutter, graph
from compile.tables.elimination import elimination, plan, queries
from lang.support.options import Options
from lang.verify.features import select
from lang.verify.generator import generate

TYPES = {"b": "bool", "i": "int(3)", "p": "(bool, int(3))", "l": "list(bool)"}
DRAWS = {
    "b": ["flip 0.5", "flip 1/3", "flip 0.5", "true"],
    "i": ["uniform(3, 0, 8)", "uniform(3, 1, 7)", "uniform(3, 2, 5)", "binomial(3, 2, 0.5)"],
    "p": ["(flip 0.5, uniform(3, 0, 4))"],
    "l": ["([] : list(bool))", "(flip 1/3 :: [] : list(bool))"],
}
FORMS = {  # a capital letter is a hole for an expression of that type
    "b": "B && B; B || B; B ^ B; !B; I < I; I == I; fst P; head L; L == L; nth_bit(1, I); "
    "observe B || B; observe I != I; observe B || flip 0.5 && flip 1/3 || flip 0.1",
    "i": "I + I; I - I; I * I; I / I; I % I; I >> 1; snd P; int(3, length L); int(3, int(2, I))",
    "p": "(B, I)",
    "l": "B :: L; tail L",
}


class Programs:
    def __init__(self, random):
        self.random, self.calls, self.made, self.names = random, [], [], 0

    def expression(self, t, scope, depth):
        random = self.random
        names = [name for name in scope if name[0] == t]
        if depth == 0 or random.random() < 0.15:
            return random.choice(names[-3:] if names and random.random() < 0.7 else DRAWS[t])
        if random.random() < 0.15:
            return f"({self.chain(t, scope, depth - 1, random.randint(1, 3))})"
        forms = [*FORMS[t].split("; "), *[f"if B then {t.upper()} else {t.upper()}"] * 3]
        form = random.choice(forms + [call for result, call in self.calls if result == t] * 2)
        fill = lambda hole: self.expression(hole[0].lower(), scope, depth - 1)  # noqa: E731
        return f"({re.sub('[BIPL]', fill, form)})"

    def chain(self, t, scope, depth, length):
        text, scope, steps = "", list(scope), []
        for _ in range(length):
            own = self.random.choice("bbbiiipl")
            step = own, self.expression(own, scope, depth)
            own, value = self.random.choice([step, step, *steps[-2:]])
            steps.append((own, value))
            self.names += 1
            text += f"let {own}{self.names} = {value} in\n"
            scope.append(f"{own}{self.names}")
        if t:
            return text + self.expression(t, scope, depth)
        return f"{text}({scope[-1]}, ({self.expression('i', scope, 1)}, {scope[-2]}))"

    def program(self):
        text = ""
        for name in "fg"[: self.random.randrange(3)]:
            a, result = self.random.choices("bbiipl", k=2)
            call = result, f"{name}({a.upper()})"
            self.calls += [call] * self.random.randrange(2)  # then it may recurse
            body = self.chain(result, [a], 2, self.random.randrange(3))
            text += f"fun {name}({a}: {TYPES[a]}): {TYPES[result]} {{ {body} }}\n"
            self.calls += [call, *[(a, f"iterate({name}, {a.upper()}, 3)")] * (a == result)]
            self.calls += [(result, f"if B then {call[1]} else {call[1]}")]
        return text + self.chain("", [], 2, self.random.randint(2, 6))


def shrink_thresholds(patch, random):
    collect = Engine.collect

    def checked(engine, roots, since=2):
        check_nodes(engine.nodes)
        return collect(engine, roots, since)

    patch.setattr(Engine, "collect", checked)
    patch.setattr(interleave, "NARROW", random.choice([1, 1, 2, 8]))
    patch.setattr(interleave, "MEMORABLE", 0)
    patch.setattr(lets, "SLACK", random.choice([0, 0, 500_000]))
    patch.setattr(templates, "MAX_ROWS", random.choice([50, 1_000_000]))
    patch.setattr(templates, "MAX_SHAPES", random.choice([2, 256]))
    patch.setattr(budget, "CACHES", random.choice([5, 200_000]))
    patch.setattr(context.Context, "max_values", random.choice([2, 4, 7, 10_000]))
    patch.setattr(context.Context, "step_work", most := random.choice([4, 20, 300_000]))
    patch.setattr(graph, "ROWS_PER_LEAF", random.choice([0, 64]))
    patch.setattr(graph, "PLAIN_ROWS", random.choice([0, 10_000]))
    rows = min(most, random.choice([1, 4, 16, 1024]))
    patch.setattr(chains, "WORK_PER_INPUT", most // rows)
    patch.setattr(chains, "FEW_INPUT_ROWS", min(rows, random.choice([1, 4, 32])))
    patch.setattr(chains, "FEW_BITS", random.choice([0, 1, 3, 8]))
    patch.setattr(cutter, "LONG_BRANCH", random.choice([1, 8]))
    patch.setattr(runs, "STEPS_PER_STAGE", random.choice([1, 32]))
    patch.setattr(tabulated, "FEW_ROWS", random.choice([0, 256]))
    patch.setattr(plan, "MAX_LIVE", random.choice([0, 100]))
    patch.setattr(elimination, "FLOATS_FROM", random.choice([0, 20_000]))
    patch.setattr(weights, "SPREAD", random.choice([0.01, 1e-120]))
    patch.setattr(weights, "DRIFT", random.choice([1, 1e20]))
    patch.setattr(queries, "WORTH_COMPARING", random.choice([0, 10]))
    if random.random() < 0.5:  # so that solvers interrupt each other all the time
        patch.setattr(portfolio, "FIRST_ALLOWANCE", random.choice([1, 30]))
        patch.setattr(portfolio, "PER_STEP", 0)
        patch.setattr(portfolio, "PER_EARLY_STEP", 0)
        patch.setattr(portfolio, "TABLE_SHARE", random.choice([1, 6, 50]))
    elif random.random() < 0.4:
        patch.setattr(portfolio.Portfolio, "favourite", enumeration_first)


def enumeration_first(self, many_names):
    return portfolio.Turn(self.split.enumeration, 1, 1e9)


def summary(result):
    return dict(result), result.evidence, result.cut_off, result.warnings


def compare(seed, whole_language=False):
    random = Random(seed)
    source = Programs(random).program()
    bounds = {"recursion_limit": random.randrange(2), "max_list_length": random.randrange(4)}
    if whole_language:
        source = generate(1, seed, select(["all"]), Options(**bounds))
    way = {
        "without": random.sample(SWITCHES, random.choice([0, 0, 0, 1, 2])),
        "strategy": random.choice(["tuned", "split"]),
        "inline_functions": random.random() < 0.1,
        "encoding": random.choice(["binary"] * 5 + ["one-hot"]),
    }
    reference = lang.loads(source, exact=True, engine="enumerate", **bounds)
    model = lang.loads(source, exact=True, **bounds, **way)
    context = source, bounds, way

    def two_of(names):
        return random.sample(names, min(2, len(names)))

    with pytest.MonkeyPatch.context() as patch:
        shrink_thresholds(patch, random)
        inexact = model.infer(exact=False)
        assert dict(inexact) == pytest.approx(dict(reference.infer()), rel=1e-12), context
        evidence = {}
        for query in [None, *two_of(model.variables), None]:  # one compiler for all
            found, expected = model.infer(query, evidence), reference.infer(query, evidence)
            assert summary(found) == summary(expected), context
            names = query and two_of(model.variables)
            marginals = reference.marginals(names, evidence)
            for name, marginal in model.marginals(names, evidence).items():
                assert summary(marginal) == summary(marginals[name]), context
            if not expected:
                break
            value, probability = found.most_probable()
            assert probability == expected[value] == max(expected.values()), context
            assert all(expected[value] for value in found.sample(3, seed)), context
            if query and not isinstance(value, bool | tuple):
                assert (found.mean(), found.variance()) == (expected.mean(), expected.variance())
            if query:
                evidence = {query: random.choice(list(expected))}


@pytest.mark.parametrize("seed", [*range(80), 2343, 200553])
def test_every_query_agrees_with_the_interpreter(seed):
    compare(seed)


@pytest.mark.parametrize("seed", range(60))
def test_the_same_for_the_whole_language(seed):
    compare(seed, whole_language=True)
