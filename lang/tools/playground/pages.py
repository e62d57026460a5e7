"""The tutorial, the lessons and the manual as HTML, made from their Markdown.

A page brings along what it links to: other pages, pictures, and listings of source files. A link to
a Dice program opens it in the playground. A link to anything that is left out becomes plain text.

A fence for Dice or for Python's prompt is an example, which can be run. A fence with `exercise=ID`
is the cell of an exercise. A link with the title "exercise=ID stages=N" gets such a cell after its
paragraph, and that cell starts as the file that the link leads to.

Text between `<!-- terminal -->` and `<!-- /terminal -->` is left out of the site. So is text
between `<!-- solutions -->` and `<!-- /solutions -->`, unless the site has the solutions.
"""

from __future__ import annotations

import ast
import doctest
import posixpath
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote, unquote, urlencode, urlsplit

from bdd.support.textfile import MAX_FILE_SIZE
from lang.api.files import read_text
from lang.support.errors import DiceError, Source
from lang.support.watch import Watch

if TYPE_CHECKING:
    from markdown_it.token import Token

PICTURES = (".svg", ".png", ".jpg")
FREE_CELL = "exercise=free-cell"  # below the exercises, for whatever a student wants to try


class Page(NamedTuple):
    title: str
    html: str


def address(name: str) -> str:
    """Where a file of the project is on the site. Some servers would run a `rules.py.html`."""
    stem, suffix = posixpath.splitext(name)
    if suffix in PICTURES:
        return name
    if suffix == ".md":
        return re.sub("README$", "index", stem) + ".html"
    return f"source/{stem}_{suffix[1:]}.html"


def relative(target: str, start: str) -> str:
    """The link from one address on the site to another."""
    return quote(posixpath.relpath(f"/{target}", posixpath.dirname(f"/{start}")))


def read(path: Path) -> str:
    with Watch(Source("", str(path)), None):
        return read_text(str(path), MAX_FILE_SIZE, may_be_xml=True)


def without(marks: str, markdown: str) -> str:
    """Leaves out the text between the comments whose word matches `marks`."""
    return re.sub(rf"(?s)<!-- ({marks}) -->.*?<!-- /\1 -->", "", markdown)


class Pages:
    """`files` has the project's files that may be shown, by their names in a clone. `pages` and
    `pictures` get all that has been asked for or linked to, by its address."""

    def __init__(self, files: dict[str, Path], solutions: bool) -> None:
        from markdown_it import MarkdownIt

        self.files = files
        self.left_out = "terminal" if solutions else "terminal|solutions"
        self.pages: dict[str, Page] = {}
        self.pictures: dict[str, bytes] = {}
        self.markdown = MarkdownIt("commonmark").enable("table")

    def add(self, name: str) -> str:
        """Puts a file on the site, and gives its address."""
        place = address(name)
        if name.endswith(PICTURES):
            self.pictures[place] = self.files[name].read_bytes()
        elif place not in self.pages:
            self.pages[place] = Page("", "")  # Pages link to each other in circles.
            is_text = name.endswith(".md")
            self.pages[place] = self.render(name, place) if is_text else self._listing(name)
        return place

    def render(self, name: str, place: str) -> Page:
        """A Markdown file, with links as they must be at this address."""
        tokens = self.markdown.parse(without(self.left_out, read(self.files[name])))
        headings: dict[str, str] = {}  # by their anchors
        in_exercises = False
        for i, token in enumerate(tokens):
            if token.type == "heading_open":
                words = _plain(tokens[i + 1].children or ())
                anchor = _anchor(words, headings)
                headings[anchor] = words
                token.attrSet("id", anchor)
                in_exercises = anchor == "exercises"
            elif token.type == "fence" and (cells := _cells(token, self.files[name])):
                token.type, token.content = "html_block", _box(token.info, cells)
            elif token.type == "inline":
                _append(tokens[i + 1], self._link(token.children or [], name, place))
            elif token.type == "ordered_list_close" and in_exercises and not token.level:
                _append(token, _box(f"python {FREE_CELL}", [("", "")]))
                in_exercises = False
        html = self.markdown.renderer.render(tokens, self.markdown.options, {})
        return Page(next(iter(headings.values()), name), html)

    def _link(self, tokens: list[Token], name: str, place: str) -> str:
        """Makes the links of a paragraph lead to the site. Gives the cells that they ask for."""
        boxes = ""
        for i, token in enumerate(tokens):
            if token.type == "image":
                token.attrSet("src", self._target(str(token.attrs["src"]), "", name, place))
            elif token.type == "link_open":
                link = str(token.attrs["href"])
                if str(token.attrGet("title")).startswith("exercise="):
                    starter = read(self.files[name].parent / link)
                    boxes += _box(f"python {token.attrs.pop('title')}", [(starter, "")])
                end = next(j for j in range(i, len(tokens)) if tokens[j].type == "link_close")
                if link := self._target(link, _plain(tokens[i:end]), name, place):
                    token.attrSet("href", link)
                else:
                    token.tag = tokens[end].tag = "span"
                    token.attrs = {"class": "absent", "title": "This is not on this site"}
        return boxes

    def _target(self, link: str, words: str, name: str, place: str) -> str:
        """Where a link with these words leads on the site, if anywhere."""
        parts = urlsplit(link)
        if parts.scheme or parts.netloc or not parts.path:
            return link
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(parts.path)))
        if target not in self.files:
            return ""
        if target.endswith(".dice"):
            query = urlencode({"example": read(self.files[target])})
            return f"{relative('index.html', place)}#{query}"
        link = relative(self.add(target), place)
        if target.endswith(".py") and (line := _line_of(words, read(self.files[target]))):
            return f"{link}#L{line}"
        return f"{link}#{parts.fragment}" if parts.fragment else link

    def _listing(self, name: str) -> Page:
        text = read(self.files[name])
        lines = range(1, text.count("\n") + 1)
        numbers = "\n".join([f'<a id="L{n}" href="#L{n}" tabindex="-1">{n}</a>' for n in lines])
        return Page(
            name,
            f"<h1>{escape(name)}</h1>\n"
            f'<p><a id="save" download="{escape(posixpath.basename(name))}">Save this file</a></p>'
            f'<div class="editor"><pre class="gutter" aria-hidden="true">{numbers}</pre>'
            f'<pre id="listing">\n{escape(text)}</pre></div>',
        )


