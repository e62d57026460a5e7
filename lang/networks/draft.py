"""What a network file says, whatever its syntax, before any of it is believed."""

from __future__ import annotations

import re
from collections.abc import Callable

from bdd.support.limits import Tick
from lang.networks.network import Variable
from lang.support.errors import DiceError, Source, clip, counted

# Some text, and its offset in the source. A run of numbers stays in one piece, which is quicker
# than a token for each; the place of a single number is worked out when a message needs it.
Piece = tuple[str, int]


class Table:
    """The numbers come in one of three ways.

    `flat` has all of them, cut where the file groups them; the child varies fastest unless
    `child_slowest`. Or each of `rows` has the parents' states, their offset and the numbers,
    and `default` stands for the rest. Rows beside `flat` replace those that it has.
    Or a `rule` gives `flat`, once the variable knows its parents.
    """

    __slots__ = ("child", "parents", "flat", "child_slowest", "rows", "default", "rule")

    def __init__(self, child: Piece, parents: list[Piece]) -> None:
        self.child, self.parents = child, parents
        self.flat: list[Piece] = []
        self.child_slowest = False
        self.rows: list[tuple[list[str], int, Piece]] = []
        self.default: Piece | None = None
        self.rule: Callable[[Variable], list[Piece]] | None = None


class Draft:
    """Each of `variables` is a name and its states. Whoever works on a draft calls its `tick`."""

    def __init__(self, source: Source, tick: Tick) -> None:
        self.source, self.tick = source, tick
        self.variables: list[tuple[Piece, list[Piece]]] = []
        self.tables: list[Table] = []
        self.observed: list[tuple[str, Piece]] = []  # evidence that was saved with the network
        self.doubts: dict[str, list[int]] = {}  # what to warn of, and where

    def warn(self, message: str, offset: int) -> None:
        self.doubts.setdefault(message, []).append(offset)

    def note_property(self, variable: str, text: Piece) -> None:
        """JavaBayes saves evidence as the property `observed STATE`."""
        if seen := re.fullmatch(r'\s*"?\s*observed[ \t=]+"?([^\n]*)\s*', text[0]):
            state = seen[1].rstrip('" \t')
            self.observed += [(variable, (state, text[1]))] if state else []

    def warnings(self) -> list[str]:
        """One for each message, at its first place."""
        found = [
            self.source.warning(
                message + f" (and in {counted(len(more), 'more place')})" * bool(more), first
            )
            for message, (first, *more) in self.doubts.items()
        ]
        if self.observed:
            from shlex import quote as for_shell

            flags = [
                f"--evidence {for_shell(f'{name}={state}')}" for name, (state, _) in self.observed
            ]
            message = f"the evidence saved here is not applied; to use it, pass {' '.join(flags)}"
            found.append(self.source.warning(message, self.observed[0][1][1]))
        return found

    def error(self, message: str, offset: int | None, hint: str = "") -> DiceError:
        return DiceError(message, self.source, offset, hint)

    def unsupported(self, name: str, kind: str, offset: int) -> DiceError:
        """The refusal of a decision, utility or continuous node."""
        return self.error(
            f"{quote(name)} is a {clip(kind)} node, which is not supported",
            offset,
            "only Bayesian networks of discrete chance nodes can be read",
        )


def plain_spaces(text: str) -> str:
    """The text at the same length, with the spaces of word processors made ordinary."""
    if not text.isascii():
        for space in "\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff":
            text = text.replace(space, " ")
    return text


def quote(name: str) -> str:
    return f"'{clip(name)}'"
