"""What C-Let works out about a chain before it compiles it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from compile.core.signature import reads, signature
from compile.core.tree import Expr, Step, Var


class Plan:
    """The `steps` to compile, in order. `named` has those that something is computed on, and that
    are therefore worth a placeholder: what the steps read, and `computed_on` by the `body`."""

    def __init__(self, steps: Sequence[Step], body: Expr, computed_on: Iterable[Var]) -> None:
        self.steps, self.results = steps, signature(body)[2]
        self.named = set(computed_on).union(*reads(steps))

    def live_after(self, count: int) -> set[Var]:
        """Those of the first `count` steps that something later reads."""
        return set(self.results).union(*reads(self.steps[count:])).intersection(self.steps[:count])
