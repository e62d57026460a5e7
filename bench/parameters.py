"""Work with parameters: a sweep, a gradient, and learning a network beside pyAgrum."""

from __future__ import annotations

import csv
from collections.abc import Callable
from functools import cache
from pathlib import Path
from random import Random
from time import process_time

import lang
from bench.inputs import nodes_of, sample
from bench.problem import Answer
from bench.worker import Outcome

VALUES = [i / 50 for i in range(50)]
REPEATS = 30  # of work that is too short for the clock
ENTER = 0.3


def chain(n: int, stay: object) -> str:
    """A Markov chain. It stays true with probability `stay`, which may be the parameter `p`."""
    steps = f"let x = if x then flip {stay} else flip {ENTER} in\n" * n
    declaration = "param p = 0.5\n" if stay == "p" else ""
    return f"{declaration}let x = false in\n{steps}x"


def chance(n: int, stay: float) -> float:
    return ENTER * (1 - (stay - ENTER) ** n) / (1 - stay + ENTER)


def slope(n: int, stay: float) -> float:
    """The derivative of `chance`."""
    return (chance(n, stay) - ENTER * n * (stay - ENTER) ** (n - 1)) / (1 - stay + ENTER)


def fresh(n: int, strategy: str) -> Outcome:
    return Outcome(
        {str(p): float(lang.infer(chain(n, p), strategy=strategy)[True]) for p in VALUES}
    )


def sweep(n: int, strategy: str) -> Outcome:
    results = lang.loads(chain(n, "p"), strategy=strategy).sweep("p", VALUES)
    return Outcome({str(p): float(results[p][True]) for p in VALUES}, results[0].nodes or None)


@cache
def _compiled(n: int, strategy: str) -> lang.Model:
    model = lang.loads(chain(n, "p"), strategy=strategy)
    len(model.infer())
    return model


def count(n: int, strategy: str) -> Outcome:
    model = _compiled(n, strategy)
    return _timed(lambda: model.infer()[True])


def gradient(n: int, strategy: str) -> Outcome:
    result = _compiled(n, strategy).infer()
    return _timed(lambda: result.gradient(True)["p"])


def _timed(work: Callable[[], object]) -> Outcome:
    start = process_time()
    found = [work() for _ in range(REPEATS)]
    return Outcome({"p": float(str(found[0]))}, None, (process_time() - start) / REPEATS)


def write_data(network: Path, rows: int, missing: float, path: Path) -> None:
    nodes, random = nodes_of(network.read_text(encoding="utf-8")), Random(0)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(nodes))
        writer.writeheader()
        for _ in range(rows):
            run = sample(nodes, random)
            writer.writerow({v: "?" if random.random() < missing else s for v, s in run.items()})


def our_tables(network: Path, data: Path, pseudo_count: float) -> Answer:
    """Each probability that the fit ends with."""
    fit, found = lang.load(network).fit(data, pseudo_count=pseudo_count), {}
    for name, table in fit.parameters.items():
        for i, row in enumerate(table.values() if isinstance(table, dict) else [table]):
            found |= {f"{name} {i} {j}": p for j, p in enumerate(row)}
    return found


def pyagrum_tables(network: Path, data: Path, pseudo_count: float) -> Answer:
    from itertools import product

    import pyagrum

    net, nodes = pyagrum.loadBN(str(network)), nodes_of(network.read_text(encoding="utf-8"))
    learner = pyagrum.BNLearner(str(data), net, ["?"])
    learner.setNumberOfThreads(1)
    learner.useSmoothingPrior(pseudo_count)
    if learner.hasMissingValues():
        learner.useEMWithDiffCriterion(1e-2, 0.0)
    learnt, found = learner.learnParameters(net.dag()), {}
    for name, node in nodes.items():
        choices = product(*[range(len(nodes[parent].states)) for parent in node.parents])
        for i, states in enumerate(choices):
            row = learnt.cpt(name)[dict(zip(node.parents, states, strict=True))]
            found |= {f"{name} {i} {j}": float(p) for j, p in enumerate(row)}
    return found
