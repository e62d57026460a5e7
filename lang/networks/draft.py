"""What a network file says, whatever its syntax, before any of it is believed."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise

from bdd.support.limits import Tick
from lang.networks.network import MAX_FILLED, NetworkVariable
from lang.support.errors import DiceError, LimitError, Source, clip, counted, did_you_mean, quote

# Some text, and its offset in the source. A run of numbers stays in one piece, which is quicker
# than a token for each; the place of a single number is worked out when a message needs it.
Piece = tuple[str, int]


class DraftTable:
    """The numbers come in one of three ways.

    `flat` has all of them, cut where the file groups them; the child varies fastest unless
    `child_slowest`. Or each of `rows` has the parents' states, their offset and the numbers,
    and `default` stands for the rest. Rows beside `flat` replace those that it has.
    Or a `rule` gives the variable its distribution, once that knows its parents.
    """

    def __init__(self, child: Piece, parents: list[Piece]) -> None:
        self.child, self.parents = child, parents
        self.flat: list[Piece] = []
        self.child_slowest = False
        self.rows: list[tuple[list[str], int, Piece]] = []
        self.default: Piece | None = None
        self.rule: Callable[[NetworkVariable], None] | None = None


class Draft:
    """Each of `variables` is a name and its states. Whoever works on a draft calls its `tick`."""

    def __init__(self, source: Source, tick: Tick) -> None:
        self.source, self.tick = source, tick
        self.variables: list[tuple[Piece, list[Piece]]] = []
        self.tables: list[DraftTable] = []
        self.observed: list[tuple[str, Piece]] = []  # evidence that was saved with the network
        self.doubts: dict[str, list[int]] = {}  # what to warn of, and where
        self._filled = 0

    def warn(self, message: str, offset: int) -> None:
        self.doubts.setdefault(message, []).append(offset)

    def note_property(self, variable: str, text: Piece) -> None:
        """JavaBayes saves evidence as the property `observed STATE`."""
        if seen := re.fullmatch(r'\s*"?\s*observed[ \t=]+"?([^\n]*)\s*', text[0]):
            state = seen[1].rstrip('" \t')
            if state:
                self.observed.append((variable, (state, text[1])))

    def warnings(self) -> list[str]:
        """One for each message, at its first place."""
        found = []
        for message, (first, *more) in self.doubts.items():
            if more:
                message += f" (and in {counted(len(more), 'more place')})"
            found.append(self.source.warning(message, first))
        if self.observed:
            from shlex import quote as for_shell

            flags = [
                f"--evidence {for_shell(f'{name}={state}')}" for name, (state, _) in self.observed
            ]
            message = f"the evidence saved here is not applied; to use it, pass {' '.join(flags)}"
            found.append(self.source.warning(message, self.observed[0][1][1]))
        return found

    def fill(self, what: str, variable: NetworkVariable, rows: int, offset: int) -> None:
        """Count rows that the file does not spell out, before they are made."""
        self._filled += rows * len(variable.states)
        if self._filled > MAX_FILLED:
            message = f"{what} pass the limit of {MAX_FILLED:,} numbers filled in"
            hint = f"{quote(variable.name)} has {counted(len(variable.parents), 'parent')}"
            raise LimitError(message, self.source, offset, hint)

    def error(self, message: str, offset: int | None, hint: str = "") -> DiceError:
        return DiceError(message, self.source, offset, hint)

    def no_state(self, variable: NetworkVariable, state: Piece) -> DiceError:
        label, offset = state
        hint = did_you_mean(label, variable.states)
        hint = hint or f"its states are {clip(', '.join(variable.states))}"
        return self.error(f"{quote(variable.name)} has no state {quote(label)}", offset, hint)

    def unsupported(self, name: str, kind: str, offset: int, hint: str = "") -> DiceError:
        """The refusal of a decision, utility or continuous node."""
        message = f"{quote(name)} is a {clip(kind)} node, which is not supported"
        return self.error(
            message, offset, hint or "only Bayesian networks of discrete chance nodes can be read"
        )


def plain_spaces(text: str) -> str:
    """The text at the same length, with the spaces of word processors made ordinary."""
    if not text.isascii():
        for space in "\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff":
            text = text.replace(space, " ")
    return text


def intervals(bounds: list[Piece]) -> list[Piece]:
    """Names for the states that lie between these numbers."""
    return [(f"{low} - {high}", offset) for (low, offset), (high, _) in pairwise(bounds)]


def labelled(states: list[Piece], spare: list[Piece]) -> list[Piece]:
    """A state without a label takes its `spare` name, or its number if those do not fit."""
    if len(spare) != len(states):
        spare = [(str(index), offset) for index, (_, offset) in enumerate(states)]
    return [own if own[0] else other for own, other in zip(states, spare, strict=True)]
