"""The factor graph of one program or function body: its variables, and the tables on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import compress
from typing import NamedTuple

from compile.arithmetic.weights import Faults
from compile.core.tree import Step
from compile.runs.context import Outcomes
from compile.tables.cutting import terms
from compile.tables.cutting.tabulation import Rows, Tabulation
from compile.tables.cutting.terms import Choice, Derived, Grid, PendingDraw, Term, TooWide, constant
from compile.tables.elimination import filtering
from compile.tables.elimination.queries import Row
from compile.tables.table import RandomVariable, Table, count_rows
from compile.tables.tabulated import Tabulated

# A tree of `if`s becomes several tables if one would have more than so many rows for each leaf.
ROWS_PER_LEAF = 64
# But a table of probabilities, as in a network, stays whole up to so many parents and rows.
PARENTS, PLAIN_ROWS = 8, 30_000


class Rejected(Exception):
    """No run gets past this point."""


class Mark(NamedTuple):
    """How far a graph had grown."""

    tables: int
    observations: int
    narrowed: int


class FactorGraph:
    """`tables` are in the order of evaluation. Among them stand the *conditions*, which are no
    factors: each has the values with which a run meets a fault there, whose site is in `sites`.

    `step` is the one that new variables are named for.
    """

    def __init__(self, tabulation: Tabulation) -> None:
        self.tabulation, self.context = tabulation, tabulation.context
        self.tables: list[Table] = []
        self.sites: dict[Table, Hashable] = {}
        self.step: Step | None = None
        self._observed: list[tuple[RandomVariable, tuple[int, ...]]] = []  # with its values before
        self._narrowed: dict[Derived, Derived] = {}
        self._applied: dict[Hashable, Derived] = {}  # a table of probabilities repeats its guards

    def mark(self) -> Mark:
        return Mark(len(self.tables), len(self._observed), len(self._narrowed))

    def undo(self, mark: Mark) -> None:
        """Take back all that was added since, for steps that have turned out too wide."""
        while len(self.tables) > mark.tables:
            self.sites.pop(self.tables.pop(), None)
        while len(self._observed) > mark.observations:
            variable, values = self._observed.pop()
            variable.values = values
        while len(self._narrowed) > mark.narrowed:
            self._narrowed.popitem()
        self._applied.clear()

    # Adding tables

    def define(self, width: int, parents: Sequence[RandomVariable], rows: Rows) -> Derived:
        """A new variable with its table. If that rejects runs, it also weighs on the parents."""
        if len(rows.values) > self.context.max_values:
            raise TooWide
        for site, (columns, weights) in rows.faults.items():
            self._note(site, Table(parents, columns, weights))
        if not rows.values:
            raise Rejected
        if not rows.rejects and len(rows.values) == 1:
            return constant(width, rows.values[0])
        if not rows.rejects and len(parents) == 1 and len(rows.weights) == len(parents[0].values):
            results = dict(zip(*rows.columns, strict=True))  # nothing is drawn
            return terms.derived(width, parents[0], [results[x] for x in parents[0].values])
        return self._add_variable(width, parents, rows)

    def _add_variable(self, width: int, parents: Sequence[RandomVariable], rows: Rows) -> Derived:
        self.context.budget.hold(1)
        step = self.step
        origin = step and (step.origin or step.definition.origin)
        variable = RandomVariable(step.name if step else "", origin, rows.values)
        scope = [*parents, variable]
        self.tables.append(Table(scope, rows.columns, rows.weights, not rows.rejects, step))
        return Derived(width, variable).settled()

    def observe(self, condition: Derived) -> None:
        """Later tables are made only for the values that are left."""
        table, variable = self._where(condition), condition.variable
        if not table.weights:
            raise Rejected
        if variable and len(table.weights) < len(variable.values):
            self.tables.append(table)
            self._observed.append((variable, variable.values))
            variable.values = tuple(table.columns[0])

    def fault(self, site: Hashable, condition: Derived) -> None:
        self._note(site, self._where(condition))

    def _note(self, site: Hashable, condition: Table) -> None:
        if condition.weights:
            self.tables.append(condition)
            self.sites[condition] = site

    def _where(self, condition: Derived) -> Table:
        if condition.variable is None:
            return Table((), (), self.context.ones(1) if condition.value else [])
        values = tuple(compress(condition.variable.values, condition.values()))
        ones = self.context.ones(len(values))
        return Table([condition.variable], [values], ones, origin=self.step)

    # From terms to tables

    def apply(
        self, name: Hashable, function: Callable[..., int], width: int, *operands: Sequence[Derived]
    ) -> Derived:
        """An operator's result."""
        key: list[object] = [name]
        for parts in operands:
            for p in parts:
                key += (p, len(p.variable.values)) if p.variable else (p.width, p.value)
            key.append(None)
        found = self._applied.get(known := tuple(key))
        if found is None:
            grid = self.grid(operands)
            if len(grid.variables) > 1:
                rows = self.tabulation.of_operator(name, function, grid)
                return self.define(width, grid.variables, rows)
            like = self.tabulation.of_one_variable(name, function, grid)
            variable = grid.variables[0] if like.variable else None
            found = self._applied[known] = Derived(width, variable, like.image, like.value)
        return found

    def joined(self, parts: Sequence[Derived]) -> Derived:
        """Several parts as one."""
        if len(parts) == 1:
            return parts[0]
        return self.apply("join", int, sum([part.width for part in parts]), parts)

    def call(
        self, name: Hashable, outcomes: Callable[[Row], Outcomes], width: int, grid: Grid
    ) -> Term:
        """The result of a function or a piece, by its table."""
        rows = self.tabulation.of_call(name, outcomes, grid)
        if grid.variables or rows.rejects or rows.faults or len(rows.values) == 1:
            return self.define(width, grid.variables, rows)
        return self.draw(width, tuple(rows.columns[0]), rows.weights)

    def draw(self, width: int, values: tuple[int, ...], weights: Sequence[object]) -> Term:
        if len(values) > self.context.max_values:
            raise TooWide
        return (
            PendingDraw(width, values, weights) if len(values) > 1 else constant(width, values[0])
        )

    def choose(self, guard: Derived, then: Term, otherwise: Term) -> Term:
        """The term for an `if`. Its parts get tables of their own if that saves many rows."""
        self.context.budget.charge(10)
        if then is otherwise:
            return then
        choice = Choice(guard, then, otherwise)
        rows, parents = count_rows(choice.variables), len(choice.variables)
        plain = not choice.selects and parents <= PARENTS and rows * choice.drawn <= PLAIN_ROWS
        if plain or parents * choice.drawn == 1 or rows <= ROWS_PER_LEAF * choice.leaves:
            return choice
        cut = [branch for branch in (then, otherwise) if type(branch) is not PendingDraw]
        values = max([terms.count_values(branch) for branch in cut], default=1)
        if rows <= min(2 * values ** len(cut), self.context.step_work):
            return choice
        then, otherwise = [self.narrow(self.drawn(b)) if b in cut else b for b in (then, otherwise)]
        guard = self.narrow(guard.settled())
        if guard.variable is None:
            return then if guard.value else otherwise
        return Choice(guard, then, otherwise)

    def drawn(self, term: Term) -> Derived:
        """A draw or a choice stops waiting, and gets its table."""
        if isinstance(term, PendingDraw):
            return self.define(term.width, (), Rows([term.values], term.weights))
        if isinstance(term, Choice):
            return self.define(term.width, list(term.variables), self.tabulation.of_choice(term))
        return term

    def grid(self, operands: Sequence[Sequence[Derived]]) -> Grid:
        """What a table on these operands ranges over. A variable that only one part reads can be
        replaced by that part, if it has far fewer values."""
        operands = [[part.settled() for part in parts] for parts in operands]
        grid = Grid(operands)
        self.context.budget.charge(sum(map(len, grid.axes)) / 20)
        if len(grid.variables) == 1 or grid.rows <= 16:
            return grid
        read = Counter([part.variable for parts in operands for part in parts])
        narrowed = [[self.narrow(p) if read[p.variable] == 1 else p for p in ps] for ps in operands]
        return grid if narrowed == operands else Grid(narrowed)

    def narrow(self, part: Derived) -> Derived:
        """A variable of its own for a part with far fewer values than its variable."""
        variable = part.variable
        if variable is None or part.image is None or len(variable.values) <= 4:
            return part
        if part not in self._narrowed:
            values = part.values()
            if 2 * len(set(values)) > len(values):
                return part
            self.context.charge_rows(len(values))
            rows = Rows([variable.values, values], self.context.ones(len(values)))
            self._narrowed[part] = self._add_variable(part.width, [variable], rows)
        return self._narrowed[part].settled()

    # The finished graph

    def factors(self) -> list[Table]:
        return [table for table in self.tables if table not in self.sites]

    def faults(self) -> Faults:
        faults: Faults = {}
        if self.sites:
            tables = self.tables[: self.tables.index(next(reversed(self.sites))) + 1]
            weights = filtering.weigh(tables, self.sites, self.context)
            for site, weight in zip(self.sites.values(), weights, strict=True):
                if weight:
                    faults[site] = faults.get(site, 0) + weight
        return faults

    def result(self, parts: Sequence[Derived]) -> Tabulated:
        """Some parts side by side. Where they do not tell two values of a variable apart, a new
        variable takes its place, in which the first of those values stands for them all."""
        parts, tables, variables = [part.settled() for part in parts], self.factors(), []
        columns: dict[RandomVariable, list[tuple[int, ...]]] = {}
        for part in parts:
            if part.variable:
                columns.setdefault(part.variable, []).append(part.values())
        for old, own in columns.items():
            first: dict[Row, int] = {}
            merged = list(map(first.setdefault, zip(*own, strict=True), old.values))
            variables.append(old)
            if len(first) < len(merged):
                variables[-1] = new = RandomVariable(old.name, old.origin, tuple(first.values()))
                ones = self.context.ones(len(merged))
                tables.append(Table([old, new], [old.values, merged], ones, conditional=True))
        position = {variable: i for i, variable in enumerate(columns)}

        def value(row: Row) -> int:
            whole = 0
            for part in parts:
                own = row[position[part.variable]] if part.variable else part.value
                whole = whole << part.width | (part.image[own] if part.image else own)
            return whole

        return Tabulated(self.context, tables, variables, value, sum([p.width for p in parts]))
