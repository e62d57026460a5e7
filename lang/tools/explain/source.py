"""The source as the page shows it: whole if it is short, else an excerpt for each step.

Offsets count code points, here and in the page's script.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from bdd.support.textfile import line_and_column, printable
from compile.core import tree as core
from compile.views.recording import BINDING, EXPRESSION, FUNCTION, NAMING, Event
from lang.syntax import tree as s
from lang.syntax.lexer import FIXED_WORDS, RULES
from lang.syntax.spans import Span, Spans

MAX_WHOLE = 20_000  # characters
BEFORE, AFTER = 200, 500  # of an excerpt, from where the highlight starts

Piece = tuple[str, str]  # a class of the style sheet, and some text

_COLOURED = re.compile("|".join(f"(?P<{k}>{RULES[k]})" for k in ("COMMENT", "NAME", "NUMBER")))
_UNRESERVED = re.compile(rf"{RULES['PARAM']}|num\b|({'|'.join(['fold', *s.BUILTINS])})\s*\(")


def pieces(text: str, coloured: bool = True) -> list[Piece]:
    """The text with its keywords, numbers and comments set apart, at the same length."""
    text = re.sub(r"[^\t\n]+", lambda line: printable(line[0]), text)
    found, at = [], 0
    for match in _COLOURED.finditer(text) if coloured else ():
        if (
            match.lastgroup != "NAME"
            or match[0] in FIXED_WORDS
            or _UNRESERVED.match(text, match.start())
        ):
            style = "keyword" if match.lastgroup == "NAME" else str(match.lastgroup).lower()
            found += [("", text[at : match.start()]), (style, match[0])]
            at = match.end()
    return [*found, ("", text[at:])]


class Excerpts:
    """`shown` has each piece of text that some step shows."""

    def __init__(self, text: str, is_program: bool, atoms: Mapping[s.Binding, core.Expr]) -> None:
        self.text, self.atoms = text, atoms
        self.spans = Spans(text) if is_program else None
        self.shown: list[dict[str, object]] = []
        self._known: dict[Span, int] = {}

    def highlight(self, node: s.Expr | s.Binding | None) -> tuple[int, int, int]:
        """The excerpt that shows a node, and the node's span in it."""
        start, end = self._span(node) if node else (0, 0)
        first, last = 0, len(self.text)
        if last > MAX_WHOLE:
            first = max(0, start - BEFORE)
            first = (self.text.find("\n", first, start) + 1 or first) if first else 0
            last = min(last, start + AFTER)
        if (first, last) not in self._known:
            self._known[first, last] = len(self.shown)
            line, _ = line_and_column(self.text, first)
            self.shown.append(
                {
                    "before": f"cut off: this starts in line {line:,}" if first else "",
                    "pieces": pieces(self.text[first:last], coloured=self.spans is not None),
                    "after": cut_off(len(self.text) - last),
                }
            )
        return self._known[first, last], start - first, min(end, last) - first

    def text_of(self, node: s.Expr | s.Binding | None) -> str:
        return self.text[slice(*self._span(node))] if node else ""

    def _span(self, node: s.Expr | s.Binding) -> Span:
        if self.spans:
            return self.spans.of(node)
        # A network's expressions stand where their variable is declared.
        while isinstance(node, s.Let | s.Pair | s.Binding):
            node = (node.value if isinstance(node, s.Binding) else s.children(node)[0]) or s.Expr()
        return node.start, node.end

    def origin(self, event: Event) -> s.Expr | s.Binding | None:
        """The syntax that an event is about."""
        subject, candidates = event.subject, [event.subject.origin, event.context]
        if event.kind == FUNCTION and isinstance(subject.origin, s.Call):
            return subject.origin.function.body
        if isinstance(subject, core.Step) and event.kind in (NAMING, BINDING):
            own = subject.origin if isinstance(subject.origin, s.Binding) else None
            candidates = [own, subject.definition.origin, subject.origin]
        elif event.kind == EXPRESSION and core.is_atom(subject):
            candidates.insert(0, self._mention(event))
            if isinstance(subject, core.Step) and not subject.name:
                candidates.insert(1, subject.definition.origin)
        return next((c for c in candidates if isinstance(c, s.Expr | s.Binding)), None)

    def _mention(self, event: Event) -> s.Name | None:
        """All mentions of a name are one core expression, so look in the syntax around it."""
        around, atom = event.context, event.subject
        if (
            isinstance(around, s.Call)
            and not around.builtin
            and event.position == 0
            and atom.origin is not None
        ):
            nodes = [*around.arguments, around.function.body]
        elif isinstance(around, s.Pair):
            nodes = s.components(around)
        elif isinstance(around, s.Let):
            nodes = [around.body]
        else:
            nodes = s.children(around) if isinstance(around, s.Expr) else []
        for node in [*nodes[event.position : event.position + 1], *nodes]:
            while isinstance(node, s.Let | s.Convert):
                node = s.children(node)[-1]
            if isinstance(node, s.Name) and (
                self.atoms.get(node.binding) is atom
                or (isinstance(atom, core.Var) and atom.name == node.name)
            ):
                return node
        return None


def cut_off(characters: int) -> str:
    return f"cut off: {characters:,} more characters" if characters > 0 else ""
