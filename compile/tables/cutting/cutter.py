"""From core expressions to terms and tables, one method for each form.

Both branches of an `if` are cut as if every run took them. That is harmless where they only draw.
Their effects apply only where the Boolean `reached` is true.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, cast

from bdd.support.limits import LimitError
from bdd.support.numerals import from_digits
from compile.budget import Cache
from compile.core import tree as core
from compile.core.liveness import needed
from compile.core.tree import Expr, Function, Step
from compile.diagrams.solver import DiagramSolver
from compile.encoding.operators import OPERATORS, function_of
from compile.recursion.precision import Recursion
from compile.runs.context import ROWS_PER_NODE, Context, Outcomes
from compile.runs.runs import Runs, as_outcomes
from compile.tables.cutting import terms
from compile.tables.cutting.callees import Callees
from compile.tables.cutting.chains import cut_chain
from compile.tables.cutting.graph import FactorGraph, Rejected
from compile.tables.cutting.pieces import Pieces
from compile.tables.cutting.tabulation import Tabulation
from compile.tables.cutting.terms import (
    ALWAYS,
    NEVER,
    Derived,
    Grid,
    PendingDraw,
    Term,
    TooWide,
)
from compile.tables.table import count_rows

Parts = list[Derived]
Terms = Sequence[Term]  # a value of several parts has no draw or choice among them

# A branch of so many steps is looked up, if the names that it reads have at most so many rows.
LONG_BRANCH, FEW_ROWS = 8, 4


class Known:
    """What all cutters share, from turn to turn and from query to query."""

    def __init__(self, context: Context, diagrams: DiagramSolver) -> None:
        self.context, self.recursion = context, Recursion(context)
        self.runs = Runs(context, self.recursion.call)
        self.tabulation, self.callees = Tabulation(context), Callees(context)
        self.pieces = Pieces(context, diagrams, self.runs)
        self.draws: Cache[object, Term] = Cache(context.budget)
        self.chains: dict[core.Let, list[Step]] = {}  # the steps that are needed, and the body


class Cutter:
    """Builds the `graph` of a function's body, or of a program with the steps `main`.

    `values` has each name's parts.
    """

    def __init__(self, known: Known, main: Sequence[Step] = ()) -> None:
        self.main, self.pieces = main, known.pieces
        self.known, self.context, self.callees = known, known.context, known.callees
        self.graph = FactorGraph(known.tabulation)
        self.values: dict[core.Var, Parts] = {}

    def cut(self, e: Expr, reached: Derived) -> Terms:
        return _METHODS[type(e)](self, e, reached)

    def parts(self, e: Expr, reached: Derived = ALWAYS) -> Parts:
        return self.drawn(self.cut(e, reached))

    def drawn(self, value: Terms) -> Parts:
        return [self.graph.drawn(value[0])] if len(value) == 1 else cast(Parts, value)

    def cut_step(self, step: Step, reached: Derived) -> Parts:
        outer, self.graph.step = self.graph.step, step
        try:
            return self.parts(step.definition, reached)
        finally:
            self.graph.step = outer

    # Names and tuples need no table

    def cut_const(self, e: core.Const, reached: Derived) -> Terms:
        return _constant(e.label)

    def cut_name(self, e: core.Var, reached: Derived) -> Terms:
        return [part.settled() for part in self.values[e]]

    def cut_slice(self, e: core.Slice, reached: Derived) -> Terms:
        whole = e.operands[0]
        parts = self.values[whole] if isinstance(whole, core.Var) else self.parts(whole)
        return [part.settled() for part in terms.sliced(parts, *e.label)]

    def cut_tuple(self, e: core.Tuple, reached: Derived) -> Terms:
        parts: Parts = []
        for operand in e.operands:
            parts += self.parts(operand)
        self.context.budget.charge(len(parts) / 4)
        return parts

    # Draws, operators and branches

    def cut_draw(self, e: Expr, reached: Derived) -> Terms:
        if type(e) is core.Uniform and e.label[2] - e.label[1] >= self.context.max_values:
            raise TooWide
        found = self.known.draws.get(key := (type(e), e.label))
        if found is None:
            chances = self.context.distribution(e)
            found = self.graph.draw(e.width, tuple(chances), list(chances.values()))
            self.known.draws.keep(key, found, len(chances) / ROWS_PER_NODE)
        return [found]

    def cut_op(self, e: core.Op, reached: Derived) -> Terms:
        operands = [self.parts(operand) for operand in e.operands]
        self.context.budget.charge(12)
        if e.label == "==" and min(map(len, operands)) > 1:  # tuples, part by part
            same = ALWAYS
            for a, b in terms.aligned(*operands):
                same = self.both(same, self.test("==", a, b))
            return [same]
        return [self.graph.apply(e.label, function_of(e), e.width, *operands)] if e.width else []

    def cut_lookup(self, e: core.Lookup, reached: Derived) -> Terms:
        """A random look-up is like a call, with a distribution for each row of its operands."""
        operands, table = [self.parts(operand) for operand in e.operands], e.label

        def outcomes(row: tuple[int, ...]) -> Outcomes:
            return Outcomes(self.context.distribution(table.row(*row)), {}, False)

        if table.random:
            term = self.graph.call(table, outcomes, e.width, self.graph.grid([[ALWAYS], *operands]))
        else:
            term = self.graph.apply(table, table.row, e.width, *operands)
        return [term] if e.width else []

    def test(self, operator: str, *operands: Parts) -> Derived:
        return self.graph.apply(operator, OPERATORS[operator].function(1), 1, *operands)

    def both(self, a: Derived, b: Derived) -> Derived:
        return b if a.variable is None and a.value else self.test("&&", [a], [b])

    def cut_if(self, e: core.If, reached: Derived) -> Terms:
        graph, (_, then, otherwise) = self.graph, e.operands
        # Most `if`s are tables of probabilities, whose first branch is a draw.
        if type(then) is not core.Discrete and (merged := self.callees.merged(e)):
            return self.cut(merged, reached)
        (guard,) = self.parts(e.operands[0])
        if guard.variable is None:
            return self.cut(then if guard.value else otherwise, reached)
        in_then = in_else = reached
        if _needs_condition(then) or _needs_condition(otherwise):
            in_then = self.both(reached, guard)
            in_else = self.both(reached, self.test("!", [guard]))
            if in_then.values() == NEVER.values():
                return self.cut(otherwise, reached)
            if in_else.values() == NEVER.values():
                return self.cut(then, reached)
        if_true, if_false = self.cut(then, in_then), self.cut(otherwise, in_else)
        if len(if_true) == len(if_false) == 1:
            return [graph.choose(guard, if_true[0], if_false[0])]
        parts = []
        for a, b in terms.aligned(self.drawn(if_true), self.drawn(if_false)):
            parts.append(graph.drawn(graph.choose(guard, graph.joined(a), graph.joined(b))))
        return parts

    # Effects

    def cut_observe(self, e: core.Observe, reached: Derived) -> Terms:
        (condition,) = self.parts(e.operands[0])
        if reached is not ALWAYS:
            condition = self.test("||", [self.test("!", [reached])], [condition])
        self.graph.observe(condition)
        return [ALWAYS]

    def cut_fault(self, e: core.Fault, reached: Derived) -> Terms:
        self.graph.fault(e.label, self.both(reached, self.parts(e.operands[0])[0]))
        return []

    # Chains and calls

    def cut_let(self, e: core.Let, reached: Derived) -> Terms:
        """A long branch that observes, and reads little, is a function to look up. Cut in place,
        its observations would all depend on the guard, and could rule out no value."""
        if e.effects and reached is not ALWAYS and len(e.steps) >= LONG_BRANCH:
            function = self.callees.of_branch(e)
            grid = Grid([[reached], *[self.parts(var) for var in function.parameters]])
            few = count_rows(set(grid.variables) - {reached.variable}) <= FEW_ROWS
            if few and (found := self.look_up(function, grid)) is not None:
                return found
        if e not in self.known.chains:
            result = Step("", e.body)
            self.known.chains[e] = needed([*e.steps, result], [result])
        steps = self.known.chains[e]
        if cut_chain(self, steps, steps[-1:], reached):
            raise TooWide
        return self.values[steps[-1]]

    def cut_call(self, e: core.Call, reached: Derived) -> Terms:
        function, arguments = e.label, [self.parts(argument) for argument in e.operands]
        grid = self.graph.grid([[reached if e.effects else ALWAYS], *arguments])
        has_table = bool(function.group) or (function, grid.key) in self.known.tabulation.known
        if not (has_table or self.context.settings.inline_functions):
            has_table = self.callees.worth_a_table(function, grid.rows)
        if has_table and (found := self.look_up(function, grid)) is not None:
            return found
        if function.group:
            raise TooWide
        self.callees.enter()
        self.values.update(zip(function.parameters, arguments, strict=True))
        return self.cut(function.body, reached)

    def look_up(self, function: Function, grid: Grid) -> Terms | None:
        """None if the function has too many values for a table."""
        if self.context.max_values <= self.callees.more_values_than.get(function, 0):
            return None
        try:
            # A lambda, for `partial` would recurse through C.
            term = self.graph.call(
                function, lambda row: self.outcomes(function, row), function.width, grid
            )
        except TooWide:
            self.callees.more_values_than[function] = self.context.max_values
            return None
        return [term] if function.width else []

    def outcomes(self, function: Function, arguments: tuple[int, ...]) -> Outcomes:
        """One row of a function's table. Its body is cut into a graph of its own, and summed."""
        if found := self.callees.outcomes.get((function, arguments)):
            return found
        if function.group:
            found = as_outcomes(*self.known.recursion.call(function, list(arguments)))
        else:
            self.callees.enter()
            cutter = Cutter(self.known)
            for parameter, value in zip(function.parameters, arguments, strict=True):
                part = terms.constant(parameter.width, value)
                cutter.values[parameter] = [part] if parameter.width else []
            with self.context.budget.temporarily():
                found = cutter.sum_up(function.body)
        return self.callees.outcomes.keep((function, arguments), found, len(found.weights))

    def sum_up(self, body: Expr) -> Outcomes:
        graph = self.graph
        try:
            value = self.cut(body, ALWAYS)
            if len(value) == 1 and type(draw := value[0]) is PendingDraw and not graph.tables:
                return Outcomes(dict(zip(draw.values, draw.weights, strict=True)), {}, False)
            result = graph.result(self.drawn(value))
            return Outcomes(result.weights(self.context.max_values), graph.faults(), result.rejects)
        except Rejected:
            return Outcomes({}, graph.faults(), True)
        except LimitError as fault:
            if fault.limit == "rows":
                raise TooWide from None
            raise


@lru_cache(maxsize=1024)
def _constant(bits: tuple[int, ...]) -> Parts:
    return [terms.constant(len(bits), from_digits(bits))] if bits else []


def _needs_condition(branch: Expr) -> bool:
    """Whether a branch has effects, or may recurse further than any run that takes it."""
    return bool(branch.effects) or type(branch) in (core.Let, core.Call)


_METHODS: dict[type, Callable[[Cutter, Any, Derived], Terms]] = {
    core.Const: Cutter.cut_const,
    core.Var: Cutter.cut_name,
    core.Step: Cutter.cut_name,
    core.Slice: Cutter.cut_slice,
    core.Tuple: Cutter.cut_tuple,
    core.Flip: Cutter.cut_draw,
    core.Discrete: Cutter.cut_draw,
    core.Uniform: Cutter.cut_draw,
    core.Op: Cutter.cut_op,
    core.Lookup: Cutter.cut_lookup,
    core.If: Cutter.cut_if,
    core.Observe: Cutter.cut_observe,
    core.Fault: Cutter.cut_fault,
    core.Let: Cutter.cut_let,
    core.Call: Cutter.cut_call,
}
