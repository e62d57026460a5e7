"""Whole processes, with default flags: start-up, programs, and networks under evidence."""

from dataclasses import replace
from functools import partial

import pytest

from bench import models, structured
from bench.conftest import checked, model_id

LONG = [(family, n) for family in models.FAMILIES for n in (500, 5000, 50_000)]
STRUCTURED = [(row, model, sizes[-1]) for row, model, sizes in structured.MODELS]
COLUMNS = {"pydice": {}, "one diagram": {"without": "split"}}
FILES = ("insurance", "hailfinder", "pigs", "water", "munin", "digits")
RACES = [(name, f"{name}.dice", {}) for name in FILES] + [
    (family + ", {:,}", generate, 1000 if family == "Caesar" else 5000)
    for family, generate in models.FAMILIES.items()
]


@pytest.mark.parametrize("bytecode", [None, "cached", "uncached"])
def test_startup(measure, commands, bytecode):
    problem = models.small("grass")
    row, task, expected = "python -c pass", commands.python, {}
    if bytecode:
        row, task = f"grass, bytecode {bytecode}", partial(commands.pydice, problem, bytecode)
        expected = problem.expected
    measure(row, "pydice", task, expected, cap=5, most_rounds=20)


@pytest.mark.parametrize(("family", "n"), LONG)
def test_long(measure, commands, quick, family, n):
    if quick and n > 500:
        pytest.skip("--quick leaves out large sizes")
    problem = models.FAMILIES[family](n)
    measure((family, n), "pydice", partial(commands.pydice, problem), problem.expected, cap=60)


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize("model", STRUCTURED, ids=model_id)
def test_structured(measure, commands, build, model, column):
    row, problem = build(*model)
    task = partial(commands.pydice, replace(problem, options=problem.options | COLUMNS[column]))
    measure(row, column, task, problem.expected, cap=30 if column == "pydice" else 10)


@pytest.mark.parametrize("column", COLUMNS)
def test_programs(measure, commands, program_file, column):
    problem = checked(program_file)
    task = partial(commands.pydice, replace(problem, options=COLUMNS[column]))
    measure(program_file.stem, column, task, problem.expected, cap=30)


@pytest.mark.parametrize("tool", ["pydice", "pyAgrum"])
def test_evidence(measure, commands, network_file, tool):
    if tool == "pyAgrum":
        pytest.importorskip("pyagrum")
    problem = checked(network_file, everything=True, observed=True)
    task = partial(commands.pydice if tool == "pydice" else commands.pyagrum, problem)
    measure(network_file.stem, tool, task, problem.expected, cap=60, peer=tool != "pydice")


@pytest.mark.parametrize("tool", ["pydice", "dice"])
@pytest.mark.parametrize("model", RACES, ids=model_id)
def test_original(measure, commands, build, pytestconfig, model, tool):
    if not (executable := pytestconfig.getoption("dice")):
        pytest.skip("needs --dice, with an executable of the original")
    row, problem = build(*model)
    ours, theirs = partial(commands.pydice, problem), partial(commands.dice, problem, executable)
    task = theirs if tool == "dice" else ours
    measure(row, tool, task, problem.expected, cap=30, peer=task is theirs)
