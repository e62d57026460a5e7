"""The fixed suite, `--emit`, `{tree}`, and what a report gives to a back end's maintainer."""

import json
import re
import shlex
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from verify_backends import FAULTY, Correct
from verify_counters import Correct as Counter
from verify_helpers import SIGNS, first_finding

import lang
from bdd.support.limits import no_tick
from bench.mutation import compiler
from bench.mutation.equivalent import EQUIVALENT
from bench.mutation.mutants import mutants
from lang.checking.portability import require_portable
from lang.cli import main
from lang.support.errors import Source
from lang.support.options import Options
from lang.tools.export.json_tree import checked, json_tree
from lang.verify import suite, verify
from lang.verify.features import ORIGINAL, select
from lang.verify.generator import is_small
from lang.verify.programs import ProgramShrinker
from lang.verify.reference import ExactDistribution, Run, runs

ROOT = Path(__file__).parents[3]
EVERY_CASE = suite.cases(select(["all"]), Options())
TREE_BACKEND = shlex.join([sys.executable, "-m", "bench.mutation.compiler"]) + " {tree}"


@pytest.mark.parametrize("engine", ["bdd", "enumerate"])
def test_each_engine_gives_the_answers_that_were_worked_out(engine):
    for case in EVERY_CASE:
        exact = ExactDistribution(Source(case.text), Options(), engine=engine)
        exact.require(case.weights)
        assert exact.is_defined, case.name


def test_default_cases_are_portable_and_small_and_have_names_of_their_own():
    for case in suite.cases(select(), Options()):
        program = checked(case.text, Options())
        require_portable(program, Source(case.text))
        assert is_small(program.body.type, 10), case.name
    names = {case.name for case in EVERY_CASE if re.fullmatch(r"[a-z0-9_-]+", case.name)}
    assert len(names) == len(EVERY_CASE)


@pytest.mark.parametrize("name", ORIGINAL)
def test_a_case_needs_its_features(name):
    allowed = select(["all"], [name])
    for case in EVERY_CASE:
        if allowed.issuperset(case.features.split()):
            assert not re.search(SIGNS[name], case.text), case.name


@pytest.mark.parametrize(("depth", "length"), [(0, 0), (3, 4), (None, 7), (40, 16)])
def test_the_cases_keep_within_the_bounds(depth, length):
    options = Options(recursion_limit=depth, max_list_length=length)
    for case in suite.cases(select(["all"], ["observe", "tuples"]), options):
        if re.search("lists|recursion", case.features) and "least" not in case.name:
            exact = ExactDistribution(Source(case.text), options)
            exact.require(case.weights)
            assert exact.is_defined, case.name


def test_the_suite_runs_first_and_only_when_programs_are_generated(tmp_path):
    seen = []

    def backend(text):
        seen.append(text)
        return Correct.answer(text)

    cases = [case.text for case in suite.cases(frozenset(), Options())]
    summary = verify(backend, count=2, disable="all")
    assert seen[:-2] == cases and summary.suite == len(cases)
    assert summary.total == summary.counts["agreed"] == 2
    (tmp_path / "a.dice").write_text("flip 0.5")
    assert verify(backend, tmp_path / "a.dice").total == 1
    assert verify(backend, count=0).total == 0


def test_no_back_end_is_blamed_where_the_suite_is_wrong(monkeypatch):
    monkeypatch.setattr(suite, "WRITTEN", [suite.Case("slip", "", "flip 0.3", {True: "1"})])
    (finding,) = verify(Correct.answer, count=1, disable="all").findings
    assert (finding.name, finding.outcome) == ("slip", "disputed")


def test_a_finding_names_its_case_the_version_and_the_features():
    backend = FAULTY["ObservesBothBranches"].answer
    finding = first_finding(backend, disable="all", enable=["xor", "observe"])
    assert finding.name == "if-with-draw-and-draw-and-observation"
    assert (finding.version, finding.features) == (lang.__version__, ("observe", "xor"))
    assert f"// pydice {lang.__version__}, features: observe,xor" in finding.report


def test_the_runs_of_a_program():
    text = "fun f() { flip 0.25 } let a = f() in let _ = observe a || f() in (a, uniform(1, 1, 2))"
    one = "uniform 1 (1)"
    assert runs(text, Options()) == (
        Run(("flip true (0.25)", "flip true (0.25)", one), "0.0625", True, "(true, 1)"),
        Run(("flip true (0.25)", "flip false (0.75)", one), "0.1875", True, "(true, 1)"),
        Run(("flip false (0.75)", "flip true (0.25)", one), "0.1875", True, "(false, 1)"),
        Run(("flip false (0.75)", "flip false (0.75)"), "0.5625", False, None),
    )
    assert len(runs("uniform(4, 0, 16)", Options())) == 16
    assert (
        runs("uniform(5, 0, 17)", Options()) == runs("uniform(40, 0, 10000000000)", Options()) == ()
    )


