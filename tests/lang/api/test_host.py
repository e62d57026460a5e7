"""pydice as a guest in someone else's process and folder."""

import configparser
import subprocess
import sys

import pytest
from dice_helpers import EXAMPLES, ROOT, WAYS, command, process

import bdd
import lang


@pytest.fixture
def limits(monkeypatch):
    """Each recursion limit that is set."""
    seen, real = [], sys.setrecursionlimit
    monkeypatch.setattr(sys, "setrecursionlimit", lambda limit: (seen.append(limit), real(limit)))
    return seen


@pytest.mark.parametrize("way", WAYS)
def test_shallow_work_leaves_the_recursion_limit_alone(limits, way):
    assert lang.load(EXAMPLES / "grass.dice", **way).infer()[True] == pytest.approx(509 / 719)
    assert len(lang.load(EXAMPLES / "sprinkler.bif", **way).marginals()) == 4
    a, b = bdd.Manager().declare("a", "b")
    assert (a | b).count() == 3 and limits == []


def test_deeper_work_lifts_it_in_proportion(limits):
    before, source = sys.getrecursionlimit(), "let x = x ^ flip 0.5 in " * 1000
    assert lang.infer(f"let x = true in {source} x")[True] == 0.5
    assert before + 1000 < max(limits) < before + 10_000 and sys.getrecursionlimit() == before


CALLS = "".join(f"fun f{i + 1}(x: bool) {{ !f{i}(x) }}" for i in range(400))
RECURSION = "if n == 0 then flip 0.25 else let y = (if flip 0.5 then f(n - 1) else flip 0.25) in y"


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "source",
    [
        "fun f0(x: bool) { x }" + CALLS + "f400(flip 0.25)",
        f"fun f(n: int(9)): bool {{ {RECURSION} }} f(300)",
        "let p = flip 0.25 in " + "let p = (p, true) in " * 700 + "fst " * 700 + "p",
        "discrete(" + ", ".join(["1/600"] * 600) + ") < 150",
    ],
    ids=["calls", "recursion", "types", "discrete"],
)
def test_every_kind_of_depth_gets_its_room(source, way):
    if way.get("encoding") == "one-hot":
        source = source.replace("int(9)", "int(5)").replace("f(300)", "f(31)")
    if way.get("strategy") == "paper":  # the rules alone take cubic time
        source = source.replace("f(300)", "f(100)")
    limit = 100 if "f(100)" in source else 300
    assert lang.infer(source, recursion_limit=limit, **way)[True] == pytest.approx(0.25)


@pytest.mark.parametrize("name", ["bdd.py", "compile.py", "bdd/__init__.py"])
def test_a_students_own_module_is_named_and_not_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("print('mine')")
    done = subprocess.run(**command(EXAMPLES / "grass.dice"), cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout) == (1, b"")
    assert name.split("/")[-1].encode() in done.stderr and b"rename it" in done.stderr
    assert b"Traceback" not in done.stderr


@pytest.mark.parametrize("flag", ["--version", "-version"])
def test_the_version_is_that_of_the_package(flag):
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "setup.cfg")
    assert lang.__version__ == metadata["metadata"]["version"]
    assert process(flag).stdout.decode().split() == ["pydice", lang.__version__]
