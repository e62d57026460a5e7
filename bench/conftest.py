"""The suite's options, and `measure`, through which every benchmark is run, checked and recorded.

A skip means that something is missing here. An expected failure is a result: a tool gave no answer.
"""

import os
from functools import partial
from itertools import chain
from pathlib import Path

import pytest

import lang
from bench import ROOT, circuits, inputs
from bench.figures import Figure
from bench.problem import difference
from bench.tools import Commands
from bench.worker import NoAnswerError, Worker

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

FOLDERS = {"networks": "*.bif", "programs": "*.dice"}
QUICK_SIZE, QUICK_BYTES, QUICK_SECONDS = 6, 20_000, 3
ROUNDS, REPEAT_SECONDS = 5, 1.5


class Clock:
    """pytest-benchmark's timer. It advances by the CPU time that each round took in its worker."""

    seconds = 0.0

    @staticmethod
    def read():
        return Clock.seconds


def pytest_addoption(parser):
    parser.addoption("--networks", help="a folder of .bif files")
    parser.addoption("--programs", help="a folder of .dice files")
    parser.addoption("--dice", help="an executable of the original dice")
    parser.addoption("--quick", action="store_true", help="small sizes, one round")


def pytest_generate_tests(metafunc):
    """Runs a test on each `network_file` or `program_file`, the smallest first."""
    for option, pattern in FOLDERS.items():
        if (fixture := f"{option[:-1]}_file") in metafunc.fixturenames:
            files = [pytest.param(path, id=path.stem) for path in _files(metafunc.config, option)]
            skip = pytest.mark.skip(reason=f"needs --{option}, with {pattern} files")
            metafunc.parametrize(fixture, files or [pytest.param(None, marks=skip)])


def pytest_itemcollected(item):
    if "measure" in item.fixturenames:
        item.add_marker(pytest.mark.benchmark(timer=Clock.read, group=item.originalname))


def _files(config, option):
    folder = config.getoption(option)
    paths = Path(folder).resolve().glob(FOLDERS[option]) if folder else []
    files = sorted([(path.stat().st_size, path) for path in paths])
    return [path for size, path in files if size < QUICK_BYTES or not config.getoption("quick")]


@pytest.fixture(scope="session", autouse=True)
def imported():
    """Our lazy imports happen before any worker is forked, as the peers' imports do."""
    for engine in ("bdd", "enumerate"):
        dict(lang.load(ROOT / "examples/caesar.dice", engine=engine).infer())
    lang.load(ROOT / "examples/sprinkler.bif").marginals()
    lang.infer("flip 0.5", strategy="split")
    circuits.queens("bdd", 4)


@pytest.fixture(scope="session")
def commands(tmp_path_factory):
    return Commands(tmp_path_factory.mktemp("commands"))


@pytest.fixture
def quick(request):
    return request.config.getoption("quick")


@pytest.fixture
def build(request, quick):
    """A row's name and its problem: from a generator and a size, or a file and a question."""

    def build(row, source, argument):
        if callable(source):
            size = min(argument, QUICK_SIZE) if quick else argument
            return row.format(size), source(size)
        return row, checked(input_file(request.config, source), **argument)

    return build


def input_file(config, name):
    option = "networks" if name.endswith(".bif") else "programs"
    for path in _files(config, option):
        if path.name == name:
            return path
    also = ", and no --quick" if config.getoption("quick") else ""
    pytest.skip(f"needs --{option}, with {name}{also}")


def model_id(model):
    return model[0].format(model[2])


def checked(path, **question):
    """The problem in a file. Where its answer cannot be had, it is not measured."""
    pytest.importorskip("numpy")
    try:
        return (inputs.network if path.suffix == ".bif" else inputs.program)(path, **question)
    except lang.DiceError as fault:
        pytest.skip(f"there is no answer to check {path.name} against: {fault}")


@pytest.fixture
def measure(benchmark, record_property, quick):
    """Fills one cell of the test's section. The first round decides how many more there are."""

    def measure(row, column, task, expected, cap, peer=False, most_rounds=ROUNDS):
        record = partial(record_property, "figure")

        def one_round():
            outcome = next(rounds)
            Clock.seconds += outcome.seconds
            if fault := difference(outcome.answer, expected, peer):
                raise NoAnswerError("wrong answer", fault)
            return outcome

        try:
            with Worker(task, min(cap, QUICK_SECONDS) if quick else cap) as worker:
                first = worker.run()
                rounds = chain([first], iter(worker.run, None))
                count = min(most_rounds, 1 + int(REPEAT_SECONDS / max(first.seconds, 1e-6)))
                last = benchmark.pedantic(one_round, rounds=1 if quick else count)
        except NoAnswerError as fault:
            record(Figure(row, column, note=fault.note))
            ours = fault.note in ("wrong answer", "failed") and not peer
            (pytest.fail if ours else pytest.xfail)(f"{fault.note} {fault.detail}")
        benchmark.extra_info.update(nodes=last.nodes, peak_bytes=last.peak)
        record(Figure(row, column, benchmark.stats.stats.min, last.nodes, last.peak))

    return measure
