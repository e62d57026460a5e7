"""One diagram for the whole program, as a solver of the portfolio: with passes, and on a budget."""

from __future__ import annotations

from copy import copy

from bdd.support.limits import remembered
from compile.arithmetic.weights import NumberSystem
from compile.budget import Budget
from compile.core import tree as core
from compile.core.tree import Expr
from compile.diagrams.passes import compiler_with
from compile.diagrams.queries.counts import ProgramDiagrams, compile_program, statistics
from compile.diagrams.queries.posterior import Posterior
from compile.diagrams.rules import Compiler
from compile.settings import Settings
from compile.solution import Marginals

WORK_PER_TICK = 40  # a tick costs at least this, for the loops that the engine does not count
# A recursion is unrolled into a function for each depth, and a turn that ends before the last of
# them is compiled loses them all. So each one that is finished earns this much more work.
WORK_PER_LEVEL = 4000


class DiagramSolver:
    """Compiles with the passes, or with a `variant` of one. Its work costs `price` a unit."""

    def __init__(
        self, settings: Settings, budget: Budget, *variant: type[Compiler], price: float = 1
    ) -> None:
        self.budget, self.price = budget, price
        self.settings = copy(settings)
        self.settings.tick = self._tick
        self.compiler: Compiler = compiler_with(self.settings, *variant)
        self.recent: dict[Expr, ProgramDiagrams] = {}
        self._charged = 0

    def _tick(self) -> None:
        compiler = self.compiler
        work = compiler.engine.steps() - WORK_PER_LEVEL * compiler.templates.finished
        new, self._charged = work - self._charged, max(work, self._charged)
        self.budget.charge(self.price * max(WORK_PER_TICK, new))

    def count(self, diagrams: ProgramDiagrams, numbers: NumberSystem) -> Posterior:
        if not (self.settings.parametric and diagrams.chances):
            return Posterior(diagrams, numbers.field, self.settings)
        from compile.diagrams.queries.unknown_odds import PolynomialPosterior

        return PolynomialPosterior(diagrams, self.settings)

    def solve(self, main: Expr, exact: bool) -> Posterior:
        diagrams = remembered(self.recent, main, lambda: compile_program(self.compiler, main))
        return self.count(diagrams, NumberSystem(exact, len(diagrams.roles)))

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        posterior = self.solve(main, exact)
        return posterior.marginals(main.body.operands), posterior

    def statistics(self) -> dict[str, int]:
        return statistics(self.compiler)
