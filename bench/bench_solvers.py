"""Each solver alone, beside the portfolio. It should take at most about five times the best."""

from functools import partial
from math import inf

import pytest

from bench import models, structured
from bench.conftest import model_id
from bench.tools import pydice
from compile.diagrams.passes.interleave import InterleaveAll
from compile.diagrams.passes.specialise import NoPlaceholders
from compile.diagrams.solver import DiagramSolver
from compile.portfolio import Portfolio, Turn

SOLVERS = {
    "diagram": lambda own: own.diagram,
    "no placeholders": lambda own: DiagramSolver(own.settings, own.budget, NoPlaceholders),
    "all interleaved": lambda own: DiagramSolver(own.settings, own.budget, InterleaveAll),
    "tables": lambda own: own.split,
    "enumeration": lambda own: own.split.enumeration,
}
MODELS = [
    *[(row, model, sizes[-1]) for row, model, sizes in structured.MODELS],
    *[(family + ", {:,}", model, 5000) for family, model in models.FAMILIES.items()],
    ("sum of {} dice", models.dice_sum, 100),
    ("{} dice that all differ", structured.different_dice, 6),
    ("{} guests in rooms for two", structured.bunks, 90),
]
CAP = 8  # seconds for a solver alone


def alone(problem, solver):
    """This changes the portfolio for good, but runs in a worker's own process."""
    Portfolio.favourite = lambda own, many_names: Turn(SOLVERS[solver](own), inf, own.allowance)
    Portfolio.first_turns = lambda own, allowance: []
    return pydice(problem)


@pytest.mark.parametrize("solver", ["portfolio", *SOLVERS])
@pytest.mark.parametrize("model", MODELS, ids=model_id)
def test_solvers(measure, build, model, solver):
    row, problem = build(*model)
    if solver == "portfolio":
        measure(row, solver, partial(pydice, problem), problem.expected, cap=5 * CAP)
    else:
        measure(row, solver, partial(alone, problem, solver), problem.expected, cap=CAP)
