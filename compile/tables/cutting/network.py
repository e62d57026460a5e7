"""The tables of one program or function body, in the order of evaluation, and how each is made."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import chain, compress, repeat
from operator import not_
from typing import Any, TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import normalised
from compile.core.tree import Step
from compile.tables.cutting import terms, truth_tables
from compile.tables.cutting.terms import Choice, Draw, Grid, Term, TooWide, View, constant
from compile.tables.elimination.elimination import Context
from compile.tables.elimination.tables import Column, Table, Variable

T = TypeVar("T")
Axis = tuple[int, ...]  # some values of a variable

MAX_REMEMBERED = 2_000_000  # rows; beyond that, all are forgotten
ROWS_PER_NODE = 4  # in memory: a row is a few pointers in lists
ROWS_PER_LEAF = 64  # a tree of `if`s with a table this much larger than itself is worth cutting
PARENTS, PLAIN_ROWS = 8, 10_000  # unless it is a table of probabilities, and no larger than this


class Rejected(Exception):
    """No run gets past this point."""


class Counted:
    """A piece with its inputs fixed: its `values`, the `weights` of having each and being
    accepted, and the `faults` that a run can meet.

    `roundings` counts the rounded factors in its total weight. If no run is rejected there are
    none, for the total is then known to be one.
    """

    __slots__ = ("values", "weights", "faults", "roundings")

    def __init__(self, weights: dict[int, Any], faults: set[Hashable], roundings: int) -> None:
        self.values, self.faults, self.roundings = tuple(sorted(weights)), faults, roundings
        weights = weights if roundings else normalised(weights)
        self.weights = [weights[value] for value in self.values]


class Memo:
    """Tables that have been made before, by what they were made from. Queries share them."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.known: dict[Hashable, Any] = {}
        self.rows = self.made = 0

    def keep(self, key: Hashable, table: T, rows: int) -> T:
        if self.rows > min(MAX_REMEMBERED, self.context.settings.max_nodes):
            self.known, self.rows = {}, 0
        self.known[key] = table
        self.rows += rows + 10
        self.made += 1
        self.context.meter.charge(10 + rows / 2)
        return table


class Made:
    """A table apart from its variables: the last column is the result's, which has `values`."""

    def __init__(self, columns: Sequence[Column], weights: Sequence[Any]) -> None:
        self.columns, self.weights = columns, weights
        self.values = tuple(sorted(set(columns[-1])))
        self.faults: dict[Hashable, list[Column]] = {}  # the rows of inputs that can meet each
        self.roundings = 0  # as in `Counted`, the most in any row
        if len(self.values) > terms.MAX_VALUES:
            raise TooWide


