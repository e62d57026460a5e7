"""An algorithm portfolio: several solvers take turns at one query, and the first to finish wins.

No estimate tells reliably whether a program is best left one diagram, cut into tables, or simply
run. So each solver tries with an allowance of work. One that does not finish waits for another
turn with a larger allowance, and the turn that is expected to cost least comes next. A solver
starts again at each turn, but keeps the tables and templates that it has finished. A wrong guess
thus costs a small factor, and a small program ends in the first turn.

Work is counted in nodes and rows, not in seconds, so the same solver wins on every run.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from math import inf, log
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.weights import Values, Weight
from compile.budget import HEAD_START, Budget, Forecast, OutOfWork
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
# So much work counts as one unit of a diagram's. These solvers can have more, because they mostly
# see beforehand that they will not finish, and then spend little of it.
TABLE_SHARE, ENUMERATION_SHARE = 6, 12
# A solver's next allowance is so many times what it is known to need. A diagram loses most of its
# work when its turn ends, so it takes fewer and longer turns.
GROWTH, DIAGRAM_GROWTH = 2, 4
# A guess at how a solver's work will grow is mostly too low, so it is raised by a margin. It may
# also be far too high, so it puts off the solver's turn by a limited factor.
MARGIN, MAX_DELAY, MAX_TURNS = 1.5, 8, 16
MANY_NAMES, FAVOUR = 8, 3  # a query about more names gives the tables a longer first turn
BY_WIDTH = "nodes", "seconds"  # the limits that a wide product may be to blame for


class Turn(NamedTuple):
    """The solver may spend `share` times the `allowance`. The turn that is `due` first comes next.

    The solver's last turn ended when it had `spent` so much, and made so much `progress`.
    """

    solver: Solver
    share: float
    allowance: float
    due: float = 0
    spent: float = 0
    progress: float = 0

    def following(self, needs: float, budget: Budget) -> Turn:
        """The solver's next turn, after this one has shown that it `needs` at least so much."""
        growth = DIAGRAM_GROWTH if isinstance(self.solver, DiagramSolver) else GROWTH
        due = max(growth * self.allowance, needs / self.share) * self.delay(needs, budget)
        allowance = growth * needs / self.share
        return Turn(self.solver, self.share, allowance, due, budget.spent, budget.progress)

    def delay(self, needs: float, budget: Budget) -> float:
        """By what factor the solver will probably spend more than it says that it `needs`.

        That figure assumes that later steps cost what the earlier ones did, but tables mostly grow.
        From the last turn to this one, the progress and the work have each grown by some factor.
        The guess is that both go on like that until the progress is complete.
        """
        if not self.spent or budget.progress == 1:
            return 1
        if budget.progress <= self.progress:  # it is stuck in one step
            return 1 / budget.progress if budget.progress > HEAD_START else 1
        turns_left = min(MAX_TURNS, log(1 / budget.progress, budget.progress / self.progress))
        expected: float = budget.spent * (budget.spent / self.spent) ** turns_left
        return min(MAX_DELAY, max(1, MARGIN * expected / needs))


class Portfolio:
    """For a program of `size` steps. It `fits` one diagram unless it is too large with all its
    calls unrolled. If it does not, only the solvers that make tables take part."""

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

    def favourite(self, many_names: bool) -> Turn:
        """The first turn. A query about many names is seldom best as one diagram."""
        if self.settings.always_split:
            return Turn(self.split, inf, self.allowance)
        if self.settings.tables and many_names:
            return Turn(self.split, TABLE_SHARE * FAVOUR, self.allowance)
        if not self.fits:
            return Turn(self.split, TABLE_SHARE, self.allowance)
        return Turn(self.diagram, 1, self.allowance)

    def first_turns(self, allowance: float) -> list[Turn]:
        """A turn for each solver. The enumeration has a short one before the others, for it is at
        its best on a program that is long and has few values."""
        turns = [Turn(self.diagram, 1, allowance)] if self.fits else []
        if self.settings.tables:
            short = allowance / ENUMERATION_SHARE
            turns.insert(0, Turn(self.split.enumeration, ENUMERATION_SHARE, short))
            turns.append(Turn(self.split, TABLE_SHARE, allowance, due=short))
        variants = self.diagram.compiler.variants  # the choices that a pass found doubtful
        for i, variant in enumerate(variants):
            if variant not in self.variants:
                self.variants[variant] = DiagramSolver(self.settings, self.budget, variant)
            # If the first diagram gets 1, 4, 16, ..., then one variant gets 1/2, 2, 8, ...
            own = allowance * DIAGRAM_GROWTH ** ((i + 1) / (len(variants) + 1) - 1)
            turns.append(Turn(self.variants[variant], 1, own, due=own))
        return turns

    def race(self, task: Callable[[Solver], T], first: Turn, lists: bool = False) -> tuple[Turn, T]:
        """The winning turn, and its answer. If the task `lists` values, too many of them are too
        many for every solver."""
        budget, refusals, waiting = self.budget, dict[Solver, LimitError](), dict[Solver, Turn]()
        turn, alone, budget.widest = first, False, None
        while True:
            solver, share, allowance = turn.solver, turn.share, turn.allowance
            per_step = allowance * TABLE_SHARE / self.size
            budget.begin_turn(inf if alone else allowance * share, per_step)
            self.used[solver] = None
            try:
                return Turn(solver, share, allowance), task(solver)
            except OutOfWork as stop:
                waiting[solver] = turn.following(stop.needs, budget)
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
                    waiting.setdefault(own.solver, own)
            if not waiting:
                raise self._blamed(refusals[first.solver])
            turn = min(waiting.values(), key=attrgetter("due"))
            del waiting[turn.solver]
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

    def distribution(self, max_rows: int) -> dict[Bits, Weight]:
        return self.race(lambda solution: solution.distribution(max_rows), lists=True)

    def most_probable(self) -> tuple[Bits, Weight]:
        return self.race(lambda solution: solution.most_probable())

    def samples(self, count: int, random: Random) -> list[Bits]:
        """No race, for a seed must give the same draws whatever was asked in between."""
        return self.solution.samples(count, random)

    def mean(self) -> Weight:
        return self.race(lambda solution: solution.mean())

    def variance(self) -> Weight:
        return self.race(lambda solution: solution.variance())

    def at(self, parameters: Values, exact: bool) -> Solution:
        return self.portfolio.race_for(
            lambda solver: self.solve(solver).at(parameters, exact), self.turn
        )
