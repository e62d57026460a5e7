"""Cutting a `let` chain, some of whose steps may be too wide for tables.

Such a step begins a *piece*, and every step that reads one of the piece's names joins it. Once the
names that are still to be read have few values together, the piece is *closed*: it is compiled to a
diagram for each row of its inputs, and becomes one table. If the inputs have too many rows for
that, the steps that define them are marked as wide too, and the chain is cut again.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Protocol

from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.liveness import last_read, read_by
from compile.core.tree import Step, Var
from compile.settings import blamed
from compile.tables.cutting import terms
from compile.tables.cutting.graph import FactorGraph
from compile.tables.cutting.pieces import Piece, Pieces
from compile.tables.cutting.terms import ALWAYS, Derived, Grid, TooWide

WORK_PER_INPUT = 300  # a piece is compiled for each row of its inputs
FEW_INPUT_ROWS = 32  # a piece with too many rows of inputs takes in steps until so few are left
FEW_BITS = 8  # so many bits surely have few values


class StepCutter(Protocol):
    """What a chain needs of the `Cutter`."""

    graph: FactorGraph
    pieces: Pieces
    main: Sequence[Step]
    values: dict[Var, list[Derived]]

    def cut_step(self, step: Step, reached: Derived) -> list[Derived]: ...


def cut_chain(
    cutter: StepCutter, steps: Sequence[Step], results: Sequence[Var], reached: Derived
) -> list[Piece]:
    """Gives the pieces that could not be closed, since the `results` have too many values."""
    start, wide = cutter.graph.mark(), set[Var]()
    while True:
        chain = _Chain(cutter, steps, results, reached, wide)
        chain.cut()
        if not chain.also_wide:
            return list(chain.open)
        cutter.graph.undo(start)
        wide |= chain.also_wide


def inputs_of(piece: Piece, values: dict[Var, list[Derived]]) -> dict[Var, list[Derived]]:
    """The parts of each name that a piece reads. Those that it does not read are zero."""
    read: dict[Var, set[int]] = {}
    for atom, var in piece.inputs.items():
        span = atom.label if type(atom) is core.Slice else (0, var.width)
        read.setdefault(var, set()).update(range(*span))
    found: dict[Var, list[Derived]] = {var: [] for var in read}
    for var, parts in found.items():
        end = 0
        for part in values[var]:
            start, end = end, end + part.width
            unread = read[var].isdisjoint(range(start, end))
            parts.append(terms.constant(part.width, 0) if unread else part.settled())
    return found


class _Chain:
    """One attempt, in which the `wide` steps stay inside pieces. It stops early if it finds that
    some more are `also_wide`."""

    def __init__(
        self,
        cutter: StepCutter,
        steps: Sequence[Step],
        results: Sequence[Var],
        reached: Derived,
        wide: set[Var],
    ) -> None:
        self.cutter, self.graph, self.steps, self.results = cutter, cutter.graph, steps, results
        self.reached, self.wide, self.also_wide = reached, wide, set[Var]()
        self.is_main = steps is cutter.main
        self.open: dict[Piece, None] = {}
        self.home: dict[Var, Piece] = {}  # of each live step in an open piece

    def cut(self) -> None:
        try:
            for position, step in enumerate(self.steps):
                if self.is_main:
                    self.graph.context.budget.reach((position + 1) / len(self.steps))
                joined = self.pieces_for(step) if self.open else []
                if joined or step in self.wide or not self.tabulate(step):
                    self.consider(self.join(joined, step, position))
                if self.also_wide:
                    return
            for piece in list(self.open):
                if not self.also_wide:
                    self.close(piece, insist=True)
        except LimitError as fault:
            raise blamed(fault, step.place, [var.name for var in read_by(step)]) from None

    def tabulate(self, step: Step) -> bool:
        """False if the step is too wide."""
        self.graph.context.budget.charge(15)
        before = self.graph.mark()
        try:
            self.cutter.values[step] = self.cutter.cut_step(step, self.reached)
        except TooWide:
            self.graph.undo(before)
            return False
        return True

    @cached_property
    def last_read(self) -> dict[Var, int]:
        return last_read([[step] for step in self.steps], self.results)

    @cached_property
    def has_faults(self) -> bool:
        return any([step.definition.effects & core.FAULTS for step in self.steps])

    def pieces_for(self, step: Step) -> list[Piece]:
        """The open pieces that a step must join."""
        found = [self.home[var] for var in read_by(step) if var in self.home]
        # Whether a run comes to a fault depends on what was observed before it.
        if step.definition.effects and self.has_faults:
            found += [piece for piece in self.open if piece.effects]
        return list(dict.fromkeys(found))

    def join(self, pieces: list[Piece], step: Step, position: int) -> Piece:
        """Make one piece of these and the step."""
        piece = max(pieces, key=lambda piece: len(piece.steps), default=Piece())
        for other in pieces:
            if other is not piece:
                piece.take_in(other)
                self.home |= dict.fromkeys(other.live, piece)
                del self.open[other]
        self.open[piece] = None
        piece.add(step, position)
        piece.live.difference_update([v for v in read_by(step) if self.last_read[v] == position])
        if step in self.last_read:
            piece.live.add(step)
            self.home[step] = piece
        return piece

    def consider(self, piece: Piece) -> None:
        """Close a piece if its live names are narrow. If not, their values may still be few: try
        that each time the piece has doubled."""
        if self.wide.isdisjoint(piece.live):
            few = len(piece.live) <= FEW_BITS  # a long sum at every step would be quadratic
            narrow = few and sum([var.width for var in piece.live]) <= FEW_BITS
            if narrow or len(piece.steps) >= 2 * piece.tried:
                self.close(piece, insist=narrow)
                piece.tried = len(piece.steps)

    def close(self, piece: Piece, insist: bool) -> None:
        """Make the piece a table, unless it has too many values. If it has too many inputs, it
        stays open too, or with `insist` takes them in."""
        graph, values = self.graph, self.cutter.values
        inputs, outputs = inputs_of(piece, values), piece.outputs()
        grid = graph.grid([[self.reached if piece.effects else ALWAYS], *inputs.values()])
        if grid.rows * WORK_PER_INPUT > graph.context.step_work:
            self.also_wide = self.widest(inputs) if insist else set()
            return
        function, form = piece.function(outputs)
        outcomes = partial(self.cutter.pieces.outcomes, function, form)
        outer, graph.step = graph.step, (outputs or list(piece.steps))[-1]
        with suppress(TooWide):
            whole, end = [graph.drawn(graph.call(form, outcomes, function.width, grid))], 0
            del self.open[piece]
            for step in outputs:
                values[step] = terms.sliced(whole, end, end + step.width)
                end += step.width
                del self.home[step]
        graph.step = outer

    def widest(self, inputs: dict[Var, list[Derived]]) -> set[Var]:
        """The inputs with the most values. Only this chain's own steps can be marked as wide; if
        none of them is to blame, the whole chain is too wide."""
        own, rows, found = set(self.steps), 1, set[Var]()
        for var in sorted(inputs, key=lambda var: (var in own, Grid([inputs[var]]).rows)):
            more = Grid([inputs[var]]).rows
            if more > 1 and rows * more > FEW_INPUT_ROWS and var in own:
                found.add(var)
            else:
                rows *= more
        if found <= self.wide:
            raise TooWide
        return found
