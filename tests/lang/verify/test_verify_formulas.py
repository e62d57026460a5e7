"""`verify --cnf` catches and shrinks each kind of fault, and never blames a correct counter."""

import gzip
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest
from verify_counters import FAULTY, Correct
from verify_helpers import first_finding

import bdd
from bdd.cnf import methods
from bdd.formats import dimacs
from lang.verify import verify
from lang.verify.features import select
from lang.verify.formulas.corners import CORNERS, corners_of
from lang.verify.formulas.random_formulas import generate

ROOT = Path(__file__).resolve().parents[3]
OR = "p cnf 2 1\n1 2 0\n"
EIGHT = "p cnf 3 0\n"
WEIGHTED = "p cnf 2 1\nc p weight 1 0.1 0\nc p weight 2 0.2 0\n1 2 0\n"  # 1 - 0.9 × 0.8 = 0.28
NEGATIVE = "p cnf 1 1\nc p weight 1 -100 0\nc p weight -1 1 0\n1 0\n"
CANCELLING = "p cnf 1 0\nc p weight 1 -0.3 0\nc p weight -1 0.3 0\n"
NO_MODEL = "p cnf 1 2\n1 0\n-1 0\n"
WIDE = "p cnf 60 1\n" + " ".join(map(str, range(1, 61))) + " 0\n"


@pytest.fixture
def judged(tmp_path):
    def judge(formula, backend, **options):
        (tmp_path / "f.cnf").write_text(formula)
        return verify(backend, [tmp_path / "f.cnf"], cnf=True, **{"shrink_time": 0} | options)

    return judge


def outcome(summary):
    (only,) = [name for name, count in summary.counts.items() if count]
    return only


CAUSES = {
    "DropsUnits": "a unit clause",
    "SkipsEmptyClauses": "an empty clause",
    "ForgetsUnused": "an unused variable",
    "NeedsAClause": "no clauses",
    "OneSignForEachVariable": "a tautology",
    "RepeatsCancel": "a repeated literal",
    "SetsPureLiterals": "plain clauses",
    "CachesByVariables": "plain clauses",
    "CachesWithoutSigns": "plain clauses",
    "Overflows": "over 30 variables",
    "CountsInFloats": "over 30 variables",
    "ZeroIsNoWeight": "a zero weight",
    "AssumesProbabilities": "unnormalised weights",
    "LosesSigns": "a negative weight",
    "AddsHiddenBranches": "projection",
    "NothingShownIsAll": "nothing shown",
}


@pytest.mark.parametrize("name", FAULTY)
def test_a_fault_is_caught_and_shrunk_to_a_few_clauses(name):
    counter = FAULTY[name]
    finding = first_finding(counter.answer, cnf=True, enable=counter.enable)
    assert finding.cause == f"wrong with {CAUSES[name]}"
    assert len(dimacs.parse(finding.program).clauses) <= (8 if "Caches" in name else 2)
    assert counter.answer(finding.program) != Correct.answer(finding.program)


@pytest.mark.parametrize("enable", [[], ["all"]])
def test_a_correct_counter_is_not_blamed(enable):
    summary = verify(Correct.answer, cnf=True, count=25, seed=1, enable=enable)
    assert (summary.counts["agreed"], summary.unconfirmed) == (25, [])


def test_two_faults_are_told_apart_under_any_executor():
    class Both(FAULTY["DropsUnits"], FAULTY["NeedsAClause"]):
        pass

    alone = verify(Both.answer, cnf=True, count=15)
    assert {f.cause for f in alone.findings} == {
        "wrong with a unit clause",
        "wrong with no clauses",
    }
    with ThreadPoolExecutor(3) as executor:
        assert verify(Both.answer, cnf=True, count=15, executor=executor) == alone


def corners_in(count, **features):
    texts = [generate(0, i, select(**features, cnf=True)) for i in range(count)]
    formulas = [dimacs.parse(text) for text in texts]
    assert not any(cnf.warnings for cnf in formulas)
    for cnf in formulas:
        cnf.kind = "mc"
    return {name for cnf in formulas for name in corners_of(cnf)}


def test_features_decide_which_corner_cases_come_up():
    assert corners_in(20) == set(list(CORNERS)[:7])
    assert corners_in(20, disable="all") == set()
    assert corners_in(20, disable="all", enable="weights") == {"weights"}
    assert corners_in(20, disable="all", enable="programs") == {"weights"}
    assert "programs" not in select("all", "weights", cnf=True)
    with pytest.raises(ValueError, match="no feature 'lists'"):
        select(["lists"], cnf=True)


