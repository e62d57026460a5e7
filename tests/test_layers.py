"""Imports go one way and never in a circle, the rules stand alone, and a plain run loads little."""

import ast
import doctest
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import lang.pipeline
from compile.settings import PASSES

ROOT = Path(__file__).resolve().parents[1]

# Each folder or loose module may import those before it in its row, and any in an earlier row.
LAYERS = {
    "bdd": "support core formats views nnf store invariants manager cnf __main__",
    "compile": "settings arithmetic learning core budget solution encoding diagrams runs recursion "
    "tables portfolio views",
    "lang": "support syntax checking analysis networks answers reference lowering pipeline engines "
    "totals learning display api tools verify cli __main__",
}
ORDER = [f"{package}.{part}" for package, parts in LAYERS.items() for part in parts.split()]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in (*LAYERS, "bench")
    for path in (ROOT / package).rglob("*.py")
}


@cache
def tree(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))


@cache
def imported(module):
    """The modules that one imports, at its top, inside a function, or only for a type."""
    names = set()
    for node in ast.walk(tree(module)):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            names.update(name if name in MODULES else node.module for name in inner)
    return names


def within(package):
    return [module for module in MODULES if f"{module}.".startswith(f"{package}.")]


def layer(module):
    return ORDER.index(".".join(module.split(".")[:2]))


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("bdd", {"bdd"}),
        ("compile", {"bdd", "compile"}),
        ("lang", {"bdd", "compile", "lang", "ply", "pygments", "markdown_it"}),
    ],
)
def test_imports_go_one_way(package, allowed):
    used = {name.split(".")[0] for module in within(package) for name in imported(module)}
    assert used - sys.stdlib_module_names - {"_typeshed"} <= allowed


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_earlier_ones(folder):
    assert within(folder)
    for module in within(folder):
        ours = [name for name in imported(module) if name in MODULES and name not in LAYERS]
        assert [name for name in ours if layer(name) > layer(module)] == [], module


def test_every_module_has_a_layer_and_every_folder_says_what_it_holds():
    inner = [module for package in LAYERS for module in within(package) if module != package]
    assert {".".join(module.split(".")[:2]) for module in inner} == set(ORDER)
    folders = {".".join(module.split(".")[:-1]) for module in inner}
    assert all(folder in MODULES and ast.get_docstring(tree(folder)) for folder in folders)


def test_there_is_no_circle():
    graph = {module: imported(module) & MODULES.keys() for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)  # or it raises CycleError


def test_the_interpreter_shares_nothing_with_the_compiler():
    shared = ("compile.", "lang.lowering", "lang.syntax.numbers")
    used = {name for module in within("lang.reference") for name in imported(module)}
    assert used and not [name for name in used if name.startswith(shared)]


def test_the_rules_name_no_pass_and_each_pass_lives_under_its_name():
    text = MODULES["compile.diagrams.rules"].read_text(encoding="utf-8").replace("core.Slice", "")
    assert set(re.findall(r"\w+", text.lower())).isdisjoint([*PASSES, "passes"])
    assert all(f"compile.diagrams.passes.{name}" in MODULES for name in PASSES if name != "split")


def test_lang_keeps_out_of_other_objects_private_attributes():
    for module in within("lang") + within("compile"):
        for node in ast.walk(tree(module)):
            if isinstance(node, ast.Attribute) and re.fullmatch(r"_[a-z_]*[a-z]", node.attr):
                owner = ast.unparse(node.value)
                of_a_named_tuple = node.attr in ("_replace", "_asdict")
                public = owner == "argparse" or of_a_named_tuple
                assert public or owner in ("self", "super()"), (module, node.lineno)


def test_a_plain_run_imports_only_what_it_needs():
    # What argparse itself loads differs between versions of Python.
    script = "import argparse, sys; argparse.ArgumentParser(); before = set(sys.modules); "
    script += "import lang.cli; lang.cli.main(['examples/grass.dice']); "
    script += "print(*sys.modules.keys() - before)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    loaded = set(done.stdout.split())
    assert "compile.diagrams.rules" in loaded
    assert not loaded & {
        *(
            "bdd.manager",
            "lang.reference.interpreter",
            "lang.networks",
            "lang.verify",
            "lang.tools.explain",
        ),
        *("lang.syntax.near_misses", "json", "difflib", "dataclasses", "pygments", "gzip"),
    }


def test_the_papers_way_loads_no_pass_no_portfolio_and_no_table():
    script = (
        "import sys, lang.cli; lang.cli.main(['-', '--strategy', 'paper']); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        input="flip 0.3 || flip 0.5",
        capture_output=True,
        text=True,
    )
    loaded = MODULES.keys() & done.stdout.split()
    assert "lang.pipeline" in loaded and "0.65" in done.stdout
    others = ("compile.diagrams.passes", "compile.portfolio", "compile.tables", "compile.runs")
    assert [module for module in loaded if module.startswith(others)] == []


def test_the_example_in_the_pipeline_runs():
    assert doctest.testmod(lang.pipeline) == (0, 4)
