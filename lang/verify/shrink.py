"""Shrinking: edit a failing program for as long as it gets smaller and still fails.

Every step lowers `size`, so the search ends; it also ends when the caller's time is up.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice

import bdd.support.limits
from bdd.support.limits import Tick, deep_recursion
from lang.checking.checker import check
from lang.support.errors import DiceError, Source
from lang.syntax import tree as s
from lang.syntax.lexer import tokenize
from lang.syntax.parser import parse
from lang.syntax.printer import unparse
from lang.verify.edits import EDITS, Edit, perform

LINE_WEIGHT = 12  # a line counts as much as so many words
LINE_LENGTH = 100

_FUNCTION = re.compile(r"^fun [^}]*}", re.MULTILINE)


def size(text: str) -> tuple[int, int, str]:
    words = sum([kind not in "()" for kind in tokenize(text)[0]])
    return words + LINE_WEIGHT * text.count("\n"), len(text), text


def shrink(text: str, fails: Callable[[str], bool], max_length: int, tick: Tick) -> None:
    """Call `fails` on ever smaller well-typed programs. The last that fails is the smallest."""
    try:
        _Shrinker(text, fails, max_length, tick).run()
    except bdd.support.limits.LimitError:  # the time is up
        return


class _Shrinker:
    def __init__(self, text: str, fails: Callable[[str], bool], max_length: int, tick: Tick):
        self.fails, self.max_length, self.tick = fails, max_length, tick
        self.tried: set[int] = set()
        self.program = self.checked(text)
        # Fully parenthesised programs stay so, for a back end with other precedences.
        self.parenthesise = True
        self.size = size(self.text(self.program))
        if self.size[2] != text and not fails(self.size[2]):
            self.parenthesise = False
            self.size = size(text)

    def run(self) -> None:
        while any([self.improve(edits) for edits in EDITS]):
            pass

    def improve(self, edits: Callable[[s.Program], Iterator[Edit]]) -> bool:
        """Try each edit of one kind. After a success, go on from the same position."""
        before, position = self.size, 0
        remaining = edits(self.program)
        while True:
            with deep_recursion:
                edit = next(remaining, None)
            if edit is None:
                return self.size < before
            if self.attempt(edit):
                remaining = islice(edits(self.program), position, None)
            else:
                position += 1

    def attempt(self, edit: Edit) -> bool:
        self.tick()
        undo = perform(edit)
        text = self.text(self.program)
        perform(undo)
        if text == self.size[2]:
            return False
        try:
            program = self.checked(text)
        except DiceError:
            return False
        text = self.text(program)
        if size(text) >= self.size or hash(text) in self.tried:
            return False
        self.tried.add(hash(text))
        if not self.fails(text):
            return False
        self.program, self.size = program, size(text)
        return True

    def checked(self, text: str) -> s.Program:
        source = Source(text)
        with deep_recursion:
            program = parse(source)
            check(program, source, self.max_length)
        return program

    def text(self, program: s.Program) -> str:
        with deep_recursion:
            return _FUNCTION.sub(_on_one_line, unparse(program, self.parenthesise))


def _on_one_line(function: re.Match[str]) -> str:
    line = " ".join(function[0].split())
    return line if len(line) <= LINE_LENGTH else function[0]
