"""An algorithm portfolio: several solvers take turns at one query, and the first to finish wins.

No estimate tells reliably whether a program is best left one diagram, split, or compiled with other
heuristics. So the favourite works until its allowance is spent. Then, from inside its tick, each
rival gets a budget in proportion. If none finishes, the allowance doubles and the favourite goes on
where it was. A wrong guess thus costs a small factor, about the sum of the shares below over the
winner's own, and a small program never meets a rival.
Work is counted in nodes and rows, not in seconds, so the same solver wins on every run.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from math import inf
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import Values
from compile.core import tree as core
from compile.core.tree import Bits, Expr
from compile.diagrams.passes import compiler_with
from compile.diagrams.queries.solution import DiagramSolver, Marginals, Solution, Solver
from compile.diagrams.rules import Compiler
from compile.settings import Settings
from compile.work import Meter, OutOfWork

if TYPE_CHECKING:
    from random import Random

    from compile.tables.cutting.solver import SplitSolver

T = TypeVar("T")

# A diagram whose work is in proportion to the program's length meets no rival. It gets more for
# the early steps, where functions are compiled and not yet copied.
FIRST_ALLOWANCE, PER_STEP, PER_EARLY_STEP, EARLY_STEPS = 15_000, 60, 260, 1000
# For each unit of work that the default diagram gets. Splitting spends most of its share only when
# it has an estimate that it can finish; its diagrams are charged so that they get one unit too.
SPLIT_SHARE, VARIANT_SHARE = 6, 0.5
# Solvers share the node limit. But a rival may always use, and keep between its turns, this many
# nodes or this part of the limit.
RESERVE, RESERVE_PART = 1_000_000, 4
MANY_NAMES = 8  # a query about more is seldom best as one diagram, so splitting is the favourite


class Portfolio:
    """For a program of `size` steps. Unless it `fits` the unrolled size limit, it must be split."""

    def __init__(self, settings: Settings, size: int, fits: bool) -> None:
        self.settings, self.fits = settings, fits
        self.allowance = FIRST_ALLOWANCE + PER_STEP * size + PER_EARLY_STEP * min(size, EARLY_STEPS)
        self.variants: dict[type[Compiler], DiagramSolver] = {}
        self.diagram = self._diagram_solver()
        self._split: SplitSolver | None = None
        self._weigher: Solver | None = None

    def _diagram_solver(self, *variant: type[Compiler], rate: int = 1) -> DiagramSolver:
        meter = Meter(self.settings.tick)
        return DiagramSolver(self.settings, lambda own: compiler_with(own, *variant), meter, rate)

    def split(self) -> SplitSolver:
        if self._split is None:
            from compile.tables.cutting.solver import SplitSolver  # a small program is spared this

            self._split = SplitSolver(self._diagram_solver(rate=SPLIT_SHARE))
        return self._split

    def shares(self) -> dict[Solver, float]:
        """The solvers that are worth a turn. The passes have noted their doubtful choices."""
        shares: dict[Solver, float] = {}
        if "split" in self.settings.passes:
            shares[self.split()] = inf if self.settings.always_split else SPLIT_SHARE
        if self.fits:
            shares[self.diagram] = 1
            for variant in self.diagram.compiler.variants:
                if variant not in self.variants:
                    self.variants[variant] = self._diagram_solver(variant)
                shares[self.variants[variant]] = VARIANT_SHARE
        return shares

    def solve(self, main: Expr, exact: bool) -> Solution:
        return _Raced(self, main, lambda solver: solver.solve(main, exact))

    def weigh(self, main: Expr, split_first: bool) -> Solution:
        """The evidence of one of many programs that differ only in what they observe. The solver
        that won last goes first."""
        if self._weigher is None and split_first and "split" in self.settings.passes:
            self._weigher = self.split()
        race = Race(self, main, lambda solver: solver.solve(main, False))
        self._weigher, solution = race.run(self._weigher)
        return solution

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        return Race(self, main, lambda solver: solver.marginals(main, exact), lists=True).run()[1]

    def blamed(self, fault: LimitError) -> LimitError:
        """A product that is too wide even for tables explains more than a diagram's step."""
        return self._split.blamed(fault) if self._split else fault

    def forget_blame(self) -> None:
        if self._split:
            self._split.forget_blame()

    def statistics(self) -> dict[str, int | float]:
        """Added up over the solvers."""
        totals = Counter[str]()
        solvers: list[Solver] = [self.diagram, *self.variants.values()]
        for solver in solvers + ([self._split] if self._split else []):
            totals.update(solver.statistics())
        figures: dict[str, int | float] = {}
        for name, total in totals.items():
            table, _, kind = name.rpartition("_")
            if kind not in ("lookups", "hits"):
                figures[name] = total
            elif lookups := totals[f"{table}_lookups"]:
                figures[f"{table}_lookups"] = lookups
                figures[f"{table}_hit_rate"] = round(totals[f"{table}_hits"] / lookups, 4)
        return figures


class _Decided(Exception):
    """Unwinds the favourite, because a rival has settled the race."""


