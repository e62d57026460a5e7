"""The pass *slice*: drop the steps that neither the result nor any effect depends on."""

from __future__ import annotations

from collections.abc import Sequence

from compile.core.liveness import free_variables, needed
from compile.core.tree import Let, Step
from compile.diagrams.rules import Compiler


class SlicePass(Compiler):
    def steps_of(self, e: Let) -> Sequence[Step]:
        return needed(super().steps_of(e), free_variables(e.body))
