import csv
import io
import json
import math
import os
import signal
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest
from dice_helpers import EXAMPLES, command, process

from lang.cli import main
from lang.support import watch

PAIR = "let x = flip 0.6 in let y = flip 0.3 in let _ = observe x || y in (x, int(2, 2))"
NETWORK = """network n {}
variable "=a,b" { type discrete [3] { ">=7.5", "@SUM(1)", "-1" }; }
variable café { type discrete [2] { 雨, dry }; }
probability ("=a,b") { table 0.25, 0.25, 0.5; }
probability (café | "=a,b") { (">=7.5") 1, 0; default 0.5, 0.5; }
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, pipes and terminals")


def test_the_table_has_zero_rows_only_for_small_types(run):
    assert (
        run("discrete(0.25, 0, 0.75)").out == "Value\tProbability\n0\t0.25\n1\t0\n2\t0.75\n3\t0\n"
    )
    assert len(run("int(5, 3)").out.splitlines()) == 1 + 32
    assert run("int(6, 3)").out == "Value\tProbability\n3\t1\n"


def test_rows_are_in_value_order(run):
    rows = run("(flip 1/3, [flip 1])", "--exact", "--max-list-length", 1).out.splitlines()[1:]
    values = [f"({a}, {b})" for a in ("true", "false") for b in ("[]", "[true]", "[false]")]
    assert rows == [f"{v}\t{p}" for v, p in zip(values, [0, "1/3", 0, 0, "2/3", 0], strict=True)]


def test_json(run):
    answer = json.loads(run(PAIR, "--format", "json", "--exact").out)
    assert answer == {
        "type": "(bool, int(2))",
        "distribution": [
            {"value": [True, 2], "probability": 5 / 6, "exact": "5/6"},
            {"value": [False, 2], "probability": 1 / 6, "exact": "1/6"},
        ],
        "evidence": {"probability": 0.72, "exact": "18/25", "log": math.log(0.72)},
        "cut_off": {"probability": 0, "exact": "0", "log": None},
        "nodes": 5,
        "warnings": [],
    }


def test_impossible_evidence(run):
    done = run("observe false", "--format", "json")
    answer = json.loads(done.out)
    assert (answer["distribution"], answer["evidence"]) == ([], {"probability": 0, "log": None})
    assert (done.status, done.err) == (0, answer["warnings"][0] + "\n")


def test_a_tiny_probability_never_prints_as_zero(run):
    assert Decimal(run("flip 3e-500").out.split()[3]) == Decimal("3e-500")
    answer = json.loads(run("flip 3e-500", "--format=json").out, parse_float=Decimal)
    assert answer["distribution"][0]["probability"] == Decimal("3e-500")


def test_an_exact_answer_with_thousands_of_digits(run):
    done = run("fun f(x: bool) { x && flip 0.999 } iterate(f, true, 2000)", "--exact")
    above, below = map(int, map(Decimal, done.out.split()[3].split("/")))
    assert Fraction(above, below) == Fraction(999, 1000) ** 2000


def test_queries_on_a_program(run):
    done = run(PAIR, "--query", "y", "--evidence", "x=true", "--format", "json")
    rows = [{"value": True, "probability": 0.3}, {"value": False, "probability": 0.7}]
    assert json.loads(done.out)["marginals"] == [{"name": "y", "distribution": rows}]
    assert run(PAIR, "--map", "--exact").out == "Value\tProbability\n(true, 2)\t5/6\n"
    done = run(PAIR, "--map", "--query", "x", "--query", "y", "--format", "json")
    assert json.loads(done.out)["map"] == {"value": {"x": True, "y": False}, "probability": 7 / 12}
    assert run(PAIR, "--sample", 2, "--evidence", "y=false").out == "Value\n(true, 2)\n(true, 2)\n"
    assert run(PAIR, "--sample", 40, "--seed", 5) == run(PAIR, "--sample", 40, "--seed", 5)


def test_a_network_keeps_its_own_names(run):
    done = run(NETWORK, "--evidence", "=a,b=>=7.5", "--query", "café", name="n.bif")
    assert done.out == "Variable\tValue\tProbability\ncafé\t雨\t1\ncafé\tdry\t0\n"
    done = run(NETWORK, "--evidence", "café=dyr", name="n.bif")
    assert done.status == 1 and "did you mean 'dry'?" in done.err


def test_names_in_csv_cannot_become_formulas(run):
    rows = list(csv.reader(io.StringIO(run(NETWORK, "--format", "csv", name="n.bif").out)))
    assert [row[:2] for row in rows[1:4]] == [["'=a,b", s] for s in (">=7.5", "'@SUM(1)", "-1")]


def test_stats(run):
    done = run(PAIR, "--stats", "--format", "json")
    figures = json.loads(done.out)["stats"]
    assert (figures["flips"], figures["nodes"]) == (2, 5) and "flips: 2\n" in done.err
    assert {"unique_hit_rate", "parse_seconds", "compile_seconds", "count_seconds"} <= set(figures)


@pytest.mark.parametrize(
    ("source", "words", "status", "message"),
    [
        ("tru", [], 1, "p.dice:1:1: error: "),
        ("true", ["--exat"], 2, "did you mean '--exact'?"),
        ("true", ["--map", "--marginals"], 2, "not allowed with"),
        ("true", ["--evidence", "x"], 2, "NAME=VALUE"),
        ("true", ["--recursion-limit", "-1"], 2, "at least 0"),
        ("true", ["--timeout", "nan"], 2, "positive"),
        ("uniform(9, 0, 500)", ["--max-nodes", 5], 3, "--max-nodes"),
    ],
)
def test_exit_status(run, source, words, status, message):
    done = run(source, *words)
    assert (done.status, done.out) == (status, "") and message in done.err


def test_a_missing_file_and_a_folder(tmp_path, capsys):
    for path in (tmp_path / "missing.dice", tmp_path):
        assert main([str(path)]) == 1
        assert capsys.readouterr().err.startswith(f"{path}: error: cannot read it: ")


def test_standard_input_with_options_on_either_side():
    done = process("--exact", "-", "--format", "csv", stdin="flip 0.25".encode("utf-16"))
    assert done.stdout.split() == [b"Value,Probability", b"true,1/4", b"false,3/4"]
    assert (done.returncode, done.stderr) == (0, b"")


def test_samples_that_are_redirected_under_a_code_page_can_be_fitted(tmp_path):
    network, windows = tmp_path / "n.bif", {"PYTHONIOENCODING": "cp1252"}
    network.write_bytes(NETWORK.encode())
    drawn = process(network, "--sample", 40, "--seed", 1, "--format", "csv", env=windows).stdout
    done = process("fit", network, "-", stdin=drawn, env=windows)
    assert "雨".encode() in drawn and "café[雨|>=7.5]\t1".encode() in done.stdout


@posix
def test_a_terminal_keeps_its_own_encoding(tmp_path):
    network, (screen, terminal) = tmp_path / "n.bif", os.openpty()
    network.write_bytes(NETWORK.encode())
    subprocess.run(**command(network, env={"PYTHONIOENCODING": "cp1252"}), stdout=terminal)
    os.close(terminal)
    with open(screen, "rb", buffering=0) as shown:
        assert b"caf\xe9      \\u96e8" in shown.read(9999)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("errors", ["2>/dev/full", "2>&-", "2</dev/null"])
@pytest.mark.parametrize(
    "package, text, answer",
    [
        ("lang", "head (if flip 0.5 then [true] else [])", b"true\t1"),
        ("bdd", "c t pmc\np cnf 2 1\n1 2 0", b"int 3"),
    ],
)
def test_a_warning_that_cannot_be_written_does_not_cost_the_answer(package, text, answer, errors):
    line = ["sh", "-c", f'"$0" -m {package} - {errors}', sys.executable]
    done = subprocess.run(line, input=text.encode(), stdout=subprocess.PIPE, cwd=EXAMPLES.parent)
    assert done.returncode == 0 and answer in done.stdout


@posix
def test_a_closed_pipe_ends_quietly():
    words = command(EXAMPLES / "grass.dice", "--sample", 100_000)
    with subprocess.Popen(**words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_an_unwritable_output():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            **command(EXAMPLES / "grass.dice"), stdout=full, stderr=subprocess.PIPE
        )
    assert done.returncode == 1 and done.stderr.startswith(b"output: error: cannot write")


@posix
def test_a_long_run_shows_progress_on_a_terminal_and_ends_on_ctrl_c(tmp_path):
    path = tmp_path / "hard.dice"
    path.write_text("uniform(30, 0, 1000000000) * uniform(30, 0, 1000000000) == 5")
    screen, terminal = os.openpty()
    with subprocess.Popen(**command(path, "--timeout", 50), stderr=terminal) as child:
        os.close(terminal)
        shown = os.read(screen, 1000)
        child.send_signal(signal.SIGINT)
        while not shown.endswith(b"\n"):
            shown += os.read(screen, 1000)
        assert child.wait() == 130
    os.close(screen)
    assert b"compile" in shown and shown.endswith(b"\rinterrupted\r\n")


def test_no_progress_when_piped(monkeypatch, run):
    monkeypatch.setattr(watch, "QUIET_SECONDS", 0)
    assert run("flip 0.5").err == ""


def test_a_terminal_gets_columns_and_bars(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert run("flip 0.1").out.replace("█", "#").splitlines() == [
        "Value  Probability",
        "true   0.1          " + "#" * 3,
        "false  0.9          " + "#" * 27,
    ]
