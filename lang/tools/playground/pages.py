"""The tutorial, the lessons and the manual as HTML, made from their Markdown.

A page brings along what it links to: other pages, pictures, and listings of source files. A link to
a Dice program opens it in the playground. A link to anything that is left out becomes plain text.
"""

from __future__ import annotations

import ast
import doctest
import posixpath
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlencode, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

from bdd.support.textfile import MAX_FILE_SIZE
from lang.api.files import read_text
from lang.support.errors import DiceError, Source
from lang.support.watch import Watch
from lang.tools.playground.addresses import PICTURES, Page, address, relative


class Pages:
    """`files` has the project's files that may be shown, by their names in a clone. `pages` and
    `pictures` get all that has been asked for or linked to, by its address."""

    def __init__(self, files: dict[str, Path]) -> None:
        self.files = files
        self.pages: dict[str, Page] = {}
        self.pictures: dict[str, bytes] = {}
        self.markdown = MarkdownIt("commonmark").enable("table")

    def add(self, name: str) -> str:
        """Gives its address."""
        place = address(name)
        if name.endswith(PICTURES):
            self.pictures[place] = self.files[name].read_bytes()
        elif place not in self.pages:
            self.pages[place] = Page("", "")  # pages link to each other in circles
            is_text = name.endswith(".md")
            self.pages[place] = self.render(name, place) if is_text else self._listing(name)
        return place

    def render(self, name: str, place: str) -> Page:
        """A Markdown file, with links as they must be at this address."""
        tokens = self.markdown.parse(self._read(name))
        headings: list[str] = []
        names: set[str] = set()
        for i, token in enumerate(tokens):
            if token.type == "heading_open":
                headings.append(_plain(tokens[i + 1].children or ()))
                token.attrSet("id", _anchor(headings[-1], names))
            elif token.type == "fence" and _can_run(token):
                token.type, token.content = "html_block", _example(token, self.files[name])
            elif token.type == "inline":
                self._link(token.children or [], name, place)
        _add_exercise_cell(tokens)
        html = self.markdown.renderer.render(tokens, self.markdown.options, {})
        return Page(headings[0] if headings else name, html)

    def _link(self, tokens: list[Token], name: str, place: str) -> None:
        for i, token in enumerate(tokens):
            if token.type == "image":
                token.attrSet("src", self._target(str(token.attrs["src"]), "", name, place))
            elif token.type == "link_open":
                end = next(j for j in range(i, len(tokens)) if tokens[j].type == "link_close")
                link = self._target(str(token.attrs["href"]), _plain(tokens[i:end]), name, place)
                token.attrSet("href", link)
                if not link:
                    token.tag = tokens[end].tag = "span"
                    token.attrs = {"class": "absent", "title": "This is not on this site"}

    def _target(self, link: str, words: str, name: str, place: str) -> str:
        """Where a link with these words leads on the site, if anywhere."""
        parts = urlsplit(link)
        if parts.scheme or parts.netloc or not parts.path:
            return link
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(parts.path)))
        if target not in self.files:
            return ""
        if target.endswith(".dice"):
            query = urlencode({"example": self._read(target)})
            return f"{relative('index.html', place)}#{query}"
        fragment = parts.fragment
        if target.endswith(".py") and (line := _line_of(words, self._read(target))):
            fragment = f"L{line}"
        return relative(self.add(target), place) + f"#{fragment}" * bool(fragment)

    def _listing(self, name: str) -> Page:
        text = self._read(name)
        lines = range(1, text.count("\n") + 1)
        numbers = "\n".join([f'<a id="L{n}" href="#L{n}" tabindex="-1">{n}</a>' for n in lines])
        return Page(
            name,
            f"<h1>{escape(name)}</h1>\n"
            f'<p><a id="save" download="{escape(posixpath.basename(name))}">Save this file</a></p>'
            f'<div class="editor"><pre class="gutter" aria-hidden="true">{numbers}</pre>'
            f'<pre id="listing">\n{escape(text)}</pre></div>',
        )

    def _read(self, name: str) -> str:
        with Watch(Source("", path := str(self.files[name])), None):
            return read_text(path, MAX_FILE_SIZE, may_be_xml=True)


def _plain(tokens: Sequence[Token]) -> str:
    return "".join([token.content for token in tokens if token.type in ("text", "code_inline")])


def _anchor(heading: str, taken: set[str]) -> str:
    """As on GitHub, so that one link serves both."""
    stem = anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    count = 0
    while anchor in taken:
        count += 1
        anchor = f"{stem}-{count}"
    taken.add(anchor)
    return anchor


def _line_of(dotted: str, source: str) -> int:
    """Where `Class.method`, a function or a constant is defined; or 0."""
    scope: Any = ast.parse(source)
    for name in dotted.split("."):
        found = [node for node in getattr(scope, "body", ()) if name in _defined(node)]
        if not found:
            return 0
        scope = found[0]
    return int(scope.lineno)


def _defined(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Assign):
        return [ast.unparse(target) for target in node.targets]
    return [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else []


def _can_run(block: Token) -> bool:
    """A browser has no shell, and cannot start a process."""
    is_python = block.info == "pycon" and ">>>" in block.content
    return block.info == "dice" or (is_python and "subprocess" not in block.content)


def _example(block: Token, path: Path) -> str:
    """A session at the prompt loses its `>>>`, and is cut into cells after each output."""
    if block.info == "dice":
        return _box("dice", [(block.content, "")])
    try:
        steps = doctest.DocTestParser().get_examples(block.content, "this example")
    except ValueError as fault:
        place = Source("", f"{path}:{block.map[0] + 1 if block.map else 1}")
        raise DiceError(str(fault).replace("the docstring for ", ""), place) from None
    cells: list[tuple[str, str]] = []
    for step in steps:
        before = cells.pop()[0] if cells and not cells[-1][1] else ""
        cells.append((before + step.source, step.want.replace(doctest.BLANKLINE_MARKER, "")))
    return _box("python", cells)


def _box(language: str, cells: list[tuple[str, str]], invitation: str = "") -> str:
    """`lesson.js` makes editors of the code."""
    parts = [
        f'<pre class="code" title="{invitation}">{escape(code.rstrip())}</pre>'
        f'<div class="output">{f"<pre>{escape(shown)}</pre>" if shown else ""}</div>'
        for code, shown in cells
    ]
    return f'<div class="example" data-language="{language}">{"".join(parts)}</div>\n'


def _add_exercise_cell(tokens: list[Token]) -> None:
    """An empty cell, after the first list under the heading Exercises."""
    within = False
    for i, token in enumerate(tokens):
        within |= token.attrGet("id") == "exercises"
        if within and token.type == "ordered_list_close" and not token.level:
            cell = _box("python", [("", "")], "# Try your answers here")
            return tokens.insert(i + 1, Token("html_block", "", 0, content=cell))
