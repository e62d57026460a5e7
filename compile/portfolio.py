"""An algorithm portfolio: several solvers take turns at one query, and the first to finish wins.

No estimate tells reliably whether a program is best left one diagram, cut into tables, or simply
run. So each solver tries with an allowance of work. One that does not finish says what it needs at
least, and gets twice that when the others have been shown to need as much.
A solver starts again at each turn, but keeps the tables and templates that it has finished. A wrong
guess thus costs a small factor, and a small program ends in the first turn.
Work is counted in nodes and rows, not in seconds, so the same solver wins on every run.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.weights import Values
from compile.budget import Budget, Forecast, OutOfWork
from compile.core import tree as core
from compile.core.tree import Bits, Expr
from compile.diagrams.rules import Compiler
from compile.diagrams.solver import DiagramSolver
from compile.settings import Refusal, Settings
from compile.solution import Marginals, Solution, Solver

if TYPE_CHECKING:
    from random import Random

    from compile.tables.split import SplitSolver

T = TypeVar("T")

# A diagram whose work is in proportion to the program's length meets no rival. It gets more for
# the early steps, where functions are compiled and not yet copied.
FIRST_ALLOWANCE, PER_STEP, PER_EARLY_STEP, EARLY_STEPS = 15_000, 60, 260, 1000
# For each unit of work that the default diagram gets. The tables can have so much, because they
# mostly see beforehand that they will not finish, and then spend little of it.
TABLE_SHARE, ENUMERATION_SHARE, VARIANT_SHARE = 6, 12, 0.5
BY_WIDTH = "nodes", "seconds"  # the limits that a wide product may be to blame for
MANY_NAMES, FAVOUR = 8, 3


class Turn(NamedTuple):
    solver: Solver
    share: float
    allowance: float  # for a share of 1


class Portfolio:
    """For a program of `size` steps. Unless it `fits` the unrolled size limit, it is no diagram."""

    def __init__(self, settings: Settings, size: int, fits: bool) -> None:
        self.settings, self.size, self.fits = settings, size + 1, fits
        self.allowance = FIRST_ALLOWANCE + PER_STEP * size + PER_EARLY_STEP * min(size, EARLY_STEPS)
        self.budget = Budget(settings)
        self.diagram = DiagramSolver(settings, self.budget)
        self.variants: dict[type[Compiler], Solver] = {}
        self.used: dict[Solver, None] = {self.diagram: None}
        self.last_win: Turn | None = None

    @cached_property
    def split(self) -> SplitSolver:
        from compile.tables.split import SplitSolver  # a small program is spared this

        return SplitSolver(DiagramSolver(self.settings, self.budget, price=TABLE_SHARE))

    def solvers(self) -> dict[Solver, float]:
        """Each with its share. The variants are the choices that the passes have found doubtful."""
        shares: dict[Solver, float] = {self.diagram: 1} if self.fits else {}
        if "split" in self.settings.passes:
            shares[self.split] = inf if self.settings.always_split else TABLE_SHARE
            shares[self.split.enumeration] = ENUMERATION_SHARE
        for variant in self.diagram.compiler.variants:
            if variant not in self.variants:
                self.variants[variant] = DiagramSolver(self.settings, self.budget, variant)
            shares[self.variants[variant]] = VARIANT_SHARE
        return shares

    def first_turns(self, allowance: float) -> list[Turn]:
        """The enumeration has a short turn before the others, for it is at its best on a program
        that is long and has few values."""
        shares = self.solvers()
        turns = [Turn(solver, share, allowance) for solver, share in shares.items()]
        if "split" in self.settings.passes and (share := shares.get(self.split.enumeration)):
            turns.insert(0, Turn(self.split.enumeration, share, allowance / share))
        return turns

    def favourite(self, many_names: bool) -> Turn:
        """The first turn. A query about many names is so seldom best as one diagram, or as one
        table, that the tables go first and get more than their share."""
        wanted = many_names or self.settings.always_split or not self.fits
        if wanted and "split" in self.settings.passes:
            share = self.solvers()[self.split] * (FAVOUR if many_names else 1)
            return Turn(self.split, share, self.allowance)
        return Turn(self.diagram, 1, self.allowance)

    def race(self, task: Callable[[Solver], T], first: Turn, lists: bool = False) -> tuple[Turn, T]:
        """The winning turn, and its answer. If the task `lists` values, too many of them are too
        many for every solver."""
        budget, refusals = self.budget, dict[Solver, LimitError]()
        waiting: dict[Solver, tuple[float, Turn]] = {}  # each next turn, and when it is due
        turn, alone, budget.widest = first, False, None
        while True:
            solver, share, allowance = turn
            per_step = allowance * TABLE_SHARE / self.size
            budget.begin_turn(inf if alone else allowance * share, per_step)
            self.used[solver] = None
            try:
                return turn, task(solver)
            except OutOfWork as stop:
                needs = stop.needs / share
                waiting[solver] = max(2 * allowance, needs), Turn(solver, share, 2 * needs)
            except LimitError as fault:
                fault.__traceback__ = fault.__context__ = None  # their frames hold much memory
                refusals[solver] = fault
                too_many = lists and fault.limit == "rows" and not isinstance(fault, Forecast)
                if too_many or fault.limit == "seconds":
                    raise self._blamed(fault) from None
            finally:
                budget.begin_turn(inf, 0)
            for own in self.first_turns(first.allowance):  # the solvers are not made until now
                if own.solver not in refusals:
                    waiting.setdefault(own.solver, (0, own))
            if not waiting:
                raise self._blamed(refusals[first.solver])
            _, turn = waiting.pop(min(waiting, key=lambda solver: waiting[solver][0]))
            alone = not waiting

    def _blamed(self, refusal: LimitError) -> LimitError:
        widest = self.budget.widest
        return Refusal(refusal, *widest) if widest and refusal.limit in BY_WIDTH else refusal

    def solve(self, main: Expr, exact: bool) -> Solution:
        """Race for the probability of the evidence. The other questions are raced when asked."""
        first = self.favourite(_has_many_names(main))
        return self.race_for(lambda solver: solver.solve(main, exact), first)

    def race_for(self, solve: Callable[[Solver], Solution], first: Turn) -> Winner:
        finished: dict[Solver, Solution] = {}

        def solve_once(solver: Solver) -> Solution:
            if solver not in finished:
                finished[solver] = solve(solver)
            return finished[solver]

        turn, solution = self.race(solve_once, first)
        return Winner(self, solve_once, turn, solution)

    def weigh(self, main: Expr) -> Solution:
        """The evidence of one of many programs that differ only in what they observe. The solver
        that won last goes first."""
        first = self.last_win or self.favourite(many_names=False)
        self.last_win, solution = self.race(lambda solver: solver.solve(main, False), first)
        return solution

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        first = self.favourite(_has_many_names(main))
        return self.race(lambda solver: solver.marginals(main, exact), first, lists=True)[1]

    def statistics(self) -> dict[str, int]:
        """Added up over the solvers."""
        totals = Counter[str]()
        for solver in self.used:
            totals.update(solver.statistics())
        return dict(totals)


def _has_many_names(main: Expr) -> bool:
    body = main.body if isinstance(main, core.Let) else main
    parts = body.operands if isinstance(body, core.Tuple) else ()
    return len({part for part in parts if isinstance(part, core.Var)}) > MANY_NAMES


class Winner:
    """The `solution` that found the evidence first. It may still be slow to list its values, so
    each further question is a new race, in which the winning `turn` comes first."""

    def __init__(
        self,
        portfolio: Portfolio,
        solve: Callable[[Solver], Solution],
        turn: Turn,
        solution: Solution,
    ) -> None:
        self.portfolio, self.solve, self.turn, self.solution = portfolio, solve, turn, solution
        self.evidence, self.faults, self.nodes = solution.evidence, solution.faults, solution.nodes

    def race(self, ask: Callable[[Solution], T], lists: bool = False) -> T:
        _, found = self.portfolio.race(lambda solver: ask(self.solve(solver)), self.turn, lists)
        return found

    def distribution(self, max_rows: int) -> dict[Bits, Any]:
        return self.race(lambda solution: solution.distribution(max_rows), lists=True)

    def most_probable(self) -> tuple[Bits, Any]:
        return self.race(lambda solution: solution.most_probable())

    def samples(self, count: int, random: Random) -> list[Bits]:
        """No race, for a seed must give the same draws whatever was asked in between."""
        return self.solution.samples(count, random)

    def mean(self) -> Any:
        return self.race(lambda solution: solution.mean())

    def variance(self) -> Any:
        return self.race(lambda solution: solution.variance())

    def at(self, parameters: Values, exact: bool) -> Solution:
        return self.portfolio.race_for(
            lambda solver: self.solve(solver).at(parameters, exact), self.turn
        )
