"""The queries, on a program that is cut into tables."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import DIGITS as PARAMETRIC_DIGITS
from compile.core import tree as core
from compile.core.tree import Bits, Expr
from compile.diagrams.queries.solution import DiagramSolver, Marginals, Solution, remembered
from compile.tables.cutting.calls import Functions, Imprecise
from compile.tables.cutting.network import Memo
from compile.tables.cutting.pieces import Pieces
from compile.tables.cutting.programs import JointQuery, MarginalQuery
from compile.tables.cutting.table_solution import working
from compile.tables.elimination.elimination import DIGITS, Context
from compile.work import OutOfWork

T = TypeVar("T")


class SplitSolver:
    """`diagrams` compiles the wide pieces, on the same meter."""

    def __init__(self, diagrams: DiagramSolver) -> None:
        self.settings, self.meter, self.diagrams = diagrams.settings, diagrams.meter, diagrams
        self.functions: dict[bool, Functions] = {}  # exact tables and others are kept apart
        self._begin(True, DIGITS)
        self._begin(False, PARAMETRIC_DIGITS if self.settings.parametric else DIGITS)

    def _begin(self, exact: bool, digits: int) -> None:
        context = Context(self.settings, self.meter, exact, digits)
        self.functions[exact] = Functions(Pieces(Memo(context), self.diagrams))
        self.joints: dict[Hashable, JointQuery] = {}
        self.targets: MarginalQuery | None = None  # those under way

    def _precisely(self, exact: bool, work: Callable[[Functions], T]) -> T:
        """Begin again with twice the digits, until they are enough."""
        while True:
            context = self.functions[exact].context
            try:
                with working(context):
                    return work(self.functions[exact])
            except Imprecise:
                self._begin(exact, 2 * context.digits)
            except BaseException as fault:
                if not isinstance(fault, OutOfWork):  # a Ctrl-C may have come in mid-step
                    self.joints, self.targets = {}, None
                raise

    def solve(self, main: Expr, exact: bool) -> Solution:
        def work(functions: Functions) -> Solution:
            return remembered(
                self.joints, (main, exact), lambda: JointQuery(functions, main)
            ).solution()

        return self._precisely(exact, work)

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        """Targets that are tables take one elimination together, and each other one its own."""

        def work(functions: Functions) -> tuple[dict[Expr, dict[Bits, Any]], Solution]:
            if not (self.targets and self.targets.main is main):
                self.targets = MarginalQuery(functions, main)
            return self.targets.marginals()

        found, solution = self._precisely(exact, work)
        for target in main.body.operands:
            if target not in found:
                alone = self.solve(core.Let(main.steps, target), exact)
                found[target] = alone.distribution(self.settings.max_rows)
                solution.nodes += alone.nodes
        self.targets = None
        return [found[target] for target in main.body.operands], solution

    def held(self) -> int:
        rows = [f.context.held + f.context.tabulated for f in self.functions.values()]
        return sum(rows) + self.diagrams.held()

    def fit(self, max_nodes: int) -> None:
        self.diagrams.fit(max_nodes)

    def release(self) -> None:
        self.joints, self.targets = {}, None
        for functions in self.functions.values():
            functions.context.held = functions.context.tabulated = 0

    def blamed(self, fault: LimitError) -> LimitError:
        """The fault, with the widest product that was planned but not finished, if there is one."""
        for functions in self.functions.values():
            fault = functions.context.refusal(fault)
        return fault

    def forget_blame(self) -> None:
        for functions in self.functions.values():
            functions.context.widest = ()

    def statistics(self) -> dict[str, int]:
        both = self.functions.values()
        return self.diagrams.statistics() | {
            "tables": sum([functions.memo.made for functions in both]),
            "table_products": sum([functions.context.pairs for functions in both]),
            "largest_table": max([functions.context.largest for functions in both]),
        }