@pytest.mark.parametrize(
    ("formula", "output", "expected"),
    [
        (EIGHT, "c s exact arb int 8", "agreed"),
        (EIGHT, "c o hello\r\ns SATISFIABLE\r\nc s type mc\r\n  s  mc\t8 \r\nt 1 s\r\n", "agreed"),
        (EIGHT, "s 8", "agreed"),
        (EIGHT, "s 9", "wrong"),
        (EIGHT, "Solving f.cnf\n# solutions \r\n8\r\n# END\n\ntime: 0.01s\n", "agreed"),
        (EIGHT, "# solutions \n7\n# END\n", "wrong"),
        (EIGHT, "# solutions 8\n# END\n", "agreed"),
        (EIGHT, "# solutions \n# END\n", "crash"),
        (EIGHT, "c s heuristic arb int 8", "agreed"),
        (EIGHT, "c s heuristic arb int 9", "wrong"),
        (WIDE, f"c s heuristic arb int {2**60}", "agreed"),
        (WIDE, f"# solutions \n{2**60}\n# END", "wrong"),
        (EIGHT, "c s log10-estimate 0.90309\n\x1b[1;32mc s exact arb int 7\x1b[0m", "wrong"),
        (EIGHT, "c s exact double prec-sci 8.0e+00", "agreed"),
        (EIGHT, "c s log10-estimate 0.90309", "agreed"),
        (EIGHT, "c s log10-estimate 0.903", "wrong"),
        (EIGHT, "c s log10-estimate 0.903\nc s exact arb int 8", "agreed"),
        (EIGHT, "c s log10-estimate 2.079\nc s exact arb int 8", "wrong"),
        (EIGHT, "c s log10-estimate 0.90309\nc s exact arb int 7", "wrong"),
        (EIGHT, "c s log10-estimate 0.90309\nc s exact arb int 7 models", "crash"),
        (EIGHT, "s UNSATISFIABLE\ns mc 8", "wrong"),
        (EIGHT, "s mc nan", "wrong"),
        (EIGHT, "s mc inf", "wrong"),
        (EIGHT, "s mc 1e999999999", "wrong"),
        (EIGHT, "s mc 1e99999999999999999999", "crash"),
        (EIGHT, "s mc 8/0", "crash"),
        (EIGHT, "s mc 1,024", "crash"),
        (EIGHT, "s mc 1 008", "crash"),
        (EIGHT, "s mc", "crash"),
        (EIGHT, "s SATISFIABLE", "crash"),
        (EIGHT, "8", "crash"),
        (NO_MODEL, "s UNSATISFIABLE", "agreed"),
        (NO_MODEL, "c s log10-estimate -inf\nc s exact arb int 0", "agreed"),
        (NO_MODEL, "s SATISFIABLE\ns mc 0", "wrong"),
        (NO_MODEL, "c s log10-estimate 0", "wrong"),
        (WIDE, f"s mc {2**60 - 1}", "agreed"),
        (WIDE, f"s mc {2**60}", "wrong"),
        (WIDE, f"c s exact double int {2**60}", "agreed"),
        (WIDE, "s mc 1.15292e+18", "agreed"),
        (WIDE, "s mc 1.15290e+18", "wrong"),
        (WEIGHTED, "c s exact arb frac 7/25", "agreed"),
        (WEIGHTED, "s wmc 0.28000000000000003", "agreed"),
        (WEIGHTED, "s wmc 0.2800009", "wrong"),
        (WEIGHTED, "s wmc 0.3", "wrong"),
        (NEGATIVE, "c s neglog10-estimate 2\nc s exact double float -100", "agreed"),
        (NEGATIVE, "c s log10-estimate 2", "wrong"),
        (CANCELLING, "s wmc 5.5e-17", "agreed"),
        (CANCELLING, "s wmc 1e-9", "wrong"),
        (CANCELLING, "s wmc 1/10000000000000000", "wrong"),
    ],
)
def test_what_a_counter_prints(judged, formula, output, expected):
    assert outcome(judged(formula, lambda _: output)) == expected


def test_a_count_of_thousands_of_digits(judged):
    summary = judged("p cnf 20000 0\n", lambda _: "s mc " + "9" * 6021)
    assert summary.findings[0].reason.endswith("but the count is 3.98027684034e+6020")


