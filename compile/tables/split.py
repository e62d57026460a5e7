"""The two solvers that answer with tables: one cuts the program into many, the other runs it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from bdd.support.limits import remembered
from compile.arithmetic.weights import NumberSystem
from compile.core import tree as core
from compile.core.tree import Expr
from compile.diagrams.solver import DiagramSolver
from compile.runs.context import Context, Degrees
from compile.runs.runs import Weights, increase
from compile.solution import Marginals, Solution
from compile.tables.cutting.cutter import Known
from compile.tables.cutting.program import CutProgram
from compile.tables.tabulated import TableSolution, Tabulated


class SplitSolver:
    """`diagrams` compiles the pieces that are too wide for tables, on the same budget."""

    def __init__(self, diagrams: DiagramSolver) -> None:
        self.settings, self.budget, self.diagrams = diagrams.settings, diagrams.budget, diagrams
        self.degrees = Degrees()
        self.by_numbers: dict[Hashable, Known] = {}
        self.programs: dict[Hashable, CutProgram] = {}
        self.enumeration = EnumerationSolver(self)

    def known(self, main: Expr, exact: bool) -> Known:
        """All that has been worked out in numbers that are good enough for this program."""
        numbers = NumberSystem(
            exact, 1 if exact else self.degrees.of(main), self.settings.parametric
        )
        key = numbers.digits, numbers.floats_suffice
        if key not in self.by_numbers:
            context = Context(self.settings, self.budget, numbers)
            self.by_numbers[key] = Known(context, self.diagrams)
        return self.by_numbers[key]

    def cut(self, main: Expr, exact: bool, apart: bool = False) -> CutProgram:
        known = self.known(main, exact)
        with known.context.numbers.rounding():
            make = CutProgram.of_targets if apart else CutProgram.of_result
            program = remembered(self.programs, (main, exact, apart), lambda: make(known, main))
        self.budget.resume(0)  # the cut is kept, so ending the turn now would only waste time
        return program

    def solve(self, main: Expr, exact: bool) -> Solution:
        program = self.cut(main, exact)
        with program.context.numbers.rounding():
            return program.solution

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        """Targets that are tables take one elimination together, and each other one its own."""
        program = self.cut(main, exact, apart=True)
        with program.context.numbers.rounding():
            found, solution = program.marginals()
        nodes = solution.nodes
        for target in main.body.operands:
            if target not in found:
                solution = self.solve(core.Let(main.steps, target), exact)
                found[target] = solution.distribution(self.settings.max_rows)
                nodes += solution.nodes
        solution.nodes = nodes
        return [found[target] for target in main.body.operands], solution

    def statistics(self) -> dict[str, int]:
        totals = Counter[str]()
        for known in self.by_numbers.values():
            totals.update(known.context.figures)
        return self.diagrams.statistics() | totals


class EnumerationSolver:
    """Shares its numbers, and the calls that it has run, with `split`."""

    def __init__(self, split: SplitSolver) -> None:
        self.split, self.settings = split, split.settings

    def solve(self, main: Expr, exact: bool) -> Solution:
        runs = self.split.known(main, exact).runs
        with runs.context.numbers.rounding():
            weights, faults, rejects = runs.outcomes(main)
        return TableSolution(Tabulated.of(runs.context, weights, rejects, main.width), faults, 0)

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        """From the joint distribution of the targets."""
        runs = self.split.known(main, exact).runs
        with runs.context.numbers.rounding():
            weights, faults, rejects = runs.outcomes(main)
            tables, shift = [], main.width
            for target in main.body.operands:
                runs.budget.charge(len(weights) / 4)
                own, shift, mask = Weights(), shift - target.width, (1 << target.width) - 1
                for value, weight in weights.items():
                    increase(own, value >> shift & mask, weight)
                result = Tabulated.of(runs.context, own, rejects, target.width)
                solution = TableSolution(result, faults, 0)
                tables.append(solution.distribution(self.settings.max_rows))
        return tables, solution

    def statistics(self) -> dict[str, int]:
        return {}
