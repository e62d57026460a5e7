"""What a solver gives back, and the paper's solver: one diagram for the whole program."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from copy import copy
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from bdd.core.ratios import EXACT
from bdd.core.semiring import WIDE, Field
from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import Values
from compile.core import tree as core
from compile.core.tree import Bits, Expr
from compile.diagrams.queries import moments
from compile.diagrams.queries.diagrams import Diagrams
from compile.diagrams.queries.most_probable import most_probable
from compile.diagrams.queries.posterior import Posterior
from compile.diagrams.queries.sampling import samples
from compile.diagrams.rules import Compiler
from compile.settings import Settings
from compile.work import Meter, Refusal

if TYPE_CHECKING:
    from random import Random

T = TypeVar("T")

KEPT_QUERIES = 8
WORK_PER_TICK = 40  # for the loops that the engine does not count


class Solution(Protocol):
    """A program's posterior. Its numbers are `Decimal`s, or exact ones with `as_integer_ratio`.

    `faults` has the sites that a run can meet, and `nodes` is the size of all its diagrams. The
    methods but for the first need the evidence to be possible; the last two, a binary integer.

    With parameters, the evidence and the distribution may be polynomials, the latter not yet
    divided by their sum. The other methods are then for the solution `at` some values.
    """

    evidence: Any
    faults: set[Hashable]
    nodes: int

    def distribution(self, max_rows: int) -> dict[Bits, Any]: ...
    def most_probable(self) -> tuple[Bits, Any]: ...
    def samples(self, count: int, random: Random) -> list[Bits]: ...
    def mean(self) -> Any: ...
    def variance(self) -> Any: ...

    def at(self, parameters: Values, exact: bool) -> Solution: ...


# The distribution of each target; and for the evidence, faults and nodes, one solution.
Marginals = tuple[list[dict[Bits, Any]], Solution]


class Solver(Protocol):
    """A way to answer queries. If its `meter` interrupts it, it can be asked again."""

    meter: Meter

    def solve(self, main: Expr, exact: bool) -> Solution: ...

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        """For a program whose result is a tuple of atoms, the *targets*."""

    def held(self) -> int:
        """The memory that its unfinished work takes, in nodes."""

    def fit(self, max_nodes: int) -> None:
        """Keep within so many nodes from now on."""

    def release(self) -> None:
        """Drop its unfinished work."""

    def statistics(self) -> dict[str, int]: ...


class DiagramSolution:
    """`posterior` is a `Posterior`, or with parameters `Polynomials`."""

    def __init__(self, posterior: Any) -> None:
        self.posterior, self.evidence = posterior, posterior.evidence
        self.faults: set[Hashable] = posterior.diagrams.faults
        self.nodes: int = posterior.diagrams.size

    def distribution(self, max_rows: int) -> dict[Bits, Any]:
        return dict(self.posterior.distribution(self.posterior.diagrams.value, max_rows))

    def most_probable(self) -> tuple[Bits, Any]:
        return most_probable(self.posterior)

    def samples(self, count: int, random: Random) -> list[Bits]:
        return samples(self.posterior, count, random)

    def mean(self) -> Any:
        return moments.mean(self.posterior)

    def variance(self) -> Any:
        return moments.variance(self.posterior)

    def at(self, parameters: Values, exact: bool) -> DiagramSolution:
        if isinstance(self.posterior, Posterior):
            return self
        return DiagramSolution(self.posterior.at(parameters, field_for(exact), exact))


class DiagramSolver:
    """Charges the work of its `compiler` to `meter`, at `rate` times its worth."""

    def __init__(
        self, settings: Settings, make: Callable[[Settings], Compiler], meter: Meter, rate: int = 1
    ) -> None:
        self.meter, self.rate = meter, rate
        self.settings = copy(settings)
        self.settings.tick = self._tick
        self.compiler = make(self.settings)
        self.recent: dict[Expr, Diagrams] = {}
        self.flips = self.compilations = self._charged = 0

    def _tick(self) -> None:
        before, self._charged = self._charged, self.compiler.engine.steps()
        self.meter.charge(self.rate * (WORK_PER_TICK + self._charged - before))

    def compile(self, main: Expr) -> Diagrams:
        try:
            diagrams = Diagrams(self.compiler, main)
        except LimitError as fault:
            raise fault if isinstance(fault, Refusal) else Refusal(fault, main.origin, ()) from None
        finally:
            self.release()
            self.flips += len(self.compiler.order.flip_levels())
        self.compilations += 1
        return diagrams

    def solve(self, main: Expr, exact: bool) -> DiagramSolution:
        diagrams = remembered(self.recent, main, lambda: self.compile(main))
        return self.count(diagrams, field_for(exact))

    def count(self, diagrams: Diagrams, field: Field[Any]) -> DiagramSolution:
        if not (self.settings.parametric and diagrams.chances):
            return DiagramSolution(Posterior(diagrams, field, self.settings))
        from compile.diagrams.queries.parametric import Polynomials

        return DiagramSolution(Polynomials(diagrams, self.settings))

    def marginals(self, main: core.Let, exact: bool) -> Marginals:
        """The paper's way: each target is a root of the value diagram."""
        solution, tables, end = self.solve(main, exact), [], 0
        for target in main.body.operands:
            bits = solution.posterior.diagrams.value[end : (end := end + target.width)]
            tables.append(solution.posterior.distribution(bits, self.settings.max_rows))
        return tables, solution

    def held(self) -> int:
        return len(self.compiler.engine.nodes)

    def fit(self, max_nodes: int) -> None:
        self.settings.max_nodes = self.compiler.engine.max_nodes = max_nodes

    def release(self) -> None:
        self.compiler.engine.collect([])

    def statistics(self) -> dict[str, int]:
        figures = {"compilations": self.compilations, "flips": self.flips}
        figures["copies"] = self.compiler.templates.copies
        for table, (hits, misses) in self.compiler.engine.statistics().items():
            figures |= {f"{table}_lookups": hits + misses, f"{table}_hits": hits}
        return figures


def field_for(exact: bool) -> Field[Any]:
    return EXACT if exact else WIDE


def remembered(recent: dict[Any, T], key: Hashable, make: Callable[[], T]) -> T:
    """What `make` gives, unless it is among the few that were asked for last."""
    found = recent[key] = recent.pop(key) if key in recent else make()
    if len(recent) > KEPT_QUERIES:
        del recent[next(iter(recent))]
    return found
