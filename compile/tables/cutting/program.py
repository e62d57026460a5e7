"""A whole program that has been cut, and the answers to one query about it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from bdd.support.limits import LimitError
from bdd.support.numerals import digits
from compile.arithmetic.polynomial import constant, has_unknowns
from compile.arithmetic.weights import Faults, Weight, plain, whole_numbers
from compile.core import tree as core
from compile.core.liveness import needed
from compile.core.tree import Bits, Expr, Step
from compile.encoding.draws import weighted_choice
from compile.solution import Solution
from compile.tables.cutting.chains import cut_chain, inputs_of
from compile.tables.cutting.cutter import Cutter, Known
from compile.tables.cutting.graph import Rejected
from compile.tables.cutting.pieces import Piece
from compile.tables.cutting.terms import ALWAYS, Derived, TooWide
from compile.tables.tabulated import TableSolution, Tabulated


class CutProgram:
    """Each of the `targets` that is asked about has a step of its own. Those with too many values
    are left in `open` pieces. What is cached here has been finished, and serves the next turn."""

    def __init__(self, known: Known, steps: Sequence[Step], targets: dict[Expr, Step]) -> None:
        self.context, self.pieces, self.targets = known.context, known.pieces, targets
        results, nodes = list(targets.values()), known.pieces.nodes
        cutter = Cutter(known, needed([*steps, *results], results))
        self.graph, self.values = cutter.graph, cutter.values
        self.open: list[Piece] = []
        self.rejected, known.callees.calls = False, 0
        try:
            self.open = cut_chain(cutter, cutter.main, results, ALWAYS)
        except Rejected:
            self.rejected = True
        self.context.budget.reach(1)
        self.nodes = known.pieces.nodes - nodes

    @staticmethod
    def of_result(known: Known, main: Expr) -> CutProgram:
        steps, body = (list(main.steps), main.body) if isinstance(main, core.Let) else ([], main)
        if isinstance(body, core.Tuple):  # a step each, so that a wide part takes in no other
            own = {part: Step("", part) for part in body.operands if not core.is_atom(part)}
            steps += own.values()
            body = core.Tuple([own.get(part, part) for part in body.operands])
        return CutProgram(known, steps, {body: Step("", body)})

    @staticmethod
    def of_targets(known: Known, main: Expr) -> CutProgram:
        """For the marginals of those parts of the result that are no wider than a table."""
        assert isinstance(main, core.Let)
        targets = {target: Step("", target) for target in main.body.operands}
        while (program := CutProgram(known, main.steps, targets)).open:
            wide = {step for piece in program.open for step in piece.live}
            targets = {target: step for target, step in targets.items() if step not in wide}
        return program

    @cached_property
    def faults(self) -> Faults:
        return self.graph.faults()

    def result(self, parts: Sequence[Derived]) -> Tabulated:
        return (
            Tabulated.of(self.context, {}, True, 0) if self.rejected else self.graph.result(parts)
        )

    # The distribution of the one target

    @cached_property
    def joint(self) -> Tabulated:
        """A wide result is in the one open piece, and the tables are asked about its inputs."""
        (step,) = self.targets.values()
        names = inputs_of(self.open[0], self.values) if self.open else {step: self.values.get(step)}
        return self.result([part for parts in names.values() for part in parts or ()])

    @cached_property
    def solution(self) -> Solution:
        tables = TableSolution(self.joint, self.faults, self.nodes)
        return self._diagram(self.open[0], tables) if self.open and tables.evidence else tables

    def _diagram(self, piece: Piece, inputs: TableSolution) -> Solution:
        """A wide result stays a diagram. All the tables become one draw of its piece's inputs."""
        function, _ = piece.function(list(self.targets.values()))
        listed = inputs.distribution(self.context.settings.max_nodes)
        unknown = has_unknowns([*listed.values(), inputs.evidence])
        steps = _draw_unknown(listed) if unknown else _draw(listed)
        arguments, end = [], 1 if unknown else 0  # past the leading bit of `_draw_unknown`
        for parameter in function.parameters:
            arguments.append(core.project(steps[0], end, end + parameter.width))
            end += parameter.width
        solution = self.pieces.solve(core.Let(steps, core.Call(function, arguments)))
        scale = 1 if unknown else inputs.evidence
        solution.evidence, faults = plain(solution.evidence) * scale, dict(inputs.faults)
        for site, p in solution.faults.items():
            faults[site] = faults.get(site, 0) + plain(p) * scale
        solution.faults, solution.nodes = faults, solution.nodes + inputs.nodes
        return solution

    # The distribution of each target

    @cached_property
    def apart(self) -> tuple[dict[Expr, Derived], Tabulated]:
        """Each target as one part; and the tables, with no result."""
        parts = {}
        if not self.rejected:
            for target, step in self.targets.items():
                with suppress(TooWide):  # its parts have too many values together
                    parts[target] = self.graph.joined(self.values[step]).settled()
        return parts, self.result(())

    def marginals(self) -> tuple[dict[Expr, dict[Bits, Weight]], Solution]:
        (parts, result), one = self.apart, self.context.numbers.one
        variables = list(dict.fromkeys([part.variable for part in parts.values() if part.variable]))
        marginals, total = result.inference.marginals(variables), result.inference.total()
        evidence = Tabulated.of(self.context, {0: total} if total else {}, result.rejects, 0)
        solution = TableSolution(evidence, self.faults, self.nodes)
        if not total:
            return {target: {} for target in self.targets}, solution
        tables: dict[Expr, dict[Bits, Weight]] = {}
        for target, part in parts.items():
            marginal = marginals[part.variable] if part.variable else {part.value: one}
            table = tables.setdefault(target, {})
            for value, p in zip(part.at(tuple(marginal)), marginal.values(), strict=True):
                bits = digits(value, part.width)
                table[bits] = table.get(bits, 0) + p
            if len(table) > self.context.settings.max_rows:
                raise LimitError("rows", self.context.settings.max_rows)
        return tables, solution


def _draw(chances: dict[Bits, Weight]) -> list[Step]:
    values = sorted(chances)
    weights = whole_numbers([chances[bits] for bits in values])
    return [Step("", weighted_choice([*zip(map(core.Const, values), weights, strict=True)]))]


def _draw_unknown(weights: dict[Bits, Weight]) -> list[Step]:
    """Polynomials are not divided by their sum, so these weights add up to the evidence.

    A path that skipped their draw would count them as one. To prevent that, the draw gets one more
    outcome, which a leading bit tells from the others, and which an observation then rules out.
    """
    rows = [(core.Const((1, *bits)), constant(weights[bits])) for bits in sorted(weights)]
    drawn = Step("", weighted_choice([(core.number(0, rows[0][0].width), constant(0)), *rows]))
    return [drawn, Step("", core.Observe(core.project(drawn, 0, 1)))]
