"""Programs, through the Python API: the paper's experiments, and what each choice buys.

A pass is measured without the tables, which would hide its loss. *Schedule* and *share* have saved
no time under default flags; they make a network's diagram smaller for those who look at it.

The reference interpreter merges equal outcomes after each step. So in `scaling` it is not
exponential as the paper's enumeration was, and slows down only as its exact fractions grow.
"""

from functools import partial

import pytest

from bench import models
from bench.conftest import model_id
from bench.tools import pydice
from compile.settings import SWITCHES

ENUMERATION = {"engine": "enumerate"}
SMALL = {"default": {}, "paper": {"strategy": "paper"}, "enumeration": ENUMERATION}
ONE = {"without": "split"}
MODES = {"modular": ONE, "inlined": ONE | {"inline_functions": True}, "enumeration": ENUMERATION}
SETTINGS = {
    "default": {},
    **{f"no {name}": {"without": [name, "split"]} for name in reversed(SWITCHES)},
    "paper": {"strategy": "paper"},
}

PASS_MODELS = [
    ("chain, {:,}", models.chain, 2000),
    ("HMM, {:,}", models.hmm, 1000),
    ("Caesar, {}", models.caesar, 100),
    ("two {}-bit uniforms", models.uniforms, 24),
    ("contract-signing", "contract-signing.dice", {}),
    ("insurance, one marginal", "insurance.bif", {}),
    ("water, one marginal", "water.bif", {}),
]
ENCODING_MODELS = [
    ("Caesar, {}", models.caesar, 10),
    ("sum of {} dice", models.dice_sum, 10),
    ("two {}-bit uniforms", models.uniforms, 8),
    ("alarm, one marginal", "alarm.bif", {}),
    ("insurance, one marginal", "insurance.bif", {}),
]

SCALING = [
    (family, mode, n)
    for family in ("Caesar", "diamond", "ladder", "chain")
    for n in (1, 10, 100, 1000, 10_000)
    for mode in MODES
    if (family, mode) != ("chain", "inlined") and (family, n) != ("Caesar", 10_000)
]


@pytest.mark.parametrize("column", SMALL)
@pytest.mark.parametrize("name", models.SMALL)
def test_small(measure, name, column):
    problem = models.small(name)
    task = partial(pydice, problem, **SMALL[column])
    measure(name.replace("_", " "), column, task, problem.expected, cap=5, most_rounds=20)


@pytest.mark.parametrize(("family", "mode", "n"), SCALING)
def test_scaling(measure, quick, family, mode, n):
    if quick and n > 100:
        pytest.skip("--quick leaves out large sizes")
    problem = models.FAMILIES[family](n)
    measure((family, n), mode, partial(pydice, problem, **MODES[mode]), problem.expected, cap=5)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("model", PASS_MODELS, ids=model_id)
def test_passes(measure, build, model, setting):
    row, problem = build(*model)
    task = partial(pydice, problem, **SETTINGS[setting])
    measure(row, setting, task, problem.expected, cap=3, most_rounds=3)


@pytest.mark.parametrize("encoding", ["binary", "one-hot"])
@pytest.mark.parametrize("model", ENCODING_MODELS, ids=model_id)
def test_encodings(measure, build, model, encoding):
    row, problem = build(*model)
    measure(
        row, encoding, partial(pydice, problem, encoding=encoding, **ONE), problem.expected, cap=5
    )
