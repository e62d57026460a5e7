"""Commands as people type them, and what can befall a process at its start and its end."""

import io
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from dice_helpers import EXAMPLES, ROOT, command

import lang
from bdd.support import console
from lang.cli import main
from lang.display import report

COIN = "let export = flip 0.25 in export"


@pytest.fixture
def say(run, capsys, monkeypatch):
    """Run exactly these words, in a folder that has `p.dice`."""
    run(COIN)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO()))

    def say(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return say


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("--to dice export p.dice", "flip 0.25"),
        ("--timeout=9 --inline-functions --query export export p.dice --to dice", "flip 0.25"),
        ("--exact repl p.dice", "true\t1/4"),
        ("-o - explain p.dice", "</html>"),
        ("--help verify", "--backend"),
        ("--query export p.dice", "export\ttrue\t0.25"),
        ("p.dice --max-nodes 10,000", "true\t0.25"),
    ],
)
def test_options_stand_anywhere(say, line, shown):
    status, out, _ = say(line)
    assert status == 0 and shown in out


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("explian p.dice -o p.html", 2, "did you mean 'explain'?"),
        ("p.dice export --to dot", 2, "a sub-command comes before FILE"),
        ("p.dice --max-nodes 1e6", 2, "expected a whole number"),
        ("p.dice --sample 0,500", 2, "expected a whole number"),
        ("p.dice --timeout soon", 2, "expected a positive number of seconds"),
        ("export p.dice --to cnf -o ./p.dice", 2, "would overwrite FILE"),
        ("explain p.dice -o p.dice", 2, "would overwrite FILE"),
        ("export p.dice --to cnf -o new/", 1, "new/: error: cannot write"),
        ("repl missing.dice", 1, "missing.dice: error: cannot read it"),
        ("repl p.dice --max-file-size 1", 3, "file size limit"),
    ],
)
def test_a_slip_is_named_and_harms_no_file(say, tmp_path, line, status, message):
    done = say(line)
    assert done[:2] == (status, "") and message in done[2]
    assert [path.read_text() for path in tmp_path.iterdir()] == [COIN]


@pytest.mark.parametrize("kind", ["bif", "net", "xmlbif"])
def test_a_network_is_known_without_its_extension(run, kind):
    text = (EXAMPLES / f"sprinkler.{kind}").read_bytes()
    words = ["--query", "Rain", "--evidence", "Grass=wet", "--exact"]
    assert "509/719" in run(text, *words, name="saved.txt").out
    assert run(text, *words, name="saved.dice").status == 1


def test_a_program_is_not_taken_for_a_network(run):
    done = run("// network n {}\nfun node(net: bool) { !net } node(false)", name="saved")
    assert "true\t1\n" in done.out


def test_a_cnf_is_sent_to_the_counter(run):
    done = run("p cnf 1 0\n", name="f.CNF")
    assert done.status == 1 and "python -m bdd" in done.err


@pytest.mark.parametrize(
    "start",
    [
        "runpy.run_module('lang', run_name='__main__')",
        "runpy.run_module('bdd', run_name='__main__')",
        "from lang.cli import main; sys.exit(main())",
    ],
)
def test_ctrl_c_during_the_imports(start):
    script = f"""
import runpy, sys
def interrupt(event, details):
    if event == "import" and details[0] in ("argparse", "bdd.support.limits"):
        raise KeyboardInterrupt
sys.addaudithook(interrupt)
{start}"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "interrupted\n")


def test_ctrl_c_in_a_finaliser_is_not_lost(capsys):
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    def work():
        Interrupted()
        for _ in range(1000):
            time.sleep(0.01)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's `&` ignores it
    try:
        assert (console.run(work), capsys.readouterr().err) == (130, "interrupted\n")
    finally:
        signal.signal(signal.SIGINT, handler)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_unbuffered_output_that_is_cut_short_is_an_error(tmp_path):
    words = command(EXAMPLES / "grass.dice", "--sample", 5000, env={"PYTHONUNBUFFERED": "1"})
    words["args"] = ["sh", "-c", 'ulimit -f 1 && exec "$@"', "sh", *words["args"]]
    words["env"]["PYTHONDONTWRITEBYTECODE"] = "1"
    with open(tmp_path / "out", "w") as out:
        done = subprocess.run(**words, stdout=out, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"cannot write" in done.stderr


@pytest.mark.parametrize("form", ["table", "csv", "json", "dice"])
def test_the_time_limit_covers_writing_the_rows(run, monkeypatch, form):
    clock, list_rows = [0.0], report._rows

    def then_time_passes(result):
        rows = list_rows(result)
        clock[0] += 100
        return rows

    monkeypatch.setattr("bdd.support.limits.time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(report, "_rows", then_time_passes)
    done = run(COIN, "--timeout", 10, "--format", form)
    assert (done.status, done.out) == (3, "") and "time limit" in done.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_a_deep_stack_that_runs_out_of_memory():
    words = command("-")
    words["args"] = ["sh", "-c", 'ulimit -v 150000 && exec "$@"', "sh", *words["args"]]
    source = b"fun f(x: bool) { if x then flip 0.1 else flip 0.7 } iterate(f, true, 600000)"
    done = subprocess.run(**words, input=source, capture_output=True, timeout=60)
    assert done.returncode == 3 and done.stderr.startswith(b"error: out of memory")


@pytest.mark.parametrize("words", [["repl"], ["verify", "--backend", "true {}"]])
def test_commands_for_programs_refuse_a_network(say, tmp_path, capsys, words):
    for name in ("n.bif", "n.txt"):
        (tmp_path / name).write_bytes((EXAMPLES / "sprinkler.bif").read_bytes())
        assert main([*words, name]) == 1
        assert f"{name}: error: this is a network" in capsys.readouterr().err


def test_every_public_name_is_there():
    assert all(callable(getattr(lang, name)) and name in dir(lang) for name in lang.__all__)
    assert not hasattr(lang, "lode")
