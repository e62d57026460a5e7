"""The pages that are made from Markdown, and their Python cells, without a browser."""

import doctest
import json
import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit
from zipfile import ZipFile

import pytest

import lang
from lang.cli import main
from lang.tools.playground import site as writer
from lang.tools.playground.pages import Pages
from lang.tools.playground.python_cells import MAX_OUTPUT, run_cells

pytest.importorskip("markdown_it", reason="markdown-it-py is not installed")

ROOT = Path(__file__).resolve().parents[4]


def read(path):
    return path.read_text(encoding="utf-8")


def write(folder, *flags):
    assert main(["playground", "-o", str(folder), *flags]) == 0
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*.html")}


def rendered(folder, **texts):
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    pages = Pages({f"docs/{name.replace('_', '.')}": folder / name for name in texts}, False)
    return pages.pages[pages.add("docs/a.md")].html


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("site"))
    return folder


def test_every_lesson_is_there_and_every_link_leads_somewhere(site):
    for lesson in (ROOT / "docs/course").glob("[0-9]*.md"):
        assert 'class="example"' in read(site / "docs/course" / f"{lesson.stem}.html")
    pages = {path.resolve(): read(path) for path in site.rglob("*.html")}
    broken = []
    for path, text in pages.items():
        for link in re.findall(r'<\w+ [^<>]*?(?:href|src)="([^"]*)"', text):
            parts = urlsplit(unescape(link))
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            anchor = "" if parts.fragment.startswith("example=") else unquote(parts.fragment)
            found = link and target.is_file() and (not anchor or f'id="{anchor}"' in pages[target])
            if not parts.scheme and not found:
                broken.append((path.name, link))
    assert broken == []


def test_a_lessons_cells_show_what_its_markdown_says(site, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = read(site / "docs/course/2-apply.html")
    cell = r'<pre class="code"[^>]*>([^<]*)</pre><div class="output">(?:<pre>([^<]*))?'
    boxes = "".join(re.findall(r'data-language="python">.*?</div></div>\n', text, re.S))
    codes, wanted = zip(*[map(unescape, pair) for pair in re.findall(cell, boxes)], strict=True)
    assert any(wanted)
    for want, got in zip(wanted, run_cells(codes), strict=True):
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(want, got["text"] + got["error"], flags)


def test_solutions_are_there_only_while_they_are_asked_for(tmp_path):
    asked = write(tmp_path, "--solutions")
    assert "solutions.html#lesson-1" in read(tmp_path / "docs/course/1-reduction.html")
    plain = write(tmp_path)
    assert {"docs/course/solutions.html", "source/docs/course/project/solution_py.html"} <= asked
    assert not [name for name in plain if re.search("course.*solution", name)]
    assert "solutions.html" not in read(tmp_path / "docs/course/1-reduction.html")


def test_a_site_without_solutions_promises_none_and_ships_none(site):
    for page in (site / "docs/course").glob("*.html"):
        assert not re.search(r'class="absent"|\bSolutions\b', read(page)), page.name
    with ZipFile(site / "pydice.zip") as archive:
        course = [name for name in archive.namelist() if name.startswith("docs/")]
        assert "docs/course/project/skeleton.py" in course
        assert not [name for name in course if "solution" in name]
        assert b"solutions.md" not in archive.read("docs/course/1-reduction.md")


def test_each_exercise_has_one_cell(site):
    for lesson in (ROOT / "docs/course").glob("[0-9]*.md"):
        cells = re.findall('data-exercise="(.*?)"', read(site / f"docs/course/{lesson.stem}.html"))
        assert cells == [*re.findall(r"``\w+ exercise=(\S+)", read(lesson)), "free-cell"]


def test_what_is_for_a_terminal_is_left_out(tmp_path):
    text = "One<!-- terminal -->, two\n\n`python`<!-- /terminal --> three"
    assert rendered(tmp_path, a_md=text) == "<p>One three</p>\n"


def test_a_lecturers_own_page_is_not_overwritten(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/language.html").write_text("Mine")
    assert main(["playground", "-o", str(tmp_path)]) == 1
    assert [path.name for path in tmp_path.rglob("*.*")] == ["language.html"]


@pytest.mark.parametrize(
    ("name", "stand_in", "words"),
    [
        ("find_spec", lambda name: None, "pip install markdown-it-py"),
        ("data_folder", lambda: writer._HERE, "no docs folder"),
    ],
)
def test_the_playground_alone_says_so(tmp_path, monkeypatch, capsys, name, stand_in, words):
    monkeypatch.setattr(writer, name, stand_in)
    assert write(tmp_path) == {"index.html"}
    assert words in capsys.readouterr().err and "<nav>" not in read(tmp_path / "index.html")


def test_links_and_examples(tmp_path):
    text = "# A `b`?\n## A b\n[`C.f`](c.py) [gone](b.md) [d](d.dice)\n```dice\n// </pre> $x\n```"
    source = "def f(): ...\nclass C:\n    def f(self): ...\n"
    html = rendered(tmp_path, a_md=text, c_py=source, d_dice="flip 1")
    assert re.findall('id="(.*?)"', html) == ["a-b", "a-b-1"]
    links = ["../source/docs/c_py.html#L3", "../index.html#example=flip+1"]
    assert re.findall('href="(.*?)"', html) == links
    assert ">gone</span>" in html and "// &lt;/pre&gt; $x" in html


def test_a_broken_example_is_located(tmp_path):
    with pytest.raises(lang.DiceError, match="a_md:3: error: line 1 of this example lacks blank"):
        rendered(tmp_path, a_md="# A\n\n```pycon\n>>>1\n```")


def test_the_reference_is_beside_the_editor_and_its_examples_are_programs(site):
    examples = re.findall("<tr>\n<td><code>(.*?)</code>", read(site / "index.html"))
    assert len(examples) > 10
    for program in examples:
        assert sum(lang.infer(unescape(program), recursion_limit=None).values()) == pytest.approx(1)


def test_cells_share_names_and_go_on_after_an_error():
    cells = [
        "x = 2\nfor i in (1, 2):\n    x * i",
        "x\n\n1 / 0",
        "if x",
        "raise SystemExit",
        "print(x)",
    ]
    shown = [(c["text"], c["error"].split("\n")[-1][:10], c["line"]) for c in run_cells(cells)]
    errors = [("2\n", "ZeroDivisi", 3), ("", "SyntaxErro", 1), ("", "SystemExit", 1)]
    assert shown == [("2\n4\n", "", None), *errors, ("2\n", "", None)]
    assert run_cells(["x"])[0]["error"].startswith("NameError")


def test_what_a_cell_shows_is_bounded_and_may_be_a_picture():
    cells = ["for i in range(10**4): print(i)", "import bdd\nbdd.Manager(['x']).var('x').to_svg()"]
    long, drawn = json.loads(json.dumps(run_cells(cells)))
    assert long["text"][MAX_OUTPUT:] == "\n... and more\n"
    assert drawn["text"] == "" and drawn["pictures"][0].startswith("<svg")
