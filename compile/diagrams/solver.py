"""The paper's solver: one diagram for the whole program."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, Any

from bdd.support.limits import LimitError
from compile.arithmetic.numbers import Numbers
from compile.arithmetic.polynomial import Values
from compile.budget import Budget, Refusal, remembered
from compile.core import tree as core
from compile.core.tree import Bits, Expr
from compile.diagrams.passes import compiler_with
from compile.diagrams.queries import moments
from compile.diagrams.queries.diagrams import Diagrams
from compile.diagrams.queries.posterior import Posterior
from compile.diagrams.rules import Compiler
from compile.settings import Settings
from compile.solution import Marginals

if TYPE_CHECKING:
    from random import Random

WORK_PER_TICK = 40  # at least, for the loops that the engine does not count


class DiagramSolution:
    def __init__(self, posterior: Posterior[Any]) -> None:
        self.posterior, self.evidence = posterior, posterior.evidence
        self.faults, self.nodes = posterior.faults(), posterior.diagrams.size

    def distribution(self, max_rows: int) -> dict[Bits, Any]:
        return self.posterior.distribution(self.posterior.diagrams.value, max_rows)

    def most_probable(self) -> tuple[Bits, Any]:
        from compile.diagrams.queries.most_probable import most_probable

        return most_probable(self.posterior)

    def samples(self, count: int, random: Random) -> list[Bits]:
        from compile.diagrams.queries.sampling import samples

        return samples(self.posterior, count, random)

    def mean(self) -> Any:
        return moments.mean(self.posterior)

    def variance(self) -> Any:
        return moments.variance(self.posterior)

    def at(self, parameters: Values, exact: bool) -> DiagramSolution:
        return DiagramSolution(self.posterior.at(parameters, exact))


class DiagramSolver:
    """Compiles with the passes, or with a `variant` of one. Its work costs `price` a unit."""

    def __init__(
        self, settings: Settings, budget: Budget, *variant: type[Compiler], price: float = 1
    ) -> None:
        self.budget, self.price = budget, price
        self.settings = copy(settings)
        self.settings.tick = self._tick
        self.compiler: Compiler = compiler_with(self.settings, *variant)
        self.recent: dict[Expr, Diagrams] = {}
        self.flips = self.compilations = self._charged = 0

    def _tick(self) -> None:
        before, self._charged = self._charged, self.compiler.engine.steps()
        self.budget.charge(self.price * max(WORK_PER_TICK, self._charged - before))

    def compile(self, main: Expr) -> Diagrams:
        try:
            diagrams = Diagrams(self.compiler, main)
        except LimitError as fault:
            raise fault if isinstance(fault, Refusal) else Refusal(fault, main.origin, ()) from None
        finally:
            self.compiler.engine.collect([])
            self.flips += len(self.compiler.order.flip_levels())
        self.compilations += 1
        return diagrams

    def count(self, diagrams: Diagrams, numbers: Numbers) -> DiagramSolution:
        if not (self.settings.parametric and diagrams.chances):
            return DiagramSolution(Posterior(diagrams, numbers.field, self.settings))
        from compile.diagrams.queries.parametric import Polynomials

        return DiagramSolution(Polynomials(diagrams, self.settings))

    def solve(self, main: Expr, exact: bool) -> DiagramSolution:
        diagrams = remembered(self.recent, main, lambda: self.compile(main))
        return self.count(diagrams, Numbers(exact, len(diagrams.roles)))

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        """The paper's way: each target is a root of the value diagram."""
        solution, tables, end = self.solve(main, exact), [], 0
        for target in main.body.operands:
            bits = solution.posterior.diagrams.value[end : (end := end + target.width)]
            tables.append(solution.posterior.distribution(bits, self.settings.max_rows))
        return tables, solution

    def statistics(self) -> dict[str, int]:
        figures = {"compilations": self.compilations, "flips": self.flips}
        figures["copies"] = self.compiler.templates.copies
        for table, (hits, misses) in self.compiler.engine.statistics().items():
            figures |= {f"{table}_lookups": hits + misses, f"{table}_hits": hits}
        return figures
