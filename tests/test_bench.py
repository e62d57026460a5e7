"""The benchmarks' models, checks and page. Nothing here needs a peer, or asserts a time."""

import os
import re
import sys
import xml.etree.ElementTree as ET
from functools import partial

import pytest

import lang
from bench import ROOT, circuits, inputs, models, page, structured, tables, tools
from bench.__main__ import main
from bench.figures import Figure, Results
from bench.problem import difference, flattened, labelled
from bench.worker import NoAnswerError, Worker

GENERATORS = [*models.FAMILIES.values(), models.dice_sum, structured.bunks]
GENERATORS += [model for _, model, _ in structured.MODELS if model is not structured.lockers]


@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("generate", GENERATORS)
def test_a_closed_form_is_the_interpreters_answer(generate, n):
    problem = generate(n)
    result = lang.infer(problem.text, engine="enumerate", **problem.options)
    assert difference(labelled(result), problem.expected) is None
    assert not result.warnings


@pytest.mark.parametrize("model", structured.MODELS, ids=lambda model: model[1].__name__)
def test_a_structured_model_is_answered_within_a_small_memory(model):
    _, generate, sizes = model
    problem = generate(sizes[0])
    assert difference(tools.pydice(problem, max_nodes=2_000_000).answer, problem.expected) is None


@pytest.mark.parametrize("name", models.SMALL)
def test_small_models(name):
    problem = models.small(name)
    assert difference(tools.pydice(problem).answer, problem.expected) is None


@pytest.mark.parametrize("answer", [{}, {"a": 0.5001}, {"a": float("nan")}, {"a": 0.5, "b": 0.1}])
@pytest.mark.parametrize("peer", [False, True])
def test_a_wrong_answer_is_noticed(answer, peer):
    assert difference(answer, {"a": 0.5}, peer)


def test_circuits():
    assert circuits.queens("bdd", 5).answer == {"solutions": 10}
    overflows = sum([a + b >= 32 for a in range(32) for b in range(32)])
    assert circuits.adders("bdd", 5).answer == {"differing outputs": 0, "overflows": overflows}
    assert circuits.adders_answer(5)["overflows"] == overflows


@pytest.mark.parametrize("observed", [False, True])
def test_elimination_agrees_with_the_interpreter(tmp_path, observed):
    pytest.importorskip("numpy")
    path = tmp_path / "garden.bif"
    path.write_text(
        (ROOT / "examples/sprinkler.bif").read_text()
        + "variable Roof { type discrete [ 3 ] { dry, damp, wet }; }"
        + "probability ( Roof | Rain ) { (yes) 0, 0.3, 0.7; (no) 0.9, 0.1, 0; }"
    )
    problem = inputs.network(path, everything=True, observed=observed)
    assert len(problem.evidence) == observed
    found = lang.load(path, engine="enumerate").marginals(None, problem.evidence)
    assert difference(flattened(found), problem.expected) is None


@pytest.mark.parametrize(
    ("second", "p"),
    [
        ("if a == int(1, 0) then discrete(0.5, 0.5) else discrete(0.1, 0.9)", 0.18),
        ("if a == int(1, 0) then discrete(0.5, 0.5) else a", 0.1),
        ("if flip 0.5 then discrete(1/4, 3/4) else discrete(3/4, 1/4)", 0.5),
    ],
)
def test_a_users_program_gets_an_answer(tmp_path, second, p):
    pytest.importorskip("numpy")
    path = tmp_path / "own.dice"
    path.write_text(f"let a = discrete(0.2, 0.8) in let b = {second} in b")
    assert inputs.program(path).expected == pytest.approx({"0": p, "1": 1 - p})


def spin():
    while True:
        pass


@pytest.mark.parametrize(
    ("task", "note"),
    [
        (spin, "> 0.2 s"),
        (lambda: 1 / 0, "failed"),
        (lambda: os._exit(3), "failed"),
        (lambda: lang.infer("uniform(24, 0, 5)", encoding="one-hot"), "refused"),
    ],
)
def test_a_worker_says_why_there_is_no_answer(task, note):
    with pytest.raises(NoAnswerError) as caught, Worker(task, 0.2 if task is spin else 9) as worker:
        worker.run()
    assert caught.value.note == note


