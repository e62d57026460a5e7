"""A whole program being cut, for one joint query or for many marginals."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Any

from bdd.core.joint import digits
from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import constant, has_unknowns
from compile.core import tree as core
from compile.core.tree import Bits, Expr, Step
from compile.diagrams.passes.slice import needed
from compile.diagrams.queries.solution import Solution
from compile.encoding.draws import weighted_choice
from compile.settings import MAX_EXPONENT
from compile.tables.cutting.calls import Functions, ProgramCutter
from compile.tables.cutting.chains import Chain
from compile.tables.cutting.faults import Faults
from compile.tables.cutting.network import Rejected
from compile.tables.cutting.pieces import Piece
from compile.tables.cutting.results import Result
from compile.tables.cutting.table_solution import TableSolution
from compile.tables.cutting.terms import ALWAYS, TooWide, View
from compile.tables.elimination import inference
from compile.tables.elimination.tables import Variable


class _Program:
    """Results with too many values are left in `open` pieces. All work that the meter may
    interrupt is kept in attributes, so a method that is called again goes on where it was."""

    def __init__(self, functions: Functions, steps: Sequence[Step], results: list[Step]) -> None:
        self.cutter, self.context = ProgramCutter(functions), functions.context
        self.network, self.pieces = self.cutter.network, functions.pieces
        self.chain: Chain | None = Chain(
            self.cutter, needed([*steps, *results], results), results, ALWAYS
        )
        self.faults, self.rejected, self.open = Faults(self.network), False, list[Piece]()
        self.nodes_before, functions.calls = self.pieces.nodes, 0

    def cut(self) -> None:
        try:
            self.open = self.chain.cut() if self.chain else self.open
        except Rejected:
            self.rejected = True
        self.chain = None

    def solution(self, views: Sequence[View]) -> TableSolution:
        nodes = self.pieces.nodes - self.nodes_before
        return TableSolution(Result(self.network, views), self.faults.reachable(), nodes)


class JointQuery:
    """The posterior of a program's result."""

    def __init__(self, functions: Functions, main: Expr) -> None:
        steps, body = (list(main.steps), main.body) if isinstance(main, core.Let) else ([], main)
        if isinstance(body, core.Tuple):  # a step each, so that a wide part takes in no other
            own = {part: Step("", part) for part in body.operands if not core.is_atom(part)}
            steps += own.values()
            body = core.Tuple([own.get(part, part) for part in body.operands])
        self.result = Step("", body)
        self.program = _Program(functions, steps, [self.result])
        self.tables: TableSolution | None = None
        self.found: Solution | None = None

    def solution(self) -> Solution:
        program, cutter = self.program, self.program.cutter
        program.cut()
        if program.rejected:
            return program.solution(())
        if self.found is None:
            # A wide result is in the one open piece, and the tables are asked about its inputs.
            wide = program.open[0] if program.open else None
            parts = cutter.inputs(wide).values() if wide else [cutter.values[self.result]]
            self.tables = self.tables or program.solution([v for views in parts for v in views])
            self.tables.weigh()
            possible = bool(self.tables.evidence)
            self.found = self._diagram(wide, self.tables) if wide and possible else self.tables
        return self.found

    def _diagram(self, piece: Piece, inputs: TableSolution) -> Solution:
        """A wide result stays a diagram. All the tables become one draw of its piece's inputs."""
        function, _ = piece.function([self.result])
        listed = inputs.distribution(inputs.context.settings.max_nodes)
        unknown = has_unknowns([*listed.values(), inputs.evidence])
        steps = _draw_unknown(listed) if unknown else _draw(listed)
        arguments, end = [], int(unknown)
        for parameter in function.parameters:
            arguments.append(core.project(steps[0], end, end := end + parameter.width))
        solution = self.program.pieces.solve(core.Let(steps, core.Call(function, arguments)))
        if not unknown:
            solution.evidence = self.program.pieces.weight(solution.evidence) * inputs.evidence
        solution.faults = solution.faults | inputs.faults
        solution.nodes += inputs.nodes
        return solution


def _draw(chances: dict[Bits, Any]) -> list[Step]:
    if any(isinstance(p, Decimal) and p.adjusted() < -MAX_EXPONENT for p in chances.values()):
        raise LimitError("exponent", MAX_EXPONENT)
    rows = [(core.Const(bits), Fraction(p)) for bits, p in sorted(chances.items())]
    scale = lcm(*[p.denominator for _, p in rows])
    return [Step("", weighted_choice([(value, int(p * scale)) for value, p in rows]))]


def _draw_unknown(weights: dict[Bits, Any]) -> list[Step]:
    """These weights add up to the evidence and not to one, so no path may skip their draw. None
    does if it has to rule out one more outcome, which a leading bit tells from the others."""
    rows = [(core.Const((1, *bits)), constant(weights[bits])) for bits in sorted(weights)]
    drawn = Step("", weighted_choice([(core.number(0, rows[0][0].width), constant(0)), *rows]))
    return [drawn, Step("", core.Observe(core.project(drawn, 0, 1)))]


class MarginalQuery:
    """The marginals of those targets that are no wider than a table."""

    def __init__(self, functions: Functions, main: core.Let) -> None:
        self.functions, self.main, self.context = functions, main, functions.context
        self._begin({target: Step("", target) for target in main.body.operands})
        self.views: dict[Expr, View] = {}
        self.job: inference.AllMarginals | None = None

    def _begin(self, steps: dict[Expr, Step]) -> None:
        self.steps = steps
        self.program = _Program(self.functions, self.main.steps, list(steps.values()))

    def marginals(self) -> tuple[dict[Expr, dict[Bits, Any]], Solution]:
        self.program.cut()
        while wide := {step for piece in self.program.open for step in piece.live}:
            self._begin({target: step for target, step in self.steps.items() if step not in wide})
            self.program.cut()
        program, context = self.program, self.context
        if program.rejected:
            return {target: {} for target in self.main.body.operands}, program.solution(())
        if self.job is None:
            for target, step in self.steps.items():
                with suppress(TooWide):  # its parts have too many values together
                    self.views[target] = program.network.joined(
                        program.cutter.values[step]
                    ).settled()
            variables = {view.variable for view in self.views.values() if view.variable}
            self.job = inference.AllMarginals(program.network.tables, variables, context)
        solution, (found, total) = program.solution(()), self.job.find()
        solution.evidence = total * context.one if solution.observes else context.one
        return {e: self._table(v, found) if total else {} for e, v in self.views.items()}, solution

    def _table(self, view: View, found: dict[Variable, dict[int, Any]]) -> dict[Bits, Any]:
        marginal = found[view.variable] if view.variable else {view.value: self.context.one}
        table: dict[Bits, Any] = {}
        for value, p in zip(view.at(tuple(marginal)), marginal.values(), strict=True):
            bits = digits(value, view.width)
            table[bits] = table.get(bits, 0) + p
        if len(table) > self.context.settings.max_rows:
            raise LimitError("rows", self.context.settings.max_rows)
        return table
