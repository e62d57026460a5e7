"""Shrinking: edit a failing program for as long as it gets smaller and still fails.

Every step lowers `size`, so the search ends; it also ends when the caller's time is up.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice

import bdd.support.limits
from bdd.support.limits import Tick, deep_recursion
from lang.checking.checker import check
from lang.support.errors import DiceError, Source
from lang.syntax import tree as s
from lang.syntax.lexer import tokenize
from lang.syntax.parser import parse
from lang.syntax.printer import unparse
from lang.verify import causes
from lang.verify.edits import EDITS, Edit, Edits, nothing, perform
from lang.verify.lifting import lifts

LINE_WEIGHT = 12  # a line counts as much as so many words
LINE_LENGTH = 100

_FUNCTION = re.compile(r"^fun [^}]*}", re.MULTILINE)


def size(program: s.Program, text: str) -> tuple[int, int, int, str]:
    """The kinds of operation come first, since they are what a failure will be blamed on."""
    words = sum([kind not in "()" for kind in tokenize(text)[0]])
    return len(causes.operations(program)), words + LINE_WEIGHT * text.count("\n"), len(text), text


def shrink(
    text: str,
    fails: Callable[[str], bool],
    max_length: int,
    tick: Tick,
    known: causes.Known,
    seek_new: bool,
) -> s.Program:
    """Call `fails` on ever smaller well-typed programs, and give the last that fails.

    It stops early at a `known` cause. Unless it is to `seek_new` ones, it tries nothing else.
    """
    shrinker = _Shrinker(text, fails, max_length, tick, known)
    with suppress(bdd.support.limits.LimitError):  # the time is up
        shrinker.run(seek_new)
    return shrinker.program


class _Shrinker:
    def __init__(
        self,
        text: str,
        fails: Callable[[str], bool],
        max_length: int,
        tick: Tick,
        known: causes.Known,
    ) -> None:
        self.fails, self.max_length, self.tick, self.known = fails, max_length, tick, known
        self.tried: set[int] = set()
        self.program = self.checked(text)
        # Fully parenthesised programs stay so, for a back end with other precedences.
        self.parenthesise = True
        self.size = size(self.program, self.text(self.program))
        if self.size[-1] != text and not fails(self.size[-1]):
            self.parenthesise = False
            self.size = size(self.program, text)

    def run(self, seek_new: bool) -> None:
        boldest: list[Edits] = [nothing, partial(lifts, max_length=self.max_length)]
        if seek_new:  # first, or a frequent fault would hide a rare one in the same program
            self.improve(partial(causes.without, known=self.known))
        for edits in boldest if self.known else ():  # a known cause then takes few runs
            self.improve(edits, self.is_known)
        while seek_new and any([self.improve(edits) for edits in (*boldest, *EDITS)]):
            pass

    def is_known(self, program: s.Program) -> bool:
        return causes.is_known(program, self.known)

    def improve(
        self,
        edits: Edits,
        wanted: Callable[[s.Program], bool] = lambda _: True,
    ) -> bool:
        """Try each edit of one kind that gives a `wanted` program. A success keeps its position."""
        before, position = self.size, 0
        remaining = edits(self.program)
        while not self.is_known(self.program):
            with deep_recursion:
                edit = next(remaining, None)
            if edit is None:
                break
            if self.attempt(edit, wanted):
                remaining = islice(edits(self.program), position, None)
            else:
                position += 1
        return self.size < before

    def attempt(self, edit: Edit, wanted: Callable[[s.Program], bool]) -> bool:
        self.tick()
        undo = perform(edit)
        text = self.text(self.program)
        perform(undo)
        if text == self.size[-1]:
            return False
        try:
            program = self.checked(text)
        except DiceError:
            return False
        text = self.text(program)
        new = size(program, text)
        if new >= self.size or hash(text) in self.tried or not wanted(program):
            return False
        self.tried.add(hash(text))
        if not self.fails(text):
            return False
        self.program, self.size = program, new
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
