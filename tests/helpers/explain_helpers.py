"""Making a page in this process, and reading it without a browser."""

import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout
from html import unescape
from pathlib import Path

from lang.cli import main

ROOT = Path(__file__).parents[2]


def example(name):
    return (ROOT / "examples" / name).read_text(encoding="utf-8")


def chain(steps):
    lets = [f"let x{i + 1} = if x{i} then flip 0.2 else flip 0.3 in\n" for i in range(steps)]
    return f"let x0 = flip 0.1 in\n{''.join(lets)}x{steps}"


def run(*words):
    """The exit status, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            status = main(list(map(str, words)))
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


def cells(html):
    """The rows of the tables, as text, without empty cells."""
    rows = [re.findall("<t[dh](?: .*?)?>(.*?)</t[dh]>", row) for row in html.split("<tr>")[1:]]
    return [[text for cell in row if (text := plain(cell))] for row in rows]


def plain(html):
    return unescape(re.sub("<[^>]*>", "", html))


class Page:
    def __init__(self, folder, source, *words, name="p.dice"):
        (folder / name).write_text(source, encoding="utf-8")
        self.path = folder / "page.html"
        status, _, self.warnings = run("explain", folder / name, "-o", self.path, *words)
        assert status == 0, self.warnings
        self.html = self.path.read_text(encoding="ascii")
        data = json.loads(re.search('type="application/json">(.*?)</script>', self.html)[1])
        self.slides, self.excerpts = data["slides"], data["excerpts"]

    def part(self, name):
        """From the element with this id to the next one that has an id."""
        return re.search(f' id="{name}">(.*?)<\\w+ id=', self.html, re.DOTALL)[1]

    def highlighted(self, slide):
        number, start, end = slide["source"]
        return "".join(text for _, text in self.excerpts[number]["pieces"])[start:end]

    def story(self):
        return [(slide["rule"], self.highlighted(slide)) for slide in self.slides]

    def drawn(self, kind):
        """The texts of one class in the final diagrams."""
        return list(
            map(unescape, re.findall(f'class="{kind}"[^>]*>([^<]+)<', self.part("diagrams")))
        )