@pytest.mark.parametrize(
    ("circuit", "reason"),
    [
        ("nnf 1 0 2\nL 1\n", "the circuit has only 2 of the CNF's 3 models; it lacks -1 2 0"),
        ("t 1 0\n", "the circuit holds under -1 -2 0, which breaks clause 1 of the CNF: 1 2 0"),
        ("nnf 3 2 2\nL 1\nL 2\nO 0 2 0 1\n", "node 2 is not deterministic"),
        ("nnf 2 2 2\nL 1\nA 2 0 0\n", "node 1 is not decomposable"),
        ("nnf 2 0 2\nL 1\n", "its output is unreadable: circuit:1:5: the header promises 2 nodes"),
    ],
)
def test_a_wrong_circuit(judged, circuit, reason):
    assert judged(OR, lambda _: circuit).findings[0].reason.startswith(reason)


def test_a_compiler_that_skips_empty_clauses():
    def compiler(text):
        cnf = dimacs.parse(text)
        return bdd.CNF(filter(None, cnf.clauses), cnf.variables).to_circuit().to_nnf()

    finding = first_finding(compiler, cnf=True)
    assert finding.reason == "the circuit has a model, but clause 1 of the CNF is empty"


def test_no_counter_is_judged_where_our_methods_differ(judged, monkeypatch):
    monkeypatch.setattr(methods.AsCircuit, "count", lambda *_: (5, 0))
    summary = judged(OR, lambda _: pytest.fail("it was run"))
    assert (outcome(summary), summary.failed) == ("disputed", False)


def test_a_formula_that_we_cannot_judge(judged):
    assert outcome(judged("p cnf 1 1\n2 0\n", Correct.answer)) == "invalid"
    assert outcome(judged(WIDE, Correct.answer, max_nodes=5)) == "too large"


def test_a_long_file_shrinks(tmp_path):
    clauses = [f"{x} -{x + 1} 0\n" for x in range(1, 600)]
    text = "p cnf 600 600\n" + "".join([*clauses[:300], "7 8 -7 0\n", *clauses[300:]])
    (tmp_path / "long.cnf.gz").write_bytes(gzip.compress(text.encode()))

    def counter(text):
        cnf = dimacs.parse(text)
        clauses = [{abs(x): x for x in clause}.values() for clause in cnf.clauses]
        return f"s mc {bdd.CNF(clauses, cnf.variables).count()}"

    (finding,) = verify(counter, [tmp_path / "long.cnf.gz"], cnf=True).findings
    assert finding.program == "c t mc\np cnf 1 1\n1 -1 0\n"


def test_a_formula_is_written_as_it_is_read():
    weights = {1: (Fraction(1, 3), Fraction(-1, 2**70)), 3: (Fraction(0), Fraction(1000))}
    cnf = dimacs.Cnf(4, [(1, -2), (), (3, 3)], "pwmc", weights, shown={1, 3})
    assert dimacs.parse(dimacs.unparse(cnf)) == cnf


def command(folder, *words):
    path = os.pathsep.join([str(ROOT), str(ROOT / "tests/helpers")])
    words = [sys.executable, "-m", "lang", "verify", *words]
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_saved_failure_says_what_was_expected_and_can_be_repeated(tmp_path):
    (tmp_path / "counter.py").write_text(
        "import sys, verify_counters\n"
        "print(verify_counters.ForgetsUnused.answer(open(sys.argv[1]).read()))\n"
        "sys.exit(10)\n"  # as a SAT solver does
    )
    backend = f"{shlex.quote(sys.executable)} counter.py {{}}"
    done = command(tmp_path, "--cnf", "--backend", backend, "--count=2", "--jobs=2", "--out=out")
    assert done.returncode == 1
    assert "formulas: 2, seed 0\n" in done.stdout
    (saved,) = (tmp_path / "out").glob("*.cnf")
    text = saved.read_text()
    assert "c o the exact count (mc): 6\n" in text
    assert bdd.CNF.load(saved).count() == 6
    again = command(tmp_path, *shlex.split(text.splitlines()[-1].partition(" verify ")[2]))
    assert "it gave 's mc 3', but the count is 6" in again.stdout


def test_a_compiler_writes_to_out(judged, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    ours = [sys.executable, "-m", "bdd", "{}", "--write-nnf={out}"]
    assert outcome(judged("c p show 1 3 0\np cnf 3 1\n1 2 0\n", ours)) == "agreed"
    silent = judged(OR, [sys.executable, "-c", "print('s mc 3')", "{}", "{out}"])
    assert silent.findings[0].reason == "it wrote no file to {out}"


def test_a_formula_without_the_flag_gets_a_hint(tmp_path):
    (tmp_path / "f.cnf").write_text(OR)
    assert "add --cnf" in verify(Correct.answer, [tmp_path / "f.cnf"]).findings[0].report
