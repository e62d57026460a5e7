"""Many marginals of one program."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from bdd.core.semiring import T
from compile.core import tree as core
from compile.core.tree import Expr, Step
from compile.judgement import Bits
from compile.passes import probe as probes
from compile.queries.grouping import probed_programs
from compile.queries.posterior import Posterior
from compile.settings import Settings
from compile.variables.order import Indicator


class Found:
    """A table for each target, with what all the compilations agree on, and their nodes in all."""

    def __init__(self, targets: int) -> None:
        self.tables: list[dict[Bits, Any]] = [{} for _ in range(targets)]
        self.evidence: Any = None
        self.faults: set[Hashable] = set()
        self.nodes = 0

    def note(self, posterior: Posterior[Any]) -> None:
        self.evidence, self.faults = posterior.evidence, posterior.diagrams.faults
        self.nodes += posterior.diagrams.size


def marginals(
    steps: Sequence[Step],
    targets: Sequence[Expr],
    settings: Settings,
    solve: Callable[[Expr], Posterior[Any]],
) -> Found:
    """The distribution of each target, an atom over `steps`. `solve` compiles and counts.

    Narrow steps are probed, a group at a time. The other targets are the value of one more program.
    """
    found = Found(len(targets))
    probed = [e for e in targets if isinstance(e, Step) and e.width <= probes.MAX_WIDTH]
    tables: dict[Step, dict[Bits, Any]] = {}
    if "probe" in settings.passes and len(probed) > 1:
        tables = {step: {} for step in probed}
        for program in probed_programs(steps, list(tables), settings):
            posterior = solve(program)
            found.note(posterior)
            if not posterior.evidence:
                return found
            tables |= _read(posterior)
    others = [e for e in targets if e not in tables]
    if others:
        posterior = solve(core.Let(steps, core.Tuple(others)))
        found.note(posterior)
    at = 0
    for i, e in enumerate(targets):
        if isinstance(e, Step) and e in tables:
            found.tables[i] = tables[e]
        else:
            found.tables[i] = posterior.distribution(
                posterior.diagrams.value[at : (at := at + e.width)]
            )
    return found


def _read(posterior: Posterior[T]) -> dict[Step, dict[Bits, T]]:
    """The marginal of every probed step, where the evidence is possible."""
    diagrams, field = posterior.diagrams, posterior.field
    masses = posterior.flow(diagrams.nodes, diagrams.accept)
    indicators = {
        level: role for level, role in diagrams.roles.items() if isinstance(role, Indicator)
    }
    totals = dict.fromkeys(indicators, field.zero)
    for (level, _, _), mass, count in zip(diagrams.nodes, masses, posterior.counts, strict=False):
        if level in totals:
            totals[level] = field.add(totals[level], field.multiply(mass, count))
    marginals: dict[Step, dict[Bits, T]] = {}
    for level, indicator in indicators.items():
        assert isinstance(indicator.tag, tuple)
        step, value = indicator.tag
        marginals.setdefault(step, {})[value] = field.divide(totals[level], posterior.evidence)
    return marginals
