"""Imports go one way, the interpreter stands alone, and a plain run loads little."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def imported(path):
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return names


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("bdd", {"bdd"}),
        ("compile", {"bdd", "compile"}),
        ("lang", {"bdd", "compile", "lang", "ply", "pygments"}),
    ],
)
def test_imports_go_one_way(package, allowed):
    used = {name.split(".")[0] for p in (ROOT / package).rglob("*.py") for name in imported(p)}
    assert used - sys.stdlib_module_names <= allowed


@pytest.mark.parametrize("module", ["interpreter", "enumeration"])
def test_the_interpreter_shares_nothing_with_the_compiler(module):
    shared = (
        "compile.",
        "lang.lowering.lower",
        "lang.lowering.layout",
        "lang.syntax.numbers",
        "lang.lowering.compilation",
    )
    assert not [name for name in imported(ROOT / f"lang/{module}.py") if name.startswith(shared)]


def test_a_plain_run_imports_only_what_it_needs():
    script = "import sys, lang.cli; lang.cli.main(['examples/grass.dice']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    loaded = set(done.stdout.split())
    assert "compile.rules" in loaded
    assert not loaded & {
        *(
            "bdd.manager",
            "lang.reference.interpreter",
            "lang.networks",
            "lang.verify",
            "lang.explain",
        ),
        *("lang.syntax.near_misses", "json", "difflib", "dataclasses", "pygments", "gzip"),
    }
