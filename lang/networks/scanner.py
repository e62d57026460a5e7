"""Tokens for BIF and Hugin files, made on demand.

The formats have no fixed idea of a name (`>=7.5`, `Asy/Patch` and `(0;1]` are all states), so
a word is anything up to the next mark, and `names` puts words and marks together again.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Container

from lang.networks.draft import Draft, Piece, plain_spaces
from lang.support.errors import DiceError, did_you_mean, quote

QUOTES = ('"', "“")

_BOUND = r"[-+]?(?:[0-9.]|[iI]nf|∞)[^\s,()\[\]]{0,40}"
_INTERVAL = rf"[(\[\]] ?{_BOUND} ?, {{0,4}}{_BOUND} ?[)\[\]]"


class Scanner:
    """`token` is the next token as it is written, at `offset`; it is empty at the end."""

    def __init__(self, draft: Draft, comment: str, string: str, marks: str) -> None:
        """`comment` and `string` are patterns; each of `marks` is a token by itself."""
        self.draft = draft
        self.text = plain_spaces(draft.source.text)
        self._marks = marks
        self._comment = comment
        word = rf'(?:[^\s"/{marks}]+|/(?![/*]))+'
        self._token = re.compile(rf"\s*(?:({comment})|({string}|“[^“”\n]*”|{word}|\S|))")
        self._numbers = re.compile(rf"(?:[^;(){{}}/%]+|{comment}|/(?!\*)|%)*")
        self.move_to(0)

    def move_to(self, position: int) -> None:
        """Makes the first token from `position` on the next one."""
        self.draft.tick()
        self.previous_end = position
        while (match := self._token.match(self.text, position)) and match[1]:
            position = match.end()
        assert match  # the pattern can match nothing at all
        self.token: str = match[2]
        self.offset = match.start(2)
        if self.token == '"':
            raise self.draft.error("this quotation mark is never closed", self.offset)
        if self.text.startswith("/*", self.offset):
            raise self.draft.error("this comment is never closed", self.offset)

    def take(self) -> Piece:
        piece = self.token, self.offset
        self.move_to(self.offset + len(self.token))
        return piece

    def accept(self, token: str) -> bool:
        """Takes `token` if it is next. Keywords may be in any case."""
        found = self.token.lower() == token
        if found:
            self.take()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.expected(token)

    def expected(self, *tokens: str, what: str = "") -> DiceError:
        """The error for a next token that is none of `tokens`, or is not `what`."""
        *others, last = [what] if what else map(quote, tokens)
        wanted = f"{', '.join(others)} or {last}" if others else last
        found = quote(self.token) if self.token else "the end of the file"
        offset = self.offset if self.token else len(self.text.rstrip())
        hint = did_you_mean(self.token, tokens)
        return self.draft.error(f"expected {wanted}, found {found}", offset, hint)

    def name(self, what: str) -> Piece:
        if self.token in self._marks:
            raise self.expected(what=what)
        return _unquoted(self.take())

    def until(self, closer: str, never: Container[str] = ("{", "}", ";")) -> list[Piece]:
        """The tokens before `closer`, which is taken too. Any of `never` shows it is missing."""
        tokens = []
        while self.token != closer:
            if not self.token or self.token in never:
                raise self.expected(closer)
            tokens.append(self.take())
        self.take()
        return tokens

    def skip_remark(self, keywords: Collection[str]) -> bool:
        """Between blocks, pass over the rest of a line of prose, with a warning.

        What may be a block that is misspelt or cut short, or a row outside its block, is no prose.
        """
        line = re.compile(r"([^\n{}]*+)(?![{}])\s*(.?)").match(self.text, self.offset)
        word = self.token.lower()
        if not line or not word or word in ("(", "table", "default", "data") or line[2] == "{":
            return False
        if word in keywords and (re.search("[(/%]", line[0]) or len(line[1].split()) < 4):
            return False
        self.draft.warn("this text stands between blocks, and is passed over", self.offset)
        self.move_to(line.end(1))
        return True

    def numbers(self) -> Piece:
        """The text up to a bracket or `;`, with comments blanked so that offsets stay true."""
        start = self.offset
        match = self._numbers.match(self.text, start)
        assert match
        self.move_to(match.end())
        text = match[0]
        if "/" in text or "%" in text:
            text = re.sub(self._comment, lambda comment: " " * len(comment[0]), text)
        return text, start


def with_intervals(tokens: list[Piece]) -> list[Piece]:
    """The tokens, with each interval such as `(0, 18]` as one, so that its comma parts nothing."""
    if not any(text == "," for text, _ in tokens):
        return tokens
    start = end = tokens[0][1]
    parts: list[str] = []
    for text, offset in tokens:
        parts += (" " * (offset - end), "?" * len(text) if text.startswith(QUOTES) else text)
        end = offset + len(text)
    written = "".join(parts)
    inside = {
        start + i for m in re.finditer(_INTERVAL, written) for i in range(m.start() + 1, m.end())
    }
    merged: list[Piece] = []
    for text, offset in tokens:
        if offset in inside:
            first = merged[-1][1]
            merged[-1] = written[first - start : offset + len(text) - start], first
        else:
            merged.append((text, offset))
    return merged


def names(
    tokens: list[Piece], separators: Container[str] = ",", spaced: bool = False
) -> list[Piece]:
    """Tokens that touch make one name; if `spaced`, so do those with no separator between."""
    runs: list[tuple[list[str], int]] = []
    end = None  # of the last token, if the next may join it
    for text, offset in tokens:
        if text in separators:
            end = None
        elif text.startswith(QUOTES):
            runs.append(([_unquoted((text, offset))[0]], offset))
            end = None
        else:
            if end is None or (offset > end and not spaced):
                runs.append(([text], offset))
            else:
                runs[-1][0].append(f" {text}" if offset > end else text)
            end = offset + len(text)
    return [("".join(parts), offset) for parts, offset in runs]


def _unquoted(token: Piece) -> Piece:
    """A name is one line without tabs, whatever stood between its quotation marks.

    A backslash escapes a quotation mark or itself, and is otherwise a character like any other.
    """
    text, offset = token
    if not text.startswith(QUOTES):
        return token
    return re.sub(r"""\\(["'\\])""", r"\1", re.sub(r"\s", " ", text[1:-1])), offset