def test_the_runs_add_up_to_the_answer():
    for case in EVERY_CASE[::10]:
        if listed := runs(case.text, Options()):
            assert sum(Fraction(run.weight) for run in listed) == 1, case.name
            accepted = sum(Fraction(run.weight) for run in listed if run.accepted)
            assert accepted == sum(map(Fraction, case.weights.values())), case.name


def test_shrinking_keeps_the_result_small():
    tried = []
    shrinker = ProgramShrinker(
        lambda text: tried.append(text) or "<<" in text, Options(), no_tick, {}
    )
    shrinker.run("let a = [int(5, 1)] in let b = (uniform(20, 0, 2) << 1, a) in head (snd b)", True)
    assert tried and all(is_small(checked(text, Options()).body.type, 10) for text in tried)


def test_an_emitted_answer_is_what_a_plain_run_prints(tmp_path, monkeypatch, capsys):
    flags = ["--count=3", "--seed=4", "--disable=all", "--enable=integers,addition,lists"]
    assert main(["verify", "--emit", str(tmp_path), *flags, "--max-list-length=5"]) == 0
    monkeypatch.chdir(tmp_path)
    manifest = json.loads(Path("manifest.json").read_text())
    names = manifest.pop("suite") + manifest.pop("generated")
    assert manifest == {
        "version": lang.__version__,
        "seed": 4,
        "features": ["addition", "integers", "lists"],
        "bounds": {"recursion_limit": 10, "max_list_length": 5},
        "unconfirmed": [],
    }
    assert sorted(names) == sorted(path.stem for path in tmp_path.glob("*.dice"))
    assert f"saved: {len(names)} programs" in capsys.readouterr().out
    for name in ["full-list", "sum-with-draw-and-draw", *names[-3:]]:
        assert main([f"{name}.dice", "--format", "json", "--exact"]) == 0
        assert capsys.readouterr().out == Path(f"{name}.json").read_text()
        assert main(["export", f"{name}.dice", "--to", "tree"]) == 0
        assert capsys.readouterr().out == Path(f"{name}.tree").read_text()


def test_emitted_formulas_have_their_counts(tmp_path):
    assert main(["verify", "--cnf", "--emit", str(tmp_path), "--count=2"]) == 0
    for name in json.loads((tmp_path / "manifest.json").read_text())["generated"]:
        count = json.loads((tmp_path / f"{name}.json").read_text())["count"]
        assert count == Counter.answer((tmp_path / f"{name}.cnf").read_text()).split()[-1]


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["--emit=out", "--backend=cat {}"],
        ["--emit=out", "a.dice"],
        ["--emit="],
        ["--cnf", "--backend=cat {tree}"],
    ],
)
def test_wrong_usage(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        main(["verify", *words])


def test_a_back_end_reads_trees_and_a_failure_is_saved_with_its_tree(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.chdir(tmp_path)
    Path("good.dice").write_text("fun f(a: bool) { a ^ flip 1/3 } iterate(f, true, 2)")
    Path("bad.dice").write_text("int(2, 3) / int(2, 2)")  # it has no division
    flags = ["--format=json", "--out=out", "--shrink-time=0", "--disable=all", "--enable=xor"]
    assert main(["verify", "--backend", TREE_BACKEND, "good.dice", "bad.dice", *flags]) == 1
    summary = json.loads(capsys.readouterr().out)
    (finding,) = summary["findings"]
    assert (summary["failed"], summary["total"], summary["counts"]["agreed"]) == (True, 2, 1)
    for part in (summary, finding):
        assert (part["version"], part["features"]) == (lang.__version__, ["xor"])
    assert finding["runs"] == [{"draws": [], "weight": "1", "accepted": True, "value": "1"}]
    tree = Path(re.search("back end: .* (.*)", finding["report"])[1].strip("'"))
    assert tree.read_text() == json_tree(finding["program"], Options())


def test_the_mutated_back_end_is_right_and_each_excuse_names_a_mutant():
    def backend(text):
        return compiler.answer(json.loads(json_tree(text, Options())))

    assert not verify(backend, count=10, suite=False, keep=0).failed
    names = {mutant.name for mutant in mutants(Path(compiler.__file__).read_text())}
    assert {name for own in EQUIVALENT.values() for name in own} < names
