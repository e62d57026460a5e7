"""Steps that are too wide for tables stay together, and the rules compile them to diagrams."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from math import prod

from bdd.core.engine import TRUE
from bdd.support.limits import LimitError
from bdd.support.numerals import from_digits
from compile.arithmetic.polynomial import has_unknowns
from compile.arithmetic.weights import UNBOUNDED, plain
from compile.budget import Cache
from compile.core import tree as core
from compile.core.liveness import of_step
from compile.core.tree import Expr, Step
from compile.diagrams.queries.counts import compile_program
from compile.diagrams.queries.posterior import Posterior
from compile.diagrams.solver import DiagramSolver
from compile.runs.context import Context, Degrees, Outcomes
from compile.runs.evaluation import Names
from compile.runs.runs import Runs, as_outcomes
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
        if isinstance(step.definition, core.Lookup):  # its rows have just been found too many
            self.tried = max(self.tried, 1)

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

    def __init__(self, context: Context, diagrams: DiagramSolver, runs: Runs) -> None:
        self.context, self.diagrams, self.runs, self.nodes = context, diagrams, runs, 0
        self.known: Cache[tuple[Hashable, tuple[int, ...]], Outcomes] = Cache(context.budget)
        self.more_values_than: dict[Hashable, int] = {}

    def solve(self, main: Expr) -> Posterior:
        if main.effects and Degrees().of(main) >= UNBOUNDED:
            raise LimitError("wide call", self.context.max_values)
        diagrams = compile_program(self.diagrams.compiler, main)
        solution = self.diagrams.count(diagrams, self.context.numbers)
        self.nodes += solution.nodes
        return solution

    def outcomes(
        self, function: core.Function, form: Hashable, arguments: tuple[int, ...]
    ) -> Outcomes:
        """One row of a piece's table. Raises TooWide if it has too many values."""
        if found := self.known.get((form, arguments)):
            return found
        most = self.context.max_values
        if most <= self.more_values_than.get(form, 0):
            raise TooWide
        pairs = zip(arguments, function.parameters, strict=True)
        constants = [core.number(value, parameter.width) for value, parameter in pairs]
        call = core.Call(function, constants)
        found = self.run(call) if self.needs_rows(function) else self.count(call)
        if found is None or len(found.weights) > most:
            self.more_values_than[form] = most
            raise TooWide
        return self.known.keep((form, arguments), found, len(found.weights))

    def run(self, call: core.Call) -> Outcomes:
        return as_outcomes(*self.runs.weights(call, Names()))

    def count(self, call: core.Call) -> Outcomes | None:
        """From its diagrams. None if they have too many values to list."""
        solution = self.solve(call)
        try:
            chances = solution.distribution(self.context.max_values)
        except LimitError as fault:
            if fault.limit != "rows":
                raise
            return None
        evidence = 1 if has_unknowns(chances.values()) else plain(solution.evidence)
        return Outcomes(
            {from_digits(bits): plain(p) * evidence for bits, p in chances.items()},
            {site: plain(p) for site, p in solution.faults.items()},
            rejects=solution.diagrams.accept != TRUE,
        )

    def needs_rows(self, function: core.Function) -> bool:
        """A large look-up has no structure for a diagram to use, so such a piece is simply run."""
        assert isinstance(function.body, core.Let)
        for step in function.body.steps:
            if isinstance(step.definition, core.Lookup):
                domains = step.definition.label.domains
                if domains is None or prod(map(len, domains)) > self.context.max_values:
                    return True
        return False
