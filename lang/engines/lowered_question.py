"""A question as one core program, for those who want to see it: `export` and `explain`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from compile.core import tree as core
from lang.answers.evidence import known_key
from lang.answers.question import Question
from lang.answers.values import Variable
from lang.engines.compiled import Compilation
from lang.support.errors import DiceError


class LoweredQuestion(Question):
    """With `values`, one for each variable, the result is whether they all have those values."""

    def __init__(self, question: Question, values: Sequence[str] = ()) -> None:
        model = question.model
        names = [variable.name for variable in question.variables] if question.query else []
        super().__init__(model, names, question.evidence)
        self.warnings = question.warnings
        if not self.query:
            self.variables = [Variable("value", model.program.body.type)]
        if values and len(values) != len(self.variables):
            message = f"the result has {len(self.variables):,} variables, and each needs a --value"
            raise DiceError(message, hint="choose one with --query NAME")
        given, length = zip(self.variables, values, strict=False), model.options.max_list_length
        self.keys = [known_key(variable, text.strip(), length) for variable, text in given]

    @cached_property
    def compilation(self) -> Compilation:
        return Compilation(self.model, one_diagram=True)

    def main(self) -> core.Expr:
        """The core program."""
        self.compilation.require_one_diagram()
        main = self.compilation.queries.main(self.query, self.evidence)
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