class Network:
    """`faults` has each site that might be reached: the site, how many tables come before it, and
    the table of the values with which it is. `step` is the one that new variables are named for."""

    def __init__(self, memo: Memo) -> None:
        self.memo, self.context = memo, memo.context
        self.tables: list[Table] = []
        self.faults: list[tuple[Hashable, int, Table]] = []
        self.step: Step | None = None
        self.roundings = 0  # of the tables that are not conditional
        self._undo: list[tuple[object, str, object]] = []
        self._sizes: dict[int, int] = {}
        self._views: dict[Hashable, View] = {}  # a table of probabilities repeats a few guards
        self._rows = 0

    def save(self) -> tuple[int, int, int]:
        return len(self.tables), len(self.faults), len(self._undo)

    def restore(self, saved: tuple[int, int, int]) -> None:
        """Take back all that was added since `save`."""
        del self.tables[saved[0] :], self.faults[saved[1] :]
        while len(self._undo) > saved[2]:
            setattr(*self._undo.pop())
            self._views.clear()

    def _set(self, owner: object, name: str, value: object) -> None:
        self._undo.append((owner, name, getattr(owner, name)))
        setattr(owner, name, value)

    def define(self, width: int, parents: Sequence[Variable], made: Made) -> View:
        """A new variable with its table. If that rejects runs, it also weighs on the parents."""
        pure = not made.roundings
        self.roundings += made.roundings
        if not made.values:
            raise Rejected
        if pure and len(made.values) == 1:
            return constant(width, made.values[0])
        name, origin = (self.step.name, self.step.origin) if self.step else ("", None)
        variable = Variable(
            name, origin or (self.step and self.step.definition.origin), made.values
        )
        self.tables.append(Table([*parents, variable], made.columns, made.weights, pure, self.step))
        if id(made.weights) not in self._sizes:  # shared lists take no more memory
            self._sizes[id(made.weights)] = len(made.weights)
            self._rows += len(made.weights)
        self.context.tabulated = self._rows // ROWS_PER_NODE + len(self.tables)
        if self.context.tabulated > self.context.settings.max_nodes:
            raise LimitError("nodes", self.context.settings.max_nodes)
        return View(width, variable).settled()

    # Functions of views

    def apply(self, circuit: str, width: int, *operands: Sequence[View]) -> View:
        key: list[object] = [circuit]
        for views in operands:
            for v in views:
                key += (v, len(v.variable.values)) if v.variable else (v.width, v.value)
            key.append(None)
        found = self._views.get(known := tuple(key))
        if found is None:
            widths, before = [sum([v.width for v in views]) for views in operands], len(self.tables)
            compute = partial(truth_tables.evaluate, circuit, widths, width)
            found = self._function(circuit, width, operands, compute)
            if len(self.tables) == before:
                self._views[known] = found
        return found

    def joined(self, views: Sequence[View]) -> View:
        """Several parts as one."""
        if len(views) == 1:
            return views[0]
        return self._function("", sum([v.width for v in views]), [views], lambda same: same[0])

    def _function(
        self,
        name: str,
        width: int,
        operands: Sequence[Sequence[View]],
        compute: Callable[[list[Column]], Column],
    ) -> View:
        grid = self.grid(operands)
        found = self.memo.known.get((name, grid.key))
        if found is None:
            self.expect(grid.rows)
            results = compute([grid.column(views) for views in grid.operands])
            if len(grid.variables) > 1:
                found = Made([*terms.all_rows(grid.axes), results], [self.context.one] * grid.rows)
            else:
                found = terms.view_of(width, next(iter(grid.variables), None), results)
            self.memo.keep((name, grid.key), found, grid.rows)
        if isinstance(found, Made):
            return self.define(width, grid.variables, found)
        return View(width, grid.variables[0] if found.variable else None, found.image, found.value)

    def grid(self, operands: Sequence[Sequence[View]]) -> Grid:
        operands = [[view.settled() for view in views] for views in operands]
        grid = Grid(operands)
        if len(grid.variables) > 1 and grid.rows > 16:
            read = [view.variable for views in operands for view in views]
            alone = {variable for variable in grid.variables if read.count(variable) == 1}
            narrowed = [
                [self._narrow(v) if v.variable in alone else v for v in vs] for vs in operands
            ]
            return grid if narrowed == operands else Grid(narrowed)
        return grid

    def expect(self, rows: int) -> None:
        if rows > terms.MAX_ROWS:
            raise TooWide
        self.context.meter.expect(rows / 2)

    def _narrow(self, view: View) -> View:
        """A variable of its own for a view with far fewer values than its variable."""
        variable = view.variable
        if variable is None or view.image is None or len(variable.values) <= 4:
            return view
        if view.named is None:
            values = view.values()
            if 2 * len(set(values)) > len(values):
                return view
            made = Made([variable.values, values], [self.context.one] * len(values))
            self._set(view, "named", self.define(view.width, [variable], made))
        return (view.named or view).settled()

    # Draws and choices

    def choose(self, guard: View, then: Term, otherwise: Term) -> Term:
        """The term for an `if`. Its parts get tables of their own if that saves many rows."""
        choice = Choice(guard, then, otherwise)
        rows = terms.count_rows(choice.variables)
        plain = not choice.selects and len(choice.variables) <= PARENTS and rows <= PLAIN_ROWS
        if not plain and len(choice.variables) > 1 and rows > ROWS_PER_LEAF * choice.leaves:
            cut = [b for b in (then, otherwise) if type(b) is not Draw]
            values = [terms.count_values(branch) for branch in cut]
            if 2 * max(values, default=1) ** len(cut) < rows or rows > terms.MAX_ROWS:
                then, otherwise = [
                    self._narrow(self.view(b)) if b in cut else b for b in (then, otherwise)
                ]
                guard = self._narrow(guard.settled())
                if guard.variable is None:
                    return then if guard.value else otherwise
                return Choice(guard, then, otherwise)
        return choice

    def view(self, term: Term) -> View:
        """Draw the term, if it is still waiting."""
        if isinstance(term, View):
            return term
        if isinstance(term, Draw):
            return self.define(term.width, (), Made([term.values], term.weights))
        return self.tabulated(term.width, list(term.variables), self.tabulate(term))

    def tabulated(self, width: int, parents: list[Variable], made: Made) -> View:
        if len(parents) == 1 and len(made.weights) == len(parents[0].values):  # nothing is drawn
            results = dict(zip(made.columns[0], made.columns[1], strict=True))
            return terms.view_of(width, parents[0], [results[x] for x in parents[0].values])
        return self.define(width, parents, made)

    def tabulate(self, choice: Choice) -> Made:
        """Each leaf fills the rows that the guards on its way leave possible."""
        self.expect(terms.count_rows(choice.variables))
        position = {variable: i for i, variable in enumerate(choice.variables)}
        columns: list[list[int]] = [[] for _ in range(len(position) + 1)]
        weights: list[Any] = []
        todo: list[tuple[Term, list[Axis]]] = [(choice, [v.values for v in position])]
        divided: dict[tuple[View, Axis], tuple[Axis, Axis]] = {}
        while todo:
            term, axes = todo.pop()
            if isinstance(term, Choice):
                assert term.guard.variable
                key = term.guard, axes[i := position[term.guard.variable]]
                parts = divided.get(key) or divided.setdefault(key, _divide(*key))
                for branch, axis in zip(term.branches, parts, strict=True):
                    if axis:
                        todo.append((branch, [*axes[:i], axis, *axes[i + 1 :]]))
                continue
            if isinstance(term, Draw):
                rows = terms.all_rows([*axes, term.values])
                weights += list(term.weights) * (len(rows[0]) // len(term.values))
            else:
                rows = terms.all_rows(axes)
                own = tuple(rows[position[term.variable]]) if term.variable else ()
                rows.append(term.at(own) if own else [term.value] * len(rows[0]))
                weights += [self.context.one] * len(rows[0])
            for column, more in zip(columns, rows, strict=True):
                column += more
            self._count(len(rows[0]), len(weights))
        return Made(columns, weights)

    def _count(self, more: int, rows: int) -> None:
        self.context.meter.charge(5 + more / 5)
        if rows // ROWS_PER_NODE > self.context.settings.max_nodes:
            raise LimitError("nodes", self.context.settings.max_nodes)

    # Look-ups

    def look_up(
        self,
        piece: Hashable,
        width: int,
        grid: Grid,
        count: Callable[[tuple[int, ...]], Counted],
    ) -> Term:
        """The value of a piece that `count` counts once for each row of arguments. The grid's
        first operand tells whether the piece is reached, and the others are the arguments."""
        made = self.memo.known.get((piece, grid.key))
        if made is None:
            self.expect(grid.rows)
            found: list[Counted | None] = []
            rows = 0
            for reached, *arguments in zip(*map(grid.column, grid.operands), strict=True):
                found.append(counted := count(tuple(arguments)) if reached else None)
                rows += len(counted.values) if counted else 1
                if not len(found) & 0x3F:
                    self._count(200, rows)
            made = self.memo.keep((piece, grid.key), self._gather(grid, found), rows)
        for site, columns in made.faults.items():
            ones = [self.context.one] * (len(columns[0]) if columns else 1)
            self.faults.append((site, len(self.tables), Table(grid.variables, columns, ones)))
        if made.roundings:
            return self.define(width, grid.variables, made)
        if grid.variables or len(made.values) == 1:
            return self.tabulated(width, grid.variables, made)
        return Draw(width, made.values, made.weights)

    def _gather(self, grid: Grid, found: list[Counted | None]) -> Made:
        # Where the piece is not reached, any value will do. One that it has anyway adds none.
        spare = next((counted.values[0] for counted in found if counted and counted.values), 0)
        parts = [counted or Counted({spare: self.context.one}, set(), 0) for counted in found]
        lengths, inputs = [len(part.values) for part in parts], terms.all_rows(grid.axes)
        columns = [list(chain.from_iterable(map(repeat, column, lengths))) for column in inputs]
        columns.append(list(chain.from_iterable([part.values for part in parts])))
        made = Made(columns, list(chain.from_iterable([part.weights for part in parts])))
        made.roundings = max([part.roundings for part in parts])
        for site in dict.fromkeys([site for part in parts for site in part.faults]):
            meets = [site in part.faults for part in parts]
            made.faults[site] = [list(compress(column, meets)) for column in inputs]
        return made

    # Effects

    def observe(self, condition: View) -> None:
        """Later tables are made only for the values that are left."""
        table = self._where(condition)
        if not table.weights:
            raise Rejected
        if condition.variable and len(table.weights) < len(condition.variable.values):
            table.origin = self.step
            self.tables.append(table)
            self.roundings += 1
            self._set(condition.variable, "values", table.columns[0])

    def fault(self, site: Hashable, condition: View) -> None:
        table = self._where(condition)
        if table.weights:
            self.faults.append((site, len(self.tables), table))

    def _where(self, condition: View) -> Table:
        if condition.variable is None:
            return Table((), (), [self.context.one] * condition.value)
        values = tuple(compress(condition.variable.values, condition.values()))
        return Table([condition.variable], [values], [self.context.one] * len(values))


def _divide(guard: View, axis: Axis) -> tuple[Axis, Axis]:
    """The values at which the guard is false, and those at which it is true."""
    holds = guard.at(axis)
    return tuple(compress(axis, map(not_, holds))), tuple(compress(axis, holds))
