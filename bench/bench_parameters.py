"""Parameters: what a sweep saves, what a gradient costs, and EM beside pyAgrum's."""

from functools import partial
from statistics import mean
from time import process_time

import pytest

from bench import parameters
from bench.conftest import QUICK_SIZE, input_file
from bench.figures import Figure

STEPS, ROWS = 5000, 1000
WAYS = {"one diagram": "tuned", "split": "split"}


@pytest.mark.parametrize("task", ["fresh", "sweep", "count", "gradient"])
@pytest.mark.parametrize("way", WAYS)
def test_sweep(measure, quick, way, task):
    n = QUICK_SIZE if quick else STEPS
    expected = {str(p): parameters.chance(n, p) for p in parameters.VALUES}
    if task in ("count", "gradient"):
        expected = {"p": (parameters.chance if task == "count" else parameters.slope)(n, 0.5)}
    measure(way, task, partial(getattr(parameters, task), n, WAYS[way]), expected, cap=90)


def test_learning(request, tmp_path, record_property):
    pytest.importorskip("pyagrum")
    network, data, rows = input_file(request.config, "alarm.bif"), tmp_path / "data.csv", ROWS
    parameters.write_data(network, rows, data)
    row, found = f"alarm, {rows:,} rows", []
    record = partial(record_property, "figure")
    for tool, learn in (("pydice", parameters.our_tables), ("pyAgrum", parameters.pyagrum_tables)):
        start = process_time()
        tables, iterations = learn(network, data)
        record(Figure(row, tool, (process_time() - start) / iterations))
        record(Figure(row, f"iterations, {tool}", note=str(iterations)))
        found.append(tables)
    gaps = [abs(p - found[1][entry]) for entry, p in found[0].items()]
    record(Figure(row, "difference", note=f"mean {mean(gaps):.0e}, greatest {max(gaps):.0e}"))
    assert mean(gaps) < 1e-3
