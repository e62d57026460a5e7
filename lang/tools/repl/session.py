"""What the prompt remembers: pieces of the entries so far, which make one program again.

A session never changes. An entry gives a new one, so a failed entry leaves nothing behind.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import NamedTuple

from lang.support.errors import DiceError, Source
from lang.support.options import run_with_lines
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.lexer import tokenize
from lang.syntax.parser import parse
from lang.syntax.spans import Spans


class Piece(NamedTuple):
    """Part of an entry, and the words around it that make it part of the program."""

    source: Source
    start: int
    end: int
    before: str = ""
    after: str = ""

    def text(self) -> str:
        return f"{self.before}{self.source.text[self.start : self.end]}{self.after}\n"


class Joined(Source):
    """Pieces as one text. A place in it is told as the place in the entry that it came from."""

    def __init__(self, pieces: Iterable[Piece], name: str) -> None:
        self.pieces = list(pieces)
        texts = [piece.text() for piece in self.pieces]
        self.starts = list(accumulate(map(len, texts[:-1]), initial=0))
        super().__init__("".join(texts), name)

    def locate(self, offset: int) -> tuple[Source, int]:
        i = bisect_right(self.starts, offset) - 1
        piece = self.pieces[i]
        inside = max(0, offset - self.starts[i] - len(piece.before))
        return piece.source, min(piece.start + inside, piece.end)

    def place(self, offset: int | None) -> str:
        if offset is None:
            return self.name
        source, offset = self.locate(offset)
        return source.place(offset)


class Unfinished(DiceError):
    """A syntax error that more text could mend."""


class Entry:
    """Some input: declarations and steps (`let`s, or an observation), then perhaps a `result`.

    `let`s that lead to a result belong to it, unless the entry is a `whole_file` or has a function
    below one of them.
    """

    def __init__(self, watch: Watch, whole_file: bool = False) -> None:
        self.source = source = watch.source
        program, closed = _parse(watch)
        kinds, _, offsets = tokenize(source.text)
        ends = [at + 1 for kind, at in zip(kinds, offsets, strict=True) if kind == "}"]
        starts = [at for kind, at in zip(kinds, offsets, strict=True) if kind == "FUN"]
        self.functions = [Piece(source, *span) for span in zip(starts, ends, strict=True)]
        self.parameters = {p.name: Piece(source, p.start, p.span[1]) for p in program.parameters}
        self.defined = [function.name for function in program.functions]
        spans, rest = Spans(source.text), program.body
        self.bindings: list[s.Binding] = []
        if whole_file or not closed or any([f.after for f in program.functions]):
            self.bindings, rest = list(program.bindings), program.result
        self.steps = [
            Piece(source, *spans.of(b), after=" in")
            for b in self.bindings
            if not isinstance(b, s.Part)
        ]
        self.result = Piece(source, *spans.of(rest)) if closed else None
        self.observes = isinstance(rest, s.Unary) and rest.operator == "observe"
        kept = [binding.value for binding in self.bindings if binding.value]
        if self.result and self.observes:
            self.steps.append(self.result._replace(before="let _ = ", after=" in"))
            self.result, kept = None, [*kept, rest]
        self.builtins = _builtins(kept)


def _parse(watch: Watch) -> tuple[s.Program, bool]:
    """The program, and whether it has a result of its own. Definitions alone are lent one."""
    text = watch.source.text
    try:
        return parse(watch.source, watch.tick), True
    except DiceError as fault:
        if fault.offset != tokenize(text)[2][-1]:
            raise
        unfinished = Unfinished(fault.message, fault.source, fault.offset, fault.hint)
    for ending in ("\ntrue", "\nin true"):
        try:
            program = parse(Source(text + ending), watch.tick)
        except DiceError:
            continue
        if program.result.start > len(text):
            return program, False
    raise unfinished


def _builtins(kept: list[s.Expr]) -> set[str]:
    """The names of built-in functions that are called, or given to `fold`."""
    names = [e.name for root in kept for e in s.walk(root) if isinstance(e, s.Call | s.Name)]
    return {"fold", *s.BUILTINS}.intersection(names)


def run_with(source: Source) -> tuple[Piece, ...]:
    return tuple([Piece(source, *line.span()) for line in run_with_lines(source.text)])


class Session(NamedTuple):
    """`heading` has the `// Run with` lines, `kept` the functions and steps, and `builtins` those
    that the steps call. A parameter may be declared anew."""

    heading: tuple[Piece, ...] = ()
    kept: tuple[Piece, ...] = ()
    builtins: frozenset[str] = frozenset()
    parameters: Mapping[str, Piece] = {}
    names: frozenset[str] = frozenset()  # of all that is kept

    def plus(self, entry: Entry) -> Session:
        # A call with no such function above it means one below, so the steps' meaning would change.
        if used := sorted(self.builtins.intersection(entry.defined)):
            message = f"'{used[0]}' cannot be defined again, since an earlier entry calls it"
            hint = "choose another name, or go back with :undo or :reset"
            raise DiceError(message, entry.source, entry.functions[0].start, hint)
        return Session(
            self.heading,
            (*self.kept, *sorted(entry.functions + entry.steps, key=lambda piece: piece.start)),
            self.builtins | entry.builtins,
            {**self.parameters, **entry.parameters},
            self.names.union(entry.defined, entry.parameters, [b.name for b in entry.bindings]),
        )

    def pieces(self) -> list[Piece]:
        return [*self.heading, *self.parameters.values(), *self.kept]

    def program(self, result: Piece | None, name: str) -> Joined:
        """Without a result, the program is good for its types and its evidence."""
        result = result or Piece(Source("true", name), 0, 4)
        return Joined([*self.pieces(), result], name)