def _append(closing: Token, html: str) -> None:
    """Puts HTML after the end of a paragraph or a list."""
    if html:
        closing.type, closing.content = "html_block", f"</{closing.tag}>\n{html}"


def _plain(tokens: Sequence[Token]) -> str:
    return "".join([token.content for token in tokens if token.type in ("text", "code_inline")])


def _anchor(heading: str, taken: dict[str, str]) -> str:
    """As on GitHub, so that one link serves both."""
    stem = anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    count = 0
    while anchor in taken:
        count += 1
        anchor = f"{stem}-{count}"
    return anchor


def _line_of(dotted: str, source: str) -> int:
    """The line where `Class.method`, a function or a constant is defined; or 0."""
    statements, line = ast.parse(source).body, 0
    for name in dotted.split("."):
        found = [node for node in statements if name in _defined(node)]
        if not found:
            return 0
        statements, line = getattr(found[0], "body", []), found[0].lineno
    return line


def _defined(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Assign):
        return [ast.unparse(target) for target in node.targets]
    return [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else []


def _cells(fence: Token, path: Path) -> list[tuple[str, str]]:
    """The code and the output of each cell that a fence becomes. A session at Python's prompt loses
    its `>>>`, and is cut after each output. What starts a process cannot run in a browser."""
    if fence.info == "dice" or " exercise=" in fence.info:
        return [(fence.content, "")]
    if fence.info != "pycon" or "subprocess" in fence.content:
        return []
    try:
        steps = doctest.DocTestParser().get_examples(fence.content, "this example")
    except ValueError as fault:
        place = Source("", f"{path}:{fence.map[0] + 1 if fence.map else 1}")
        raise DiceError(str(fault).replace("the docstring for ", ""), place) from None
    cells: list[tuple[str, str]] = []
    for step in steps:
        before = cells.pop()[0] if cells and not cells[-1][1] else ""
        cells.append((before + step.source, step.want.replace(doctest.BLANKLINE_MARKER, "")))
    return cells


def _box(info: str, cells: list[tuple[str, str]]) -> str:
    """`info` is as a fence has it: "LANGUAGE NAME=VALUE ...". `lesson.js` makes the editors."""
    pairs = re.findall(r"(\w+)=([\w-]+)", f"language={info.replace('pycon', 'python', 1)}")
    attributes = " ".join([f'data-{name}="{value}"' for name, value in pairs])
    parts = [
        f'<pre class="code">{escape(code.rstrip())}</pre>'
        f'<div class="output">{f"<pre>{escape(shown)}</pre>" if shown else ""}</div>'
        for code, shown in cells
    ]
    return f'<div class="example" {attributes}>{"".join(parts)}</div>\n'
