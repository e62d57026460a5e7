"""Which steps to probe in one compilation.

One order for a whole network is far wider than an order for one variable's ancestors. So each
*leaf*, a target that no other depends on, gets its own slice and order, and the targets in that
slice are probed along with it. Where the whole is narrow anyway, as a chain is, once is enough.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compile.core import tree as core
from compile.core.signature import of_step
from compile.core.tree import Step, Var
from compile.passes.schedule import best_order
from compile.passes.slice import needed
from compile.settings import Settings

STEP_COST = 25  # compiling a step takes as long as this many nodes, however narrow it is
SAMPLES = 3  # leaves from which the cost of all is estimated


def probed_programs(
    steps: Sequence[Step], targets: Sequence[Step], settings: Settings
) -> Iterator[core.Let]:
    """Programs that together probe each target once. All have every effect of `steps`."""
    waiting = set(targets)
    for group in _slices(steps, waiting, settings) if "slice" in settings.passes else [steps]:
        program = []
        scheduled = "schedule" in settings.passes
        for step in best_order(group, [], settings.tick)[1] if scheduled else group:
            program.append(step)
            if step in waiting:
                waiting.remove(step)
                program.append(Step("", core.Probe(step)))
        yield core.Let(program, core.Const(()), planned=True)


def _slices(steps: Sequence[Step], targets: set[Step], settings: Settings) -> Iterator[list[Step]]:
    leaves = []
    covered: set[Var] = set(needed(steps, []))
    for step in reversed(steps):
        if step in targets and step not in covered:
            leaves.append(step)
        if step in targets or step in covered:
            covered.update(of_step(step)[2])
    whole = needed(steps, leaves)

    def cost(group: list[Step]) -> float:
        return best_order(group, [], settings.tick, max_beam=1)[0] + STEP_COST * (len(group) + 4)

    if len(leaves) > 1:
        sampled = [cost(needed(steps, [leaf])) for leaf in leaves[:: len(leaves) // SAMPLES + 1]]
        if cost(whole) > len(leaves) * sum(sampled) / len(sampled):
            return (needed(steps, [leaf]) for leaf in leaves)
    return iter([whole])