def test_whole_processes_ours_and_a_stand_in_for_the_original(tmp_path):
    stand_in = tmp_path / "my dice"
    stand_in.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m lang --format dice "$1"\n')
    stand_in.chmod(0o755)
    commands, problem = tools.Commands(tmp_path), models.ladder(3)
    for run in (commands.pydice, partial(commands.dice, executable=str(stand_in))):
        outcome = run(problem)
        assert difference(outcome.answer, problem.expected) is None
        assert outcome.seconds > 0 and outcome.peak > 10**6


def test_the_portfolio_is_compared_with_its_best_solver():
    cells = [("portfolio", 3.0), ("diagram", None), ("tables", 2.0), ("enumeration", 0.5)]
    results = Results([Figure("a", column, seconds) for column, seconds in cells])
    assert "| 500 ms | 6× |" in page.render("solvers", results, "", {})


def engine(*rows, gaps=()):
    cells = [("bdd", 0.5, ""), ("dd.autoref", None, "> 30 s"), ("dd.cudd", 0.02, "")]
    figures = [Figure(row, c, seconds, note=note) for row in rows for c, seconds, note in cells]
    return {"engine": Results(figures, list(gaps))}


@pytest.fixture
def path(tmp_path):
    markers = [f"<!-- begin {name} -->\n<!-- end {name} -->\n" for name in ("engine", "long")]
    (tmp_path / "page.md").write_text("Prose.\n".join(markers))
    assert page.update(tmp_path / "page.md", engine("a", "b|<c>"), "Old", {"dd": "1.2"}) == {}
    return tmp_path / "page.md"


def test_a_section_shows_losses_caps_and_versions(path):
    text = path.read_text(encoding="utf-8")
    assert "| b\\|\\<c\\> | 500 ms | > 30 s | 20 ms |" in text
    assert "*Old; dd 1.2.*" in text and "Prose." in text


@pytest.mark.parametrize("found", [engine("a"), engine("a", "b|<c>", gaps=["no dd"]), engine()])
def test_a_partial_run_keeps_the_old_figures(path, found):
    before = path.read_bytes()
    assert list(page.update(path, found, "New", {})) == ["engine"]
    assert path.read_bytes() == before


def test_each_section_keeps_its_own_label_and_plot(path):
    figures = [Figure(("<x>", n), "pydice", n / 100, n, n * 10**6) for n in (1, 1000)]
    found = {"long": Results([*figures, Figure(("y", 1), "pydice", note="> 60 s")])}
    assert page.update(path, found, "New", {}) == {}
    assert re.findall(r"\*(Old|New)", path.read_text(encoding="utf-8")) == ["Old", "New"]
    plot = ET.parse(path.parent / "performance/long.svg")
    assert len(plot.findall(".//{*}circle")) == 4
    assert {"<x>", "1k", "10 s", "1,000 MB"} <= {text.text for text in plot.findall(".//{*}text")}


def test_the_machine_is_named_once(path):
    path.write_text("<!-- machine -->\nOld.\n" + path.read_text(encoding="utf-8"), encoding="utf-8")
    both = engine("a", "b|<c>") | {"long": Results([Figure(("x", 1), "pydice", 1.0, 1, 1)])}
    assert page.update(path, both, "New", {}) == {}
    assert re.findall("Old|New", path.read_text(encoding="utf-8")) == ["New"]
    assert page.update(path, engine("a", "b|<c>"), "Other", {}) == {}
    assert re.findall("New|Other", path.read_text(encoding="utf-8")) == ["New", "Other"]


def test_the_page_the_tables_and_the_benchmarks_have_the_same_sections():
    text = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    source = "".join([file.read_text(encoding="utf-8") for file in ROOT.glob("bench/bench_*.py")])
    shown = re.findall(r"<!-- begin (\w+) -->\n\n[|!]", text)
    assert shown == page.sections(ROOT / "docs/performance.md") and set(shown) <= set(
        tables.SECTIONS
    )
    assert sorted(re.findall(r"def test_(\w+)", source)) == sorted(tables.SECTIONS)


@pytest.mark.parametrize("flag", ["--networks", "--programs", "--dice"])
def test_a_mistyped_path_is_refused(tmp_path, capsys, flag):
    with pytest.raises(SystemExit):
        main([flag, str(tmp_path / "absent")])
    assert "absent' " in capsys.readouterr().err
