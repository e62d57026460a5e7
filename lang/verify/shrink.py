"""Shrinking: edit a failing input for as long as it gets smaller and still fails.

Every step lowers its `Size`, so the search ends; it also ends when the caller's time is up.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, ClassVar, Generic, TypeVar

from bdd.support.limits import LimitError, Tick, deep_recursion
from lang.support.options import Options

# An input's extent is its number of expressions or literals. It is taken to have a known cause if
# it needs the same as that cause's example, and its extent is at most this much greater.
SLACK = 2

T = TypeVar("T")  # a program or a formula
E = TypeVar("E")  # an edit of one

Needs = frozenset[str]  # the constructs or corner cases that are left in a shrunk input
Known = Mapping[Needs, int]  # for each cause that is known, the extent of its example

# Sizes compare by the number of constructs that could be blamed, then by two lengths, then by text.
Size = tuple[int, int, int, str]


@dataclass
class Shrinker(ABC, Generic[T, E]):
    """Calls `fails` on ever smaller inputs. `best` is the last that failed."""

    fails: Callable[[str], bool]
    options: Options
    tick: Tick
    known: Known
    tried: set[int] = field(default_factory=set)
    best: T = field(init=False)
    size: Size = field(init=False)

    # The kinds of edit that may reach the example of a cause in one step, and the other kinds
    BOLDEST: ClassVar[Sequence[Callable[[Any], Iterator[Any]]]]
    OTHERS: ClassVar[Sequence[Callable[[Any], Iterator[Any]]]]

    @abstractmethod
    def start(self, text: str) -> tuple[T, Size]: ...

    @abstractmethod
    def edited(self, edit: E) -> tuple[T, Size] | None:
        """What the edit makes of `best`, unless that is no valid input."""

    @abstractmethod
    def without_known(self, subject: T) -> Iterator[E]:
        """Edits that take out what the known causes need."""

    @abstractmethod
    def needs(self, subject: T) -> Needs: ...

    @abstractmethod
    def extent(self, subject: T) -> int: ...

    def run(self, text: str, seek_new: bool) -> tuple[Needs, int]:
        """Gives the needs and the extent of what is left. It stops early at a `known` cause.
        Without `seek_new`, it tries only the edits that lead straight to such a cause."""
        self.best, self.size = self.start(text)
        with suppress(LimitError):  # the time is up
            if seek_new:  # first, or a frequent fault would hide a rare one in the same input
                self.improve(self.without_known)
            for edits in self.BOLDEST if self.known else ():  # a known cause then takes few runs
                self.improve(edits, self.is_known)
            while seek_new and any([self.improve(e) for e in (*self.BOLDEST, *self.OTHERS)]):
                pass
        return self.needs(self.best), self.extent(self.best)

    def is_known(self, subject: T) -> bool:
        """Whether a failing input is so like the example of a cause that it need shrink no more."""
        excess = self.extent(subject) - SLACK
        alike = [needs for needs, extent in self.known.items() if excess <= extent]
        return bool(alike) and self.needs(subject) in alike

    def improve(
        self, edits: Callable[[T], Iterator[E]], wanted: Callable[[T], bool] = lambda _: True
    ) -> bool:
        """Try each edit of one kind that gives a `wanted` input. A success keeps its position."""
        before, position = self.size, 0
        remaining = edits(self.best)
        while not self.is_known(self.best):
            with deep_recursion:
                edit = next(remaining, None)
            if edit is None:
                break
            if self.attempt(edit, wanted):
                remaining = islice(edits(self.best), position, None)
            else:
                position += 1
        return self.size < before

    def attempt(self, edit: E, wanted: Callable[[T], bool]) -> bool:
        self.tick()
        if (found := self.edited(edit)) is None:
            return False
        subject, size = found
        text = size[-1]
        if size >= self.size or hash(text) in self.tried or not wanted(subject):
            return False
        self.tried.add(hash(text))
        if not self.fails(text):
            return False
        self.best, self.size = found
        return True


def chunks(count: int) -> Iterator[range]:
    """All positions, then halves, quarters and so on down to single ones, each from the end."""
    size = count
    while size:
        for stop in range(count, 0, -size):
            yield range(max(0, stop - size), stop)
        size = (size + 1) // 2 if size > 1 else 0
