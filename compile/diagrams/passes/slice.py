"""The pass *slice*: drop the steps that neither the result nor any effect depends on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from compile.core.signature import of_step, signature
from compile.core.tree import Let, Step, Var
from compile.diagrams.rules import Compiler


class Slice(Compiler):
    def steps_of(self, e: Let) -> Sequence[Step]:
        return needed(super().steps_of(e), signature(e.body)[2])


def needed(steps: Sequence[Step], wanted: Iterable[Var]) -> list[Step]:
    """The steps, in their order, that `wanted` or a step with effects depends on."""
    live = set(wanted)
    kept = []
    for step in reversed(steps):
        if step in live or step.definition.effects:
            live.update(of_step(step)[2])
            kept.append(step)
    return kept[::-1]
