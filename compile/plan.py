"""Which steps of a `let` chain to compile, and in what order: where the passes come in."""

from __future__ import annotations

from collections.abc import Sequence

from compile.core import tree as core
from compile.core.signature import of_step, signature
from compile.core.tree import Step, Var
from compile.passes.slice import needed
from compile.settings import Settings


class Plan:
    """`named` has the steps that are worth a placeholder, because something is computed on them."""

    def __init__(self, let: core.Let, settings: Settings) -> None:
        self.steps: Sequence[Step] = let.steps
        self.results = signature(let.body)[2]
        parts = let.body.operands if type(let.body) is core.Tuple else (let.body,)
        computed_on = self.results
        if "specialise" in settings.passes and all(map(core.is_atom, parts)):
            computed_on = []
        if "slice" in settings.passes and not let.planned:
            self.steps = needed(self.steps, self.results)
        reads = [of_step(step)[2] for step in self.steps]
        self.named = set(computed_on).union(*reads)
        if "schedule" in settings.passes and not let.planned and is_tangled(self.steps, reads):
            from compile.passes.schedule import schedule

            self.steps = schedule(self.steps, computed_on, settings.tick)

    def live_after(self, count: int) -> set[Var]:
        """Those of the first `count` steps that something later reads."""
        read = {var for step in self.steps[count:] for var in of_step(step)[2]}
        return read.union(self.results).intersection(self.steps[:count])


def is_tangled(steps: Sequence[Step], reads: list[list[Var]]) -> bool:
    """Whether more than two of the steps are ever waiting to be read. If not, no order helps."""
    own, waiting = set(steps), set[Var]()
    for step, read in zip(reversed(steps), reversed(reads), strict=True):
        waiting.discard(step)
        waiting.update(read)
        if len(waiting) > 2:
            waiting &= own
            if len(waiting) > 2:
                return True
    return False
