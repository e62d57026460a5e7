"""Parameters: what a sweep saves, what a gradient costs, and learning beside pyAgrum's."""

from functools import partial
from time import process_time

import pytest

from bench import parameters
from bench.conftest import QUICK_SIZE, input_file
from bench.figures import Figure

STEPS = 5000
DATA = [  # a network, its rows, the share of the cells that are missing, and the pseudo-count
    ("insurance", 80_000, 0, 1),
    ("alarm", 1000, 0.2, 1),
    ("alarm", 1000, 0.2, 0),
]
WAYS = {"one diagram": "tuned", "split": "split"}


@pytest.mark.parametrize("task", ["fresh", "sweep", "count", "gradient"])
@pytest.mark.parametrize("way", WAYS)
def test_sweep(measure, quick, way, task):
    n = QUICK_SIZE if quick else STEPS
    expected = {str(p): parameters.chance(n, p) for p in parameters.VALUES}
    if task in ("count", "gradient"):
        expected = {"p": (parameters.chance if task == "count" else parameters.slope)(n, 0.5)}
    measure(way, task, partial(getattr(parameters, task), n, WAYS[way]), expected, cap=90)


@pytest.mark.parametrize(("name", "rows", "missing", "pseudo_count"), DATA)
def test_learning(request, tmp_path, record_property, name, rows, missing, pseudo_count):
    pytest.importorskip("pyagrum")
    network, data = input_file(request.config, f"{name}.bif"), tmp_path / "data.csv"
    parameters.write_data(network, rows, missing, data)
    row = f"{name}, {rows:,} rows, " + (f"{missing:.0%} missing" if missing else "complete")
    if not pseudo_count:
        row += ", no pseudo-count"
    record, found = partial(record_property, "figure"), []
    for tool, learn in (("pydice", parameters.our_tables), ("pyAgrum", parameters.pyagrum_tables)):
        if tool == "pyAgrum" and not pseudo_count:  # it refuses a table's row that has no data
            return
        start = process_time()
        found.append(learn(network, data, pseudo_count))
        record(Figure(row, tool, process_time() - start))
    gaps = [abs(p - found[1][entry]) for entry, p in found[0].items()]
    record(Figure(row, "greatest difference", note=f"{max(gaps):.1g}"))
    assert max(gaps) < (1e-2 if missing else 1e-12)
