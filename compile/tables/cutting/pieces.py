"""Steps that are too wide for tables stay together, and the rules compile them to diagrams."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any

from bdd.core.diagram import TRUE
from bdd.core.joint import digits, from_digits
from bdd.core.ratios import EXACT, Ratio
from bdd.core.semiring import Field, wide
from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import has_unknowns
from compile.core import tree as core
from compile.core.signature import of_step
from compile.core.tree import Expr, Step
from compile.diagrams.queries.solution import DiagramSolution, DiagramSolver
from compile.tables.cutting import terms
from compile.tables.cutting.network import Counted, Memo
from compile.tables.cutting.terms import TooWide


class Piece:
    """`steps` has each step's position in its chain. `live` are those that are still to be read,
    and `inputs` the atoms that they read from outside."""

    def __init__(self) -> None:
        self.steps: dict[Step, int] = {}
        self.live: set[Step] = set()
        self.inputs: dict[Expr, core.Var] = {}
        self.effects = 0
        self.tried = 0  # how many steps it had when its values were last found too many

    def take_in(self, other: Piece) -> None:
        self.steps |= other.steps
        self.live |= other.live
        self.inputs |= other.inputs
        self.effects |= other.effects
        self.tried = max(self.tried, other.tried)

    def add(self, step: Step, position: int) -> None:
        _, atoms, variables = of_step(step)
        pairs = zip(atoms, variables, strict=True)
        self.inputs |= {atom: var for atom, var in pairs if var not in self.steps}
        self.steps[step] = position
        self.effects |= step.definition.effects

    def outputs(self) -> list[Step]:
        return sorted(self.live, key=self.steps.__getitem__)

    def function(self, outputs: Sequence[Step]) -> tuple[core.Function, Hashable]:
        """The piece as a function of the names that it reads; and its form, which is the same
        for pieces that compute the same."""
        steps = sorted(self.steps, key=self.steps.__getitem__)
        parameters = list(dict.fromkeys(self.inputs.values()))
        index = {var: i for i, var in enumerate([*parameters, *steps])}
        form: list[object] = [len(parameters), *[parameter.width for parameter in parameters]]
        for step in steps:
            own, atoms, variables = of_step(step)
            pairs = zip(atoms, variables, strict=True)
            form.append((own, *[(index[var], atom.label) for atom, var in pairs]))
        function = core.Function("piece", parameters, core.Let(steps, core.Tuple(outputs)))
        return function, _Form((*form, *[index[step] for step in outputs]))


class _Form(tuple[object, ...]):
    """A tuple that is hashed once."""

    hashed = 0

    def __hash__(self) -> int:
        self.hashed = self.hashed or super().__hash__()
        return self.hashed


class Pieces:
    """Compiles and counts pieces. `nodes` adds up the sizes of their diagrams."""

    def __init__(self, memo: Memo, diagrams: DiagramSolver) -> None:
        self.memo, self.diagrams, self.context = memo, diagrams, memo.context
        self.nodes = 0

    def solve(self, main: Expr) -> DiagramSolution:
        self.context.widest = ()
        diagrams, context = self.diagrams, self.context
        field: Field[Any] = EXACT if context.exact else wide(context.digits)
        solution = diagrams.count(diagrams.compile(main), field)
        self.nodes += solution.nodes
        return solution

    def count(self, function: core.Function, form: Hashable, arguments: tuple[int, ...]) -> Counted:
        """Raises TooWide if the piece has too many values."""
        counted: Counted | None = self.memo.known.get((form, arguments))
        if (form, "too wide") in self.memo.known:
            raise TooWide
        if counted is None:
            pairs = zip(arguments, function.parameters, strict=True)
            constants = [core.Const(digits(value, p.width)) for value, p in pairs]
            solution = self.solve(core.Call(function, constants))
            try:
                found = solution.distribution(terms.MAX_VALUES)
            except LimitError as fault:
                if fault.limit != "rows":
                    raise
                self.memo.keep((form, "too wide"), None, 0)
                raise TooWide from None
            evidence = 1 if has_unknowns(found.values()) else self.weight(solution.evidence)
            weights = {from_digits(bits): self.weight(p) * evidence for bits, p in found.items()}
            counted = Counted(
                weights, solution.faults, int(solution.posterior.diagrams.accept != TRUE)
            )
            self.memo.keep((form, arguments), counted, len(weights))
        return counted

    def weight(self, count: Any) -> Any:
        """A diagram's count as a table's weight."""
        return Fraction(*count.as_integer_ratio()) if isinstance(count, Ratio) else count
