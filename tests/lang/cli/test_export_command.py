import os
import subprocess
import sys

import pytest
from export_helpers import FIGURE_1, ROOT, SPRINKLER, export, run

FORMATS = ("dot", "cnf", "json", "core", "dice")
DEPTH = 2_000  # far past Python's own limit
DEEP = {
    "parentheses": "(!" * DEPTH + "flip 0.5" + ")" * DEPTH,
    "else if": "if flip 0.5 then false else " * DEPTH + "true",
    "then if": "if flip 0.5 then let x = flip 0.5 in " * DEPTH + "x" + " else true" * DEPTH,
    "or": " || ".join(["flip 0.5"] * DEPTH),
    "tuple": "(flip 0.5, " * DEPTH + "true" + ")" * DEPTH,
}


def process(*words, source="", **environment):
    command = [sys.executable, "-m", "lang", "export", *words]
    environment = os.environ | environment
    return subprocess.run(
        command, input=source.encode(), capture_output=True, cwd=ROOT, env=environment
    )


@pytest.mark.parametrize("shape", DEEP)
def test_deep_programs_give_text_of_linear_size(shape):
    for to in FORMATS:
        assert DEPTH // 100 < len(export(DEEP[shape], to)) < 1000 * DEPTH


@pytest.mark.parametrize("to", ["cnf", "json", "core"])
def test_weights_with_thousands_of_digits(to):
    assert "0" * 5000 in export("flip 1e-6000", to)


def test_output_to_a_file(tmp_path):
    path = tmp_path / "out.cnf"
    assert export(FIGURE_1, "cnf", "-o", str(path)) == ""
    assert path.read_text() == export(FIGURE_1, "cnf")
    assert run("flip", "export", "FILE", "--to", "cnf", "-o", str(path)).status == 1
    assert path.read_text() == export(FIGURE_1, "cnf")


def test_an_unwritable_output(tmp_path):
    done = process("-", "--to", "dot", "-o", str(tmp_path / "no" / "out"), source="true")
    assert done.returncode == 1
    assert b"cannot write" in done.stderr and b"Traceback" not in done.stderr


def test_piped_output_is_utf8_whatever_the_console():
    source = "let é = flip 0.5 in\né\n"
    done = process("-", "--to", "dice", source=source, PYTHONIOENCODING="ascii")
    assert done.stdout.decode() == source


@pytest.mark.parametrize(
    ("source", "words", "status", "message"),
    [
        (FIGURE_1, "", 2, "--to"),
        (FIGURE_1, "--to svg", 2, "invalid choice"),
        (FIGURE_1, "--to cnf --value true --value true", 2, "one --value"),
        (FIGURE_1, "--to cnf --query x --query y --value true", 2, "each --query"),
        (FIGURE_1, "--to cnf --value ture", 1, "did you mean 'true'"),
        ("int(2, 1)", "--to cnf --value 4", 1, "int(2)"),
        (FIGURE_1, "--to dice --query w", 1, "no top-level 'let' called 'w'"),
        (FIGURE_1, "--to dot --max-nodes 4", 3, "--max-nodes"),
        ("binomial(8, 200, 0.5)", "--to core --max-unrolled 99", 3, "--max-unrolled"),
        ("let x = in x", "--to dice", 1, "p.dice:1:9: error"),
        (SPRINKLER, "--from bif --to cnf --value yes", 1, "--query NAME"),
        (SPRINKLER, "--from bif --to cnf --query Rain --value yse", 1, "did you mean 'yes'"),
    ],
)
def test_refusals(source, words, status, message):
    done = run(source, "export", "FILE", *words.split())
    assert (done.status, done.out) == (status, "")
    assert message in done.err


@pytest.mark.parametrize("to", ["cnf", "dot"])
def test_the_time_limit(to):
    source = f"uniform(1000, 0, {2**1000}) * uniform(1000, 0, {2**1000})"
    done = run(source, "export", "FILE", "--to", to, "--timeout", "0.05")
    assert (done.status, done.out) == (3, "")
    assert "--timeout" in done.err


def test_warnings_go_to_standard_error():
    for to in FORMATS:
        done = run("discrete(0.9, 0.1) + discrete(0.9, 0.1)", "export", "FILE", "--to", to)
        assert "warning" in done.err and "warning" not in done.out
    done = run("head ([] : list(bool))", "export", "FILE", "--to", "json")
    assert "head of an empty list" in done.err and "impossible" in done.err


def test_a_plain_run_imports_none_of_this():
    code = "import sys, lang.cli; lang.cli.main(['-']); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=b"true", capture_output=True, cwd=ROOT
    )
    modules = {
        "lang.tools.export",
        "lang.cli.original",
        "compile.core.printer",
        "compile.views.naming",
        "compile.views.cnf",
    }
    assert modules.isdisjoint(done.stdout.decode().split())
    assert b"lang.engines.compiled" in done.stdout
