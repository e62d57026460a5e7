import re
import subprocess
import sys
from fractions import Fraction
from itertools import product

import pytest
from export_helpers import (
    BOUND_FLAGS,
    FIGURE_1,
    ROOT,
    SPRINKLER,
    TWO_COINS,
    WET,
    WET_AND_RAIN,
    brute_force,
    export,
    generated,
    read_cnf,
    run,
)

from bdd.cnf.methods import count_models
from bdd.core.engine import Engine
from bdd.formats import dimacs
from compile.settings import Settings
from compile.views.cnf import Netlist

CASES = [
    (FIGURE_1, [], 1),
    (FIGURE_1, ["--value", "true"], Fraction(471, 1000)),
    (FIGURE_1, ["--evidence", "x=true", "--query", "y", "--value", "false"], Fraction(8, 100)),
    (TWO_COINS, [], Fraction(3, 4)),
    (TWO_COINS, ["--value", "true"], Fraction(1, 4)),
    ("true", [], 1),
    ("true", ["--value", "false"], 0),
    ("observe false", [], 0),
    ("if flip 1/3 then observe flip 0.5 else true", [], Fraction(5, 6)),
    ("fun f() { observe flip 0.5 } if flip 0.5 then f() && f() else true", [], Fraction(5, 8)),
    ("fun f(a: bool, b: bool) { a && !b } f(flip 0.5, flip 0.5)", ["--value", "true"], 0.25),
    ("uniform(3, 1, 7) + uniform(3, 0, 2)", ["--value", "7"], Fraction(1, 12)),
    ("int(2, 3) / uniform(2, 0, 4)", [], Fraction(3, 4)),
    ("discrete(0.1, 0.2, 0.7)", ["--value", "1", "--encoding", "one-hot"], Fraction(1, 5)),
    ("(flip 0.5, [binomial(2, 3, 0.5)])", ["--value", "(false, [2])"], Fraction(3, 16)),
]


def our_count(text):
    return count_models(dimacs.parse(text), exact=True).value


def ganak_count(text):
    pyganak = pytest.importorskip("pyganak", reason="needs Ganak: pip install '.[ganak]'")
    clauses, weights = read_cnf(text)
    counter = pyganak.WeightedCounter()
    counter.new_vars(len(weights) // 2)
    counter.add_clauses(clauses)
    for literal, weight in weights.items():
        counter.set_lit_weight(literal, float(weight))
    return counter.count()


def generated_formulas(count):
    for number in range(count):
        source, answer, value, joint = generated(number)
        encoding = ["--encoding", "one-hot" if number % 4 == 0 else "binary"]
        flags, expected = (value, joint) if number % 3 else ([], answer.evidence)
        yield export(source, "cnf", *BOUND_FLAGS, *encoding, *flags), expected


@pytest.mark.parametrize(("source", "flags", "expected"), CASES)
def test_the_count_is_the_closed_form(source, flags, expected):
    text = export(source, "cnf", *flags)
    assert brute_force(text) == our_count(text) == expected


def test_generated_programs_count_as_the_interpreter_says():
    small = 0
    for text, expected in generated_formulas(40):
        assert our_count(text) == expected
        if sum(weight != 1 for weight in read_cnf(text)[1].values()) <= 2 * 8:
            assert brute_force(text) == expected
            small += 1
    assert small >= 15


def test_ganak_agrees():
    for source, flags, expected in CASES:
        assert ganak_count(export(source, "cnf", *flags)) == pytest.approx(expected, 1e-9, 0)
    for text, expected in generated_formulas(30):
        assert ganak_count(text) == pytest.approx(float(expected), 1e-9, 1e-300)


def test_a_network_by_its_own_names():
    wet = ["--evidence", "Grass=wet"]
    assert brute_force(export(SPRINKLER, "cnf", *wet, name="n.bif")) == WET
    rain = ["--query", "Rain", "--value", "yes"]
    assert brute_force(export(SPRINKLER, "cnf", *wet, *rain, name="n.bif")) == WET_AND_RAIN
    both = [*rain, "--query", "Grass", "--value", "wet"]
    assert brute_force(export(SPRINKLER, "cnf", *both, name="n.bif")) == WET_AND_RAIN


def test_python_m_bdd_counts_it_from_a_pipe():
    command = [sys.executable, "-m", "bdd", "-", "--exact"]
    text = export(FIGURE_1, "cnf", "--value", "true")
    done = subprocess.run(command, input=text, capture_output=True, text=True, cwd=ROOT)
    assert (done.stdout.splitlines()[-1], done.stderr) == ("c s exact arb frac 471/1000", "")


def test_the_results_literals_can_be_conditioned_on():
    text = export("(flip 0.1, (true, !(flip 0.2 || flip 0.5)))", "cnf")
    literals = re.findall(r"c result bit \d+ is literal (\S+)", text)
    text = re.sub(r"(p cnf \d+) (\d+)", lambda m: f"{m[1]} {int(m[2]) + 1}", text)
    counts = [brute_force(f"{text}{literal} 0\n") for literal in literals]
    assert counts == [Fraction(1, 10), 1, Fraction(2, 5)]


def test_every_gate_over_three_inputs_is_right_and_made_once():
    circuit = Netlist(Settings())
    tables = {0: 0, 1: 0xFF}
    for table in (0xF0, 0xCC, 0xAA):
        wire = circuit.flip((1, 1))
        tables |= {wire: table, wire ^ 1: table ^ 0xFF}

    def truth(f, g, h):
        return tables[f] & tables[g] | ~tables[f] & tables[h]

    made = {inputs: circuit.ite(*inputs) for inputs in product(list(tables), repeat=3)}
    for gate, variable in circuit.gates.items():
        tables |= {2 * variable: truth(*gate), 2 * variable + 1: truth(*gate) ^ 0xFF}
    assert all(tables[wire] == truth(*inputs) for inputs, wire in made.items())
    assert len(set(tables.values())) == len(tables)


def test_weights_are_decimals_unless_only_a_fraction_is_exact():
    text = export(f"(flip 1e-30, (flip 1/3, flip 1/{2**40}))", "cnf")
    assert re.findall(r"weight [2-9] (\S+)", text) == [
        f"0.{1:030}",
        "1/3",
        f"0.{5**40:040}",
    ]


def test_it_is_linear_and_builds_no_diagram(monkeypatch):
    monkeypatch.setattr(Engine, "_make", lambda _: None)
    monkeypatch.setattr(Engine, "_ite", lambda _: None)
    step = "fun f(x: bool) { let _ = observe x || flip 0.5 in x ^ flip 0.1 }"
    sizes = [
        len(read_cnf(export(f"{step} iterate(f, flip 0.5, {n})", "cnf"))[0])
        for n in (100, 200, 300)
    ]
    assert sizes[1] - sizes[0] == sizes[2] - sizes[1] <= 100 * 10
    product_of_two = "uniform(32, 0, 4294967296) * uniform(32, 0, 4294967296)"
    assert len(read_cnf(export(product_of_two, "cnf"))[0]) < 10 * 32 * 32


@pytest.mark.parametrize(
    "source",
    [
        "fun f(x: bool): bool { f(x) && f(x) } f(true)",
        "uniform(32, 0, 4294967296) * uniform(32, 0, 4294967296)",
    ],
)
def test_calls_and_gates_count_as_unrolled_size(source):
    status, out, err = run(source, "export", "FILE", "--to", "cnf", "--max-unrolled", "1000")
    assert (status, out) == (3, "")
    assert "--max-unrolled" in err