class Race(Generic[T]):
    """One `task`. If it `lists` values, too many of them are too many for every solver."""

    def __init__(
        self, portfolio: Portfolio, main: Expr, task: Callable[[Solver], T], lists: bool = False
    ) -> None:
        self.portfolio, self.task, self.lists = portfolio, task, lists
        body = main.body if isinstance(main, core.Let) else main
        names = body.operands if isinstance(body, core.Tuple) else ()
        self.many = len({name for name in names if isinstance(name, core.Var)}) > MANY_NAMES
        self.refused: dict[Solver, LimitError] = {}
        self.outcome: tuple[Solver, T] | LimitError | None = None

    def run(self, favourite: Solver | None = None) -> tuple[Solver, T]:
        portfolio, settings = self.portfolio, self.portfolio.settings
        portfolio.forget_blame()
        # A solver that has just needed much work on this program will need as much again.
        least = 2 * favourite.meter.spent if favourite else 0
        if favourite is None:
            split = "split" in settings.passes and (self.many or settings.always_split)
            favourite = portfolio.split() if split or not portfolio.fits else portfolio.diagram
        first = favourite  # whose refusal is of the whole node limit
        while favourite:
            self.favourite = favourite
            share = 1 if favourite is portfolio.diagram else self._shares()[favourite]
            allowance = max(portfolio.allowance * share, least)
            with suppress(_Decided):
                self._attempt(favourite, allowance, self._challenge)
            if self.outcome:
                break
            least = favourite.meter.spent  # the others have had their small turns
            favourite = next(iter(self._shares()), None)
        if isinstance(self.outcome, tuple):
            return self.outcome
        raise self.outcome or portfolio.blamed(self.refused[first])

    def _shares(self) -> dict[Solver, float]:
        shares = self.portfolio.shares()
        return {solver: share for solver, share in shares.items() if solver not in self.refused}

    def _attempt(self, solver: Solver, allowance: float, exhausted: Callable[[], None]) -> None:
        solver.meter.allow(allowance, exhausted)
        try:
            self.outcome = solver, self.task(solver)
        except LimitError as fault:
            if fault.limit == "seconds" and solver is not self.favourite:
                raise LimitError(fault.limit, fault.bound) from None  # for the favourite to place
            fault.__traceback__ = fault.__context__ = None  # their frames hold much memory
            self.refused[solver] = fault
            solver.release()
            if fault.limit == "seconds" or (fault.limit == "rows" and self.lists):
                self.outcome = self.portfolio.blamed(fault)
        finally:
            solver.meter.allowance = inf

    def _challenge(self) -> None:
        shares, meter = self._shares(), self.favourite.meter
        unit = meter.allowance / shares.pop(self.favourite)
        most = self.portfolio.settings.max_nodes
        reserve = max(most // RESERVE_PART, min(most, RESERVE))
        room = max(most - self.favourite.held(), reserve)
        for rival, share in shares.items():
            rival.fit(room)
            try:
                self._attempt(rival, unit * share, _give_up)
            except OutOfWork:
                if rival.held() > reserve:
                    rival.release()
            finally:
                rival.fit(most)
            if self.outcome:
                raise _Decided
        meter.allowance *= 2


def _give_up() -> None:
    raise OutOfWork


class _Raced:
    """A solution whose every question is a race, with the last winner as the favourite."""

    def __init__(
        self,
        portfolio: Portfolio,
        main: Expr,
        solve: Callable[[Solver], Solution],
        favourite: Solver | None = None,
    ) -> None:
        self.portfolio, self.main, self.solve = portfolio, main, solve
        self.solutions: dict[Solver, Solution] = {}
        self.winner, self.first = Race(portfolio, main, self._solution).run(favourite)
        self.leader = self.winner  # whose solution is the first
        self.evidence: Any = self.first.evidence
        self.faults: set[Hashable] = self.first.faults
        self.nodes = self.first.nodes

    def _solution(self, solver: Solver) -> Solution:
        if solver not in self.solutions:
            self.solutions[solver] = self.solve(solver)
        return self.solutions[solver]

    def _race(self, ask: Callable[[Solution], T], lists: bool = False) -> T:
        race = Race(self.portfolio, self.main, lambda solver: ask(self._solution(solver)), lists)
        self.winner, found = race.run(self.winner)
        return found

    def distribution(self, max_rows: int) -> dict[Bits, Any]:
        return self._race(lambda solution: solution.distribution(max_rows), lists=True)

    def most_probable(self) -> tuple[Bits, Any]:
        return self._race(lambda solution: solution.most_probable())

    def samples(self, count: int, random: Random) -> list[Bits]:
        """No race, for a seed must give the same draws whatever was asked in between."""
        return self.first.samples(count, random)

    def mean(self) -> Any:
        return self._race(lambda solution: solution.mean())

    def variance(self) -> Any:
        return self._race(lambda solution: solution.variance())

    def at(self, parameters: Values, exact: bool) -> Solution:
        def solve(solver: Solver) -> Solution:
            return self._solution(solver).at(parameters, exact)

        return _Raced(self.portfolio, self.main, solve, self.leader)
