"""A call is a look-up in the function's table, or else its body is cut in place.

A look-up counts the body once for each row of arguments, by splitting it in turn, and keeps the
result. Nested calls then cost what their recurrence does. Cutting in place costs the whole unrolled
body at each call, but serves all arguments at once, and keeps the parts of a tuple apart. As in the
problem of renting or buying skis, a function is cut in place until that has cost as much as its
table would.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import Polynomial
from compile.core import tree as core
from compile.core.signature import signature
from compile.core.tree import Expr, Function
from compile.tables.cutting import terms
from compile.tables.cutting.chains import ChainCutter
from compile.tables.cutting.cutting import Terms
from compile.tables.cutting.faults import Faults
from compile.tables.cutting.network import Counted, Rejected
from compile.tables.cutting.pieces import Pieces
from compile.tables.cutting.results import Result
from compile.tables.cutting.tail_calls import TailCalls
from compile.tables.cutting.terms import ALWAYS, Draw, Grid, TooWide, View

SMALL_TUPLE, TUPLE_PENALTY = 4, 8  # bits; each one more doubles a table's price, up to so many
LONG_BRANCH, FEW_ROWS = 8, 4  # steps; and rows of the names that it reads
GOOD_DIGITS = 14


class Imprecise(Exception):
    """So many calls observe, or use parameters, that their rounding errors would add up."""


class Functions:
    """What is known of the functions, for all queries."""

    def __init__(self, pieces: Pieces) -> None:
        self.pieces, self.memo, self.context = pieces, pieces.memo, pieces.context
        self.sizes: dict[Function, tuple[int, int]] = {}
        self.rent: Counter[Function] = Counter()
        self.too_wide: set[Function] = set()
        self.tail_calls = TailCalls()
        self.branches: dict[core.Let, Function] = {}
        self.calls = 0  # bodies that were cut for the query under way

    def size(self, function: Function) -> tuple[int, int]:
        """Its expressions with all calls unrolled; and with only the deepest calls, once each."""
        if function not in self.sizes:
            own = unrolled = deepest = 0
            todo: list[Expr] = [function.body]
            for e in todo:
                own += 1
                e = (self.tail_calls.merged(e) or e) if type(e) is core.If else e
                todo += e.operands
                if type(e) is core.Let:
                    todo += [e.body, *[step.definition for step in e.steps]]
                elif type(e) is core.Call:
                    below = self.size(e.label)
                    unrolled, deepest = unrolled + below[0], max(deepest, below[1])
            self.sizes[function] = own + unrolled, own + deepest
        return self.sizes[function]

    def worth_a_table(self, function: Function, grid: Grid) -> bool:
        if self.context.settings.inline_functions:
            return False
        if (function, grid.key) in self.memo.known:
            return True
        unrolled, distinct = self.size(function)
        price = grid.rows * distinct
        if function.parts > 1:
            price <<= min(TUPLE_PENALTY, max(0, function.body.width - SMALL_TUPLE))
        if grid.rows <= terms.MAX_ROWS and self.rent[function] + unrolled >= price:
            return True
        self.rent[function] += unrolled
        return False

    def enter(self) -> None:
        self.calls += 1
        self.context.meter.charge(10)
        if self.calls > self.context.settings.max_unrolled:
            raise LimitError("steps", self.context.settings.max_unrolled)

    def count(self, function: Function, arguments: tuple[int, ...]) -> Counted:
        """One row of a function's table. Raises TooWide if it has too many values."""
        counted: Counted | None = self.memo.known.get((function, None, arguments))
        if counted is None:
            self.enter()
            cutter = ProgramCutter(self)
            for parameter, value in zip(function.parameters, arguments, strict=True):
                known = [terms.constant(parameter.width, value)]
                cutter.values[parameter] = known if parameter.width else []
            try:
                weights = _weights(cutter, cutter.cut(function.body, ALWAYS))
            except Rejected:
                weights = {}
            roundings = cutter.network.roundings + (not weights)
            degrees = [w.degree for w in weights.values() if type(w) is Polynomial]
            if (
                max([roundings, *degrees]) > 10 ** (self.context.digits - GOOD_DIGITS)
                and not self.context.exact
            ):
                raise Imprecise
            counted = Counted(weights, Faults(cutter.network).reachable(), roundings)
            self.memo.keep((function, None, arguments), counted, len(weights))
        return counted


class ProgramCutter(ChainCutter):
    """Cuts every form."""

    def __init__(self, functions: Functions) -> None:
        super().__init__(functions.pieces)
        self.functions = functions

    def cut_if(self, e: core.If, reached: View) -> Terms:
        # Most `if`s are tables of probabilities, whose first branch is a draw.
        merged = (
            None if type(e.operands[1]) is core.Discrete else self.functions.tail_calls.merged(e)
        )
        return self.cut(merged, reached) if merged else super().cut_if(e, reached)

    def cut_let(self, e: core.Let, reached: View) -> Terms:
        """A long branch that observes, and reads little, is a function to look up. Cut in place,
        its observations would all depend on the guard, and could rule out no value."""
        if e.effects and reached is not ALWAYS and len(e.steps) >= LONG_BRANCH:
            if e not in self.functions.branches:
                self.functions.branches[e] = Function("", [*dict.fromkeys(signature(e)[2])], e)
            function = self.functions.branches[e]
            grid = Grid([[reached], *[self.views(var) for var in function.parameters]])
            few = (
                terms.count_rows([v for v in grid.variables if v is not reached.variable])
                <= FEW_ROWS
            )
            if few and (found := self.looked_up(function, grid)) is not None:
                return found
        return super().cut_let(e, reached)

    def cut_call(self, e: core.Call, reached: View) -> Terms:
        function, functions, network = e.label, self.functions, self.network
        arguments = [self.views(argument) for argument in e.operands]
        saved = network.save()
        grid = network.grid([[reached if e.effects else ALWAYS], *arguments])
        found = self.looked_up(function, grid) if functions.worth_a_table(function, grid) else None
        if found is not None:
            return found
        network.restore(saved)
        functions.enter()
        self.values.update(zip(function.parameters, arguments, strict=True))
        return self.cut(function.body, reached)

    def looked_up(self, function: Function, grid: Grid) -> Terms | None:
        """None if the function has too many values for a table."""
        body, functions = function.body, self.functions
        if function not in functions.too_wide:
            try:
                # A lambda, for `partial` would recurse through C.
                term = self.network.look_up(
                    function, body.width, grid, lambda row: functions.count(function, row)
                )
                return [term] if body.width else []
            except TooWide:
                functions.too_wide.add(function)
        return None


def _weights(cutter: ProgramCutter, value: Terms) -> dict[int, Any]:
    if len(value) == 1 and type(value[0]) is Draw and not cutter.network.tables:
        return dict(zip(value[0].values, value[0].weights, strict=True))
    try:
        return Result(cutter.network, cutter.drawn(value)).weights(terms.MAX_VALUES)
    except LimitError as fault:
        raise TooWide if fault.limit in ("rows", "surplus") else fault from None
