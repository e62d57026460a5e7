"""The examples in the docs run, and show what they say.

A page's `pycon` blocks are one doctest. In a `console` block, each `$` line is run and must print
what follows it, where `...` stands for anything. A `dice` block must be a sound program.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lang

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@each_page
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    for program in blocks(page, "dice"):
        lang.loads(program).infer()
    session = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0
    for block in blocks(page, "console") if os.name == "posix" else ():
        for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            line = re.sub(r"\bpython(?= -m)", shlex.quote(sys.executable), line)
            done = subprocess.run(
                line, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            )
            printed = done.stdout.decode()
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{line}\n{printed}"


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)# ]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_packages_own_example():
    assert doctest.testmod(lang) == (0, 2)


@each_page
def test_the_source_files_that_a_page_names_exist(page):
    text = page.read_text(encoding="utf-8")
    paths = re.findall(r"`((?:bdd|compile|lang|bench|tests)/[\w./]*)`", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_architecture_shows_the_real_core_program(run):
    page = ROOT / "docs" / "architecture.md"
    shown = " ".join(page.read_text(encoding="utf-8").split())
    (Path.cwd() / "bump.dice").write_text(blocks(page, "dice")[0])
    done = run("", "bump.dice", "--to", "core", name="export")
    assert "bump" in done.out and " ".join(done.out.split()) in shown
