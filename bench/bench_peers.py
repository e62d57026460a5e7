"""Beside other libraries: networks, the BDD engine alone, and ProbLog."""

from functools import partial

import pytest

from bench import circuits, models, peers
from bench.conftest import QUICK_SIZE, checked
from bench.tools import pydice

# What each solver runs, and the modules to import before it is timed.
SOLVERS = {
    "pydice": (lambda path, problem: pydice(problem), []),
    "pyAgrum": (peers.pyagrum, ["pyagrum"]),
    "pgmpy": (peers.pgmpy, ["pgmpy.inference", "pgmpy.readwrite"]),
}
CIRCUITS = {
    "{}-queens": (circuits.queens, circuits.queens_answer, 9),
    "two {}-bit adders": (circuits.adders, circuits.adders_answer, 128),
}


@pytest.fixture(params=SOLVERS)
def solver(request):
    for module in SOLVERS[request.param][1]:
        pytest.importorskip(module)
    return request.param


@pytest.fixture
def solve(measure, network_file, solver):
    def solve(**question):
        problem = checked(network_file, **question)
        task = partial(SOLVERS[solver][0], network_file, problem)
        measure(network_file.stem, solver, task, problem.expected, cap=25, peer=solver != "pydice")

    return solve


def test_one_marginal(solve):
    solve()


def test_all_marginals(solve):
    solve(everything=True)


@pytest.mark.parametrize("module", ["bdd", "dd.autoref", "dd.cudd"])
@pytest.mark.parametrize("name", CIRCUITS)
def test_engine(measure, quick, name, module):
    pytest.importorskip(module)
    circuit, answer, n = CIRCUITS[name]
    n = QUICK_SIZE if quick else n
    task = partial(circuit, module, n)
    measure(name.format(n), module, task, answer(n), cap=30, peer=module != "bdd")


@pytest.mark.parametrize("tool", ["pydice", "ProbLog"])
@pytest.mark.parametrize("model", [10, 100, 1000, "survey", "alarm"])
def test_problog(measure, build, model, tool):
    for module in ("problog.program", "problog.sdd_formula", "pysdd.sdd"):
        pytest.importorskip(module)
    if isinstance(model, int):
        row, problem = ("chain", model), models.chain(model)
        translation = peers.chain_in_problog(model)
    else:
        row, problem = build(f"{model}, one marginal", f"{model}.bif", {})
        translation = peers.network_in_problog(problem)
    task = partial(pydice, problem) if tool == "pydice" else partial(peers.problog, *translation)
    measure(row, tool, task, problem.expected, cap=10, peer=tool != "pydice")
