"""The source as the page shows it: whole if it is short, else an excerpt for each step.

Offsets count code points, here and in the page's script.
"""

from __future__ import annotations

import re

from bdd.support.textfile import line_and_column, printable
from compile.core import tree as core
from compile.views.recording import BINDING, EXPRESSION, FUNCTION, NAMING, Event
from lang.engines.lowered_question import LoweredQuestion
from lang.syntax import tree as s
from lang.syntax.lexer import FIXED_WORDS, RULES
from lang.syntax.spans import Span, Spans

MAX_WHOLE = 20_000  # characters
BEFORE, AFTER = 200, 500  # An excerpt has so many characters around the start of its highlight.

_COLOURED = re.compile("|".join(f"(?P<{k}>{RULES[k]})" for k in ("COMMENT", "NAME", "NUMBER")))
_UNRESERVED = re.compile(rf"{RULES['PARAM']}|num\b|({'|'.join(['fold', *s.BUILTINS])})\s*\(")


def coloured(text: str, is_program: bool) -> list[tuple[str, str]]:
    """The text in parts, each after its class in the style sheet. Its length stays the same."""
    text = re.sub(r"[^\t\n]+", lambda line: printable(line[0]), text)
    found, at = [], 0
    for match in _COLOURED.finditer(text) if is_program else ():
        style = str(match.lastgroup).lower()
        if match[0] in FIXED_WORDS or _UNRESERVED.match(text, match.start()):
            style = "keyword"
        if style != "name":
            found += [("", text[at : match.start()]), (style, match[0])]
            at = match.end()
    return [*found, ("", text[at:])]


class Excerpts:
    """`shown` has each excerpt that some slide shows."""

    def __init__(self, question: LoweredQuestion) -> None:
        self.text, self.atoms = question.model.source.text, question.compilation.lowered.values
        self.spans = None if question.model.is_network else Spans(self.text)
        self.shown: list[dict[str, object]] = []
        self._known: dict[Span, int] = {}

    def highlight(self, node: s.Expr | s.Binding | None) -> tuple[int, int, int]:
        """The excerpt that shows a node, and the node's span in it."""
        start, end = self._span(node) if node else (0, 0)
        first, last = 0, len(self.text)
        if last > MAX_WHOLE:
            if start > BEFORE:  # The excerpt begins with a whole line, if one is near.
                first = max(start - BEFORE, self.text.find("\n", start - BEFORE, start) + 1)
            last = min(last, start + AFTER)
        if (first, last) not in self._known:
            self._known[first, last] = len(self.shown)
            line, _ = line_and_column(self.text, first)
            rest = len(self.text) - last
            self.shown.append(
                {
                    "before": f"cut off: this starts in line {line:,}" if first else "",
                    "pieces": coloured(self.text[first:last], self.spans is not None),
                    "after": f"cut off: {rest:,} more characters" if rest else "",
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
        may_be_body = event.position == 0 and atom.origin is not None
        if isinstance(around, s.Call) and not around.builtin and may_be_body:
            nodes = [*around.arguments, around.function.body]
        elif isinstance(around, s.Pair):
            nodes = s.components(around)
        elif isinstance(around, s.Let):
            nodes = [around.body]
        else:
            nodes = s.children(around) if isinstance(around, s.Expr) else []
        # The operand at the event's own position is tried first, as in `x && x`.
        for node in [*nodes[event.position : event.position + 1], *nodes]:
            while isinstance(node, s.Let | s.Convert):
                node = s.children(node)[-1]
            if isinstance(node, s.Name) and (
                self.atoms.get(node.binding) is atom
                or (isinstance(atom, core.Var) and atom.name == node.name)
            ):
                return node
        return None
