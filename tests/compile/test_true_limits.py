"""A limit stops the work before the memory is taken, and every digit that is printed is right."""

import tracemalloc
from decimal import Decimal, localcontext
from fractions import Fraction as F
from itertools import count
from math import comb
from types import SimpleNamespace

import pytest

import lang


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_a_hub_with_many_neighbours_is_refused_before_its_clique_is_built():
    names = [f"c{i}" for i in range(1500)]
    steps = "".join(f"let {name} = hub ^ flip 0.2 in " for name in names)
    model = lang.loads(f"let hub = flip 0.4 in {steps} ({', '.join(names)})", max_nodes=20_000)

    def work():
        with pytest.raises(lang.LimitError, match="node limit"):
            model.infer().most_probable()

    assert peak_megabytes(work) < 25  # the clique alone would take 100


def test_a_sweep_keeps_the_circuits_values_for_one_point_only():
    model = lang.loads("param p = 0.1 let x = false in " + "let x = x ^ flip p in " * 200 + "x")
    dict(model.infer())
    points, found = [F(k, 1000) for k in range(100)], {}
    assert peak_megabytes(lambda: found.update(model.sweep("p", points))) < 3
    assert found[F(1, 100)][True] == pytest.approx((1 - 0.98**200) / 2)


def test_a_sweep_has_one_time_limit(monkeypatch):
    monkeypatch.setattr("bdd.support.limits.time", SimpleNamespace(monotonic=count().__next__))
    model = lang.loads("param p = 0.1 flip p", timeout=300)
    assert len(model.sweep("p", [0, 1])) == 2
    with pytest.raises(lang.LimitError, match="time limit"):
        model.sweep("p", [F(k, 1000) for k in range(1000)])


def doubled(first, levels):
    calls = "".join(f"fun f{i + 1}() {{ f{i}() && f{i}() }}" for i in range(levels))
    return f"fun f0() {{ {first} }} {calls} f{levels}()"


@pytest.mark.parametrize("declared", ["", "param p = 2/3 "])
def test_errors_that_double_with_each_level_leave_the_digits_right(declared):
    found = lang.infer(declared + doubled("flip p" if declared else "flip 2/3", 45))[True]
    with localcontext(prec=60, Emin=-(10**17)):
        assert abs(found / (Decimal(2) / 3) ** 2**45 - 1) < 1e-14


def test_a_parameter_does_not_turn_a_tiny_probability_into_zero():
    with pytest.raises(lang.LimitError, match="on a probability"):
        lang.infer("param p = 0.5 " + doubled("observe flip p", 70))


def test_a_wide_state_with_few_values_costs_what_those_values_do():
    """A token moves along a ring of twenty registers, which have 2^100 joint values."""
    names = [f"r{i}" for i in range(20)]
    state, moved = ", ".join(names), ", ".join([names[-1], *names[:-1]])
    step = f"let ({state}) = s in if flip 0.5 then ({moved}) else ({state})"
    start = ", ".join(["int(5, 31)"] + ["int(5, 0)"] * 19)
    source = f"fun step(s: ({', '.join(['int(5)'] * 20)})) {{ {step} }}"
    model = lang.loads(f"{source} fst iterate(step, ({start}), 50)", exact=True, max_nodes=20_000)
    assert model.infer()[31] == F(comb(50, 0) + comb(50, 20) + comb(50, 40), 2**50)
