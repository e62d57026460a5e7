"""The queries, on a program that is cut into tables."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.tree import Expr
from compile.elimination.elimination import Context
from compile.passes.split.calls import Functions
from compile.passes.split.network import Memo
from compile.passes.split.pieces import Pieces
from compile.passes.split.programs import Joint, Targets
from compile.passes.split.solution import working
from compile.queries.solution import DiagramSolver, Marginals, Solution, remembered
from compile.settings import Settings

if TYPE_CHECKING:
    pass


class SplitSolver:
    """`diagrams` compiles the wide pieces, on the same meter."""

    def __init__(self, settings: Settings, diagrams: DiagramSolver) -> None:
        self.meter, self.diagrams = diagrams.meter, diagrams
        self.functions = {  # exact tables and others are kept apart
            exact: Functions(Pieces(Memo(Context(settings, self.meter, exact)), diagrams))
            for exact in (False, True)
        }
        self.joints: dict[Hashable, Joint] = {}
        self.targets: Targets | None = None  # those under way

    def solve(self, main: Expr, exact: bool) -> Solution:
        functions = self.functions[exact]
        with working(functions.context):
            return remembered(self.joints, (main, exact), lambda: Joint(functions, main)).solution()

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        """Targets that are tables take one elimination together, and each other one its own."""
        functions = self.functions[exact]
        if not (self.targets and self.targets.main is main):
            self.targets = Targets(functions, main)
        with working(functions.context):
            found, solution = self.targets.marginals()
        for target in main.body.operands:
            if target not in found:
                alone = self.solve(core.Let(main.steps, target), exact)
                found[target] = alone.distribution(functions.context.settings.max_rows)
                solution.nodes += alone.nodes
        self.targets = None
        return [found[target] for target in main.body.operands], solution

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
