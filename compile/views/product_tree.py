"""How *split* answers a program: its tables, and the tree along which they are multiplied."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from compile.core.printer import UNNAMED
from compile.core.tree import Expr, Step
from compile.tables.elimination.elimination import Elimination, eliminate
from compile.tables.elimination.plan import TreeNode
from compile.tables.split import SplitSolver
from compile.tables.table import RandomVariable, Table, count_rows, without_barren
from compile.tables.tabulated import FEW_ROWS
from compile.views.naming import numbered


class Box:
    """The table of a `step`; or the product of its `inputs`, with some names `summed` out."""

    def __init__(self, names: list[str], rows: int, step: Step | None = None) -> None:
        self.names, self.rows, self.step = names, rows, step
        self.inputs: list[Box] = []
        self.summed: list[str] = []
        self.defines = ""  # the name whose distribution it is; none for a table that observes


class ProductTree:
    """`boxes` has inputs first. `nodes` is the size of the diagrams of pieces too wide for a table,
    and `wide` says whether the result itself is one."""

    def __init__(self, solver: SplitSolver, main: Expr) -> None:
        solution, program = solver.solve(main, exact=False), solver.cut(main, exact=False)
        self.nodes, self.wide, result = solution.nodes, bool(program.open), program.joint
        self.boxes: list[Box] = []
        if solution.evidence:
            tables = without_barren(result.tables, result.variables)
            self.names = _names(tables)
            with program.context.numbers.rounding():
                fate = "kept" if count_rows(result.variables) <= FEW_ROWS else "summed"
                plan = result.inference.plan(result.variables, fate)
                eliminate(plan, lambda run: self._describe(run, tables))

    def _describe(self, run: Elimination, tables: Sequence[Table]) -> None:
        """A product that sums nothing out is shown as part of the next."""
        names, written = self.names, dict(zip(run.plan.tables, tables, strict=False))
        waiting: dict[TreeNode, list[Box]] = {}
        for node in run.tree.products:
            inputs = []
            for child in node.children:
                if child.table and (table := written.get(child.table)):
                    step = table.origin if isinstance(table.origin, Step) else None
                    box = Box([names[v] for v in table.scope], len(table.weights), step)
                    box.defines = box.names[-1] if table.conditional else ""
                    inputs.append(box)
                    self.boxes.append(box)
                inputs += waiting.pop(child, [])
            waiting[node] = inputs
            if node.eliminated or (node is run.tree.root and len(inputs) > 1):
                box = Box([names[v] for v in node.scope], run.rows[node])
                box.inputs, box.summed = inputs, [names[v] for v in node.eliminated]
                waiting[node] = [box]
                self.boxes.append(box)


def _names(tables: Sequence[Table]) -> dict[RandomVariable, str]:
    """Of the variables that `let x` makes, the last is `x`, and the others `x·1`, `x·2`."""
    variables = list(dict.fromkeys([variable for table in tables for variable in table.scope]))
    last = {(variable.name, id(variable.origin)): variable for variable in variables}
    names, taken, parts = {}, Counter[str](), Counter[str]()
    for variable in variables:
        name = variable.name if variable.name.strip("_") else UNNAMED
        if name != UNNAMED and last[variable.name, id(variable.origin)] is not variable:
            parts[name] += 1
            name = f"{name}·{parts[name]}"
        names[variable] = numbered(name, taken)
    return names
