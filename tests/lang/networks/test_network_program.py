"""A network's program means the product of its tables, and has the promised shape."""

import random
import re
from fractions import Fraction
from itertools import product
from math import prod

import pytest
from network_helpers import KINDS, example, joint, load, write

from lang.checking.checker import check
from lang.networks import to_program
from lang.support.errors import Source
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax.lexer import FIXED_WORDS
from lang.syntax.parser import parse
from lang.syntax.printer import unparse
from lang.syntax.tree import Draw, If, children


def random_model(rng):
    model = {}
    for i in range(rng.randint(1, 5)):
        states = [f"s{k}" for k in range(rng.randint(1, 4))]
        parents = rng.sample(list(model), rng.randint(0, min(3, len(model))))
        pool = [rng.sample(range(7), len(states)) for _ in range(3)]  # few, so that rows repeat
        pool = [row if any(row) else [1] for row in pool]
        keys = product(*[model[parent][0] for parent in parents])
        model[f"v{i}"] = (states, parents, {key: rng.choice(pool) for key in keys})
    return dict(rng.sample(list(model.items()), len(model)))


def product_of_tables(model):
    result = {}
    for states in product(*[states for states, _, _ in model.values()]):
        world = dict(zip(model, states, strict=True))
        factors = []
        for name, (own, parents, table) in model.items():
            row = table[tuple(world[parent] for parent in parents)]
            factors.append(Fraction(row[own.index(world[name])], sum(row)))
        if all(factors):
            result[states] = prod(factors)
    return result


def roots(*names):
    quoted = [f'"{name}"' for name in names]
    return load(write({name: (["a"], [], {(): [1]}) for name in quoted}, "bif"), "bif")


def child_tree(*rows):
    states = [f"s{i}" for i in range(len(rows))]
    table = {(state,): row.split() for state, row in zip(states, rows, strict=True)}
    prior = {(): [1] * len(rows)}
    model = {"p": (states, [], prior), "c": (["y", "n"], ["p"], table)}
    return show(to_program(load(write(model, "net"), "net")).body.bindings[1].value)


def show(e):
    if isinstance(e, Draw):
        return " ".join(e.literals)
    assert isinstance(e, If)
    name, value = e.guard.left.name, e.guard.right
    test = f"{name} {e.guard.operator} int({value.width}, {value.value})"
    return f"if {test} then {show(e.then)} else {show(e.otherwise)}"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("flat", [False, True])
def test_random_networks_mean_the_product_of_their_tables(kind, flat):
    for seed in range(40):
        model = random_model(random.Random(seed))
        assert joint(load(write(model, kind, flat), kind)) == product_of_tables(model)


@pytest.mark.parametrize("kind", KINDS)
def test_the_example(kind):
    network = load(example(kind), kind)
    wet = {states: p for states, p in joint(network).items() if states[3] == "wet"}
    rain = sum(p for states, p in wet.items() if states[2] == "yes")
    assert rain / sum(wet.values()) == Fraction(509, 719)
    assert network.warnings == []
    assert [v.name for v in network.variables] == ["Cloudy", "Sprinkler", "Rain", "Grass"]
    assert all(example(kind).startswith(v.name, v.offset) for v in network.variables)


def test_the_last_state_takes_the_else():
    assert child_tree("1 0", ".5 .5", "0 1") == (
        "if p == int(2, 0) then 1 0 else if p == int(2, 1) then .5 .5 else 0 1"
    )


def test_a_test_that_makes_no_difference_is_left_out():
    assert child_tree("0.5 0.5", "0.50 5e-1", "3 3") == "0.5 0.5"
    assert child_tree("1 0", "0 1", "0 1") == "if p == int(2, 0) then 1 0 else 0 1"


@pytest.mark.parametrize(
    ("row", "leaf"),
    [
        ("0.3 0.7001", "0.3 0.7001"),
        ("0.3 0.70011", "10000/33337 23337/33337"),
        ("6 2", "3/4 1/4"),
        ("0 8", "0/1 1/1"),
        ("+1.0E0 -0.0", "1.0E0 0.0"),
        ("1e-400 1", "1e-400 1"),
    ],
)
def test_leaves(row, leaf):
    assert child_tree(row) == leaf


def test_no_node_is_shared():
    for seed in range(20):
        nodes = [to_program(load(write(random_model(random.Random(seed)), "net"), "net")).body]
        for node in nodes:
            nodes += children(node)
        assert len(set(map(id, nodes))) == len(nodes)


def test_parents_move_up_only_as_far_as_they_must():
    graph = {"a": [], "b": ["e", "d"], "c": [], "d": [], "e": [], "f": ["a"]}
    model = {name: (["s"], up, {("s",) * len(up): [1]}) for name, up in graph.items()}
    bindings = to_program(load(write(model, "bif"), "bif")).body.bindings
    assert "".join(binding.name for binding in bindings) == "adebcf"


def test_identifiers_are_valid_and_distinct():
    names = ["a-b", "a b", "a_b", "a_b_1", "if", "if_1", "1st", "_1st", "été", "+", "T", "length"]
    found = {v.name: v.identifier for v in roots(*names).variables}
    assert len(set(found.values())) == len(names)
    assert all(re.fullmatch(r"[^\W\d]\w*", name) for name in found.values())
    kept = {name for name in names if found[name] == name}
    assert kept == {"a_b", "a_b_1", "if_1", "_1st", "été", "T"}
    assert not {"if", "length"} & set(found.values())


def test_the_program_is_dice_that_prints_and_checks():
    networks = [load(write(random_model(random.Random(seed)), "net"), "net") for seed in range(20)]
    for network in [*networks, roots(*FIXED_WORDS, "Bool", "T", "_", "x²", "٣")]:
        source = Source(unparse(to_program(network)))
        assert unparse(parse(source)) == source.text
        assert check(to_program(network), Watch(source, None), Options())[1] == []
