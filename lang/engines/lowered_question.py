"""A question as one core program, for those who want to see it: `export` and `explain`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from compile.core import tree as core
from lang.answers.question import Given, Question
from lang.answers.values import Variable
from lang.engines.compiled import Compilation
from lang.support.errors import DiceError

if TYPE_CHECKING:
    from lang.api.loaded import LoadedModel


class LoweredQuestion(Question):
    """With `values`, one for each variable, the result is whether they all have those values."""

    def __init__(
        self, model: LoadedModel, query: Sequence[str], evidence: Given, values: Sequence[str] = ()
    ) -> None:
        super().__init__(model, query, evidence)
        if not self.query:
            self.variables = [Variable("value", model.program.body.type)]
        if values and len(values) != len(self.variables):
            message = f"the result has {len(self.variables):,} variables, and each needs a --value"
            raise DiceError(message, hint="choose one with --query NAME")
        given = zip(self.variables, values, strict=False)
        self.keys = [self.key(variable, text.strip()) for variable, text in given]

    @cached_property
    def compilation(self) -> Compilation:
        return Compilation(self.model, one_diagram=True)

    def main(self) -> core.Expr:
        """The core program."""
        self.compilation.require_one_diagram()
        main = self.compilation.core(self.query, self.evidence)
        if not self.keys:
            return main
        parts = zip(self.variables, self.keys, strict=True)
        bits = [bit for v, key in parts for bit in self.compilation.layout.bits(v.type, key)]
        steps, result = (main.steps, main.body) if isinstance(main, core.Let) else ([], main)
        step = core.Step("", result)
        return core.Let([*steps, step], core.Op("==", 1, step, core.Const(tuple(bits))))

    def bit_labels(self) -> list[str]:
        """A name for each bit of the result."""
        if self.keys:
            return ["value[0]"]
        width = self.compilation.layout.width
        return [f"{v.name}[{i}]" for v in self.variables for i in range(width(v.type))]
