"""The course's pictures and source pointers. Its code is run with that of the other docs."""

import ast
import re
import runpy
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

COURSE = Path(__file__).resolve().parents[1] / "docs" / "course"
PAGES = sorted(COURSE.glob("*.md"))
LESSONS = sorted(COURSE.glob("[0-9]*-*.md"))


def read(path):
    return path.read_text(encoding="utf-8")


def links(page):
    """The text and the file of each link and picture that stays in the checkout."""
    return re.findall(r"\[([^\[\]]*)\]\(([\w./-]+)(?:#[\w-]+)?\)", read(page))


def definitions(scope, prefix=""):
    """The dotted names of the functions, classes and constants in a module or class."""
    for node in scope.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield prefix + node.name
            yield from definitions(node, f"{prefix}{node.name}.")
        elif isinstance(node, ast.Assign):
            yield from (prefix + ast.unparse(target) for target in node.targets)


def test_the_pictures_are_current():
    drawn = runpy.run_path(str(COURSE / "draw.py"))["pictures"]()
    committed = {path.name: read(path) for path in (COURSE / "images").glob("*.svg")}
    stale = [name for name in drawn | committed if drawn.get(name) != committed.get(name)]
    assert not stale, "run `python -m docs.course.draw`, and look at the new pictures"


def test_every_picture_is_shown():
    linked = {COURSE / target for page in LESSONS for _, target in links(page)}
    assert set((COURSE / "images").glob("*.svg")) <= linked


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_what_they_name(page):
    assert links(page)
    for text, target in links(page):
        assert (COURSE / target).is_file()
        if target.endswith(".py") and not target.startswith("project/"):
            assert text.strip("`") in set(definitions(ast.parse(read(COURSE / target)))), target


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_paths_and_headings_that_a_page_mentions_exist(page):
    text = read(page)
    for path in re.findall(r"(?<![\w./])(?:bdd|compile|lang|docs|examples)/[\w./-]*\w", text):
        assert (COURSE.parents[1] / path).exists(), path
    for target, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", text):
        headings = re.findall(r"^#+ (.*)", read(COURSE / (target or page.name)), re.M)
        anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
        assert anchor in anchors, f"{target}#{anchor}"


@pytest.mark.parametrize("page", [*LESSONS, COURSE / "README.md"], ids=lambda page: page.name)
def test_a_page_promises_solutions_and_a_terminal_only_where_they_are(page):
    shown = re.sub(r"<!-- (solutions|terminal) -->.*?<!-- /\1 -->", "", read(page), flags=re.S)
    assert "<!--" not in shown and "solutions.md" not in shown
    assert "```console" not in shown.split("### On your own computer")[0]


def test_the_project_compiles_the_longest_chain_that_it_asks_for(tmp_path):
    n = int(re.search(r"and (\d+) steps", read(COURSE / "project.md"))[1])
    steps = [f"let x{i + 1} = if x{i} then flip 0.2 else flip 0.3 in " for i in range(n)]
    (tmp_path / "chain.dice").write_text("let x0 = flip 0.1 in " + "".join(steps) + f"x{n}")
    command = [sys.executable, "-m", "docs.course.project.solution", tmp_path / "chain.dice"]
    printed = subprocess.check_output(command, cwd=COURSE.parents[1], text=True)
    limit = Fraction(3, 11)  # each step takes p to 0.3 - p / 10
    assert f"true\t{limit + (Fraction(1, 10) - limit) * Fraction(-1, 10) ** n}\n" in printed
