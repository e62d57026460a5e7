"""Cutting a `let` chain, some of whose steps may be too wide for tables.

Such a step begins a *piece*, and every step that reads one of the piece's names joins it. Once the
names that are still to be read have few values together, the piece is *closed*: it is compiled for
each row of its inputs, and becomes one table. A piece with too many inputs takes them in, for which
the chain is cut again.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.signature import of_step
from compile.core.tree import Step
from compile.diagrams.passes.slice import needed
from compile.tables.cutting import terms
from compile.tables.cutting.cutting import Cutter, Terms, Views
from compile.tables.cutting.pieces import Piece, Pieces
from compile.tables.cutting.terms import ALWAYS, Grid, TooWide, View
from compile.work import Refusal

MAX_INPUT_ROWS = 1024  # each costs a compilation
FEW_INPUT_ROWS = 32  # what a piece with too many is left with
FEW_BITS = 8  # so many bits surely have few values


class _Widened(Exception):
    """More steps have been found wide, so the chain must be cut again."""


class ChainCutter(Cutter):
    def __init__(self, pieces: Pieces) -> None:
        super().__init__(pieces.memo)
        self.pieces = pieces

    def cut_let(self, e: core.Let, reached: View) -> Terms:
        steps: list[Step] | None = self.memo.known.get(e)
        if steps is None:
            result = Step("", e.body)
            steps = self.memo.keep(e, needed([*e.steps, result], [result]), 0)
        if Chain(self, steps, steps[-1:], reached).cut():
            raise TooWide
        return self.values[steps[-1]]

    def inputs(self, piece: Piece) -> dict[core.Var, Views]:
        """What stands for each name that a piece reads. Parts that it does not read are zero."""
        read: dict[core.Var, set[int]] = {}
        for atom, var in piece.inputs.items():
            span = atom.label if type(atom) is core.Slice else (0, var.width)
            read.setdefault(var, set()).update(range(*span))
        found: dict[core.Var, Views] = {var: [] for var in read}
        for var, views in found.items():
            end = 0
            for view in self.values[var]:
                unread = read[var].isdisjoint(range(end, end := end + view.width))
                views.append(terms.constant(view.width, 0) if unread else view.settled())
        return found


class Chain:
    """Some steps being cut, after which `results` are read. If the meter interrupts, `cut` can be
    called again and goes on where it was. `wide` has the steps that must stay inside a piece."""

    def __init__(
        self, cutter: ChainCutter, steps: Sequence[Step], results: Sequence[core.Var], reached: View
    ) -> None:
        self.cutter, self.steps, self.results, self.reached = cutter, steps, results, reached
        self.wide: set[core.Var] = set()
        self.last_read: dict[core.Var, int] = {}
        self.start = cutter.network.save()
        self.begin()

    def begin(self) -> None:
        self.cutter.network.restore(self.start)
        self.saved, self.position = self.start, 0
        self.open: dict[Piece, None] = {}
        self.home: dict[core.Var, Piece] = {}  # of each live step in an open piece
        self.grown: Piece | None = None  # the piece that the last step joined

    def cut(self) -> list[Piece]:
        """Gives the pieces that could not be closed, since `results` have too many values."""
        network = self.cutter.network
        network.restore(self.saved)
        while True:
            try:
                while self.grown or self.position < len(self.steps):
                    if self.grown:
                        self.consider(self.grown)
                    else:
                        self.take(self.steps[self.position])
                    self.saved = network.save()
                for piece in list(self.open):
                    self.close(piece, insist=True)
                    self.saved = network.save()
                assert all([piece.live for piece in self.open])  # one without has only one value
                return list(self.open)
            except _Widened:
                self.begin()
            except LimitError as fault:
                if isinstance(fault, Refusal) and fault.origin:
                    raise
                step = self.steps[min(self.position - bool(self.grown), len(self.steps) - 1)]
                names = [var.name for var in of_step(step)[2]]
                raise Refusal(fault, step.definition.origin or step.origin, names) from None

    def take(self, step: Step) -> None:
        """Cut the next step, or else put it in a piece."""
        cutter = self.cutter
        cutter.context.meter.charge(15)
        joined = self.pieces_for(step) if self.open else []
        try:
            if joined or step in self.wide:
                raise TooWide
            cutter.values[step] = cutter.cut_step(step, self.reached)
        except TooWide:
            cutter.network.restore(self.saved)
            self.grown = self.join(joined, step, self.position)
        self.position += 1

    def consider(self, piece: Piece) -> None:
        """Close a piece if its live names are narrow. If not, their values may still be few: try
        that each time the piece has doubled."""
        if self.wide.isdisjoint(piece.live):
            few = len(piece.live) <= FEW_BITS  # a long sum at every step would be quadratic
            narrow = few and sum([var.width for var in piece.live]) <= FEW_BITS
            if narrow or len(piece.steps) >= 2 * piece.tried:
                self.close(piece, insist=narrow)
                piece.tried = len(piece.steps)
        self.grown = None

    def pieces_for(self, step: Step) -> list[Piece]:
        """The open pieces that a step must join."""
        found = [self.home[var] for var in of_step(step)[2] if var in self.home]
        # Whether a run comes to a fault depends on what was observed before it.
        if step.definition.effects and self.has_faults:
            found += [piece for piece in self.open if piece.effects]
        return list(dict.fromkeys(found))

    def join(self, pieces: list[Piece], step: Step, position: int) -> Piece:
        if not self.last_read:
            steps = self.steps
            self.last_read = {var: i for i, s in enumerate(steps) for var in of_step(s)[2]}
            self.last_read |= dict.fromkeys(self.results, len(steps))
            self.has_faults = any([s.definition.effects & core.FAULTS for s in steps])
        piece = max(pieces, key=lambda piece: len(piece.steps), default=Piece())
        for other in pieces:
            if other is not piece:
                piece.take_in(other)
                self.home |= dict.fromkeys(other.live, piece)
                del self.open[other]
        self.open[piece] = None
        piece.add(step, position)
        piece.live.difference_update([v for v in of_step(step)[2] if self.last_read[v] == position])
        if step in self.last_read:
            piece.live.add(step)
            self.home[step] = piece
        return piece

    def close(self, piece: Piece, insist: bool) -> None:
        """Make the piece a table, unless it has too many values. If it has too many inputs, it
        stays open too, or with `insist` takes them in."""
        cutter, network = self.cutter, self.cutter.network
        inputs = cutter.inputs(piece)
        reached = self.reached if piece.effects else ALWAYS
        outputs = piece.outputs()
        grid = network.grid([[reached], *inputs.values()])
        if grid.rows > MAX_INPUT_ROWS:
            if insist:
                self.widen(inputs)
            return network.restore(self.saved)
        function, form = piece.function(outputs)
        outer, network.step = network.step, (outputs or list(piece.steps))[-1]
        try:
            count = partial(cutter.pieces.count, function, form)
            views = [network.view(network.look_up(form, function.body.width, grid, count))]
        except TooWide:
            return network.restore(self.saved)
        finally:
            network.step = outer
        del self.open[piece]
        end = 0
        for step in outputs:
            cutter.values[step] = terms.sliced(views, end, end := end + step.width)
            del self.home[step]

    def widen(self, inputs: dict[core.Var, Views]) -> None:
        """Mark the inputs with the most values as wide. Only this chain's own steps can be."""
        own, rows, before = set(self.steps), 1, len(self.wide)
        for var in sorted(inputs, key=lambda var: (var in own, Grid([inputs[var]]).rows)):
            more = Grid([inputs[var]]).rows
            if more > 1 and rows * more > FEW_INPUT_ROWS and var in own:
                self.wide.add(var)
            else:
                rows *= more
        raise _Widened if len(self.wide) > before else TooWide
