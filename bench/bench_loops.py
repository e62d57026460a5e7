"""Loops without a limit, beside the model checker Storm."""

from functools import partial

import pytest

from bench import loops
from bench.tools import pydice

CHAINS = [
    *[(loops.gambler, n) for n in (1000, 10_000, 100_000)],
    *[(loops.square, n) for n in (30, 60, 100)],
    (loops.match, 200),
    (loops.ring, 9),
    (loops.bets, 10_000),
    (loops.rounds, 9),
]
QUICK_SIZES = {loops.ring: 5, loops.rounds: 5}


@pytest.mark.parametrize("tool", ["pydice", "Storm", "Storm, direct"])
@pytest.mark.parametrize(("family", "n"), CHAINS)
def test_loops(measure, quick, family, n, tool):
    problem, prism = family(QUICK_SIZES.get(family, n // 100 * 2 + 4) if quick else n)
    task = partial(loops.mean if "mean" in problem.expected else pydice, problem)
    if tool != "pydice":
        pytest.importorskip("stormpy")
        task = partial(loops.storm, prism, direct=tool != "Storm")
    measure((family.__name__, n), tool, task, problem.expected, cap=20, peer=tool != "pydice")
